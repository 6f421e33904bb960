"""Distortion risk measures: the premium principles of insurance."""

from typing import Literal

from tailexp import LossDistribution, Measure, require
from tailexp_builtin.common.numerics.quantile_weights import dual_power, proportional_hazard, wang


class Distortion(Measure):
    r"""An insurance premium: the mean loss under distorted tail probabilities.

    It is the mean of the law with the survival function :math:`g(P(X > x))`, for the loss :math:`X` and a concave
    distortion :math:`g`. It is coherent, and ignores the level.

    Parameters
    ----------
    method : {"wang", "proportional_hazard", "dual_power"}, default "wang"
        In that order, :math:`g(p)` is :math:`\Phi(\Phi^{-1}(p) + \lambda)`, :math:`p^{1/k}` or :math:`1 - (1 - p)^k`,
        where :math:`\Phi` is the standard normal distribution function.
    shift : float, default 0.5
        Wang's :math:`\lambda`, from 0 to 8. It adds so many standard deviations to a normal loss.
    aversion : float, default 2
        The :math:`k` of the other two methods: at least 1, which gives the mean, and for "proportional_hazard" at most
        20.

    References
    ----------
    Wang (1996 and 2000).

    Examples
    --------
    >>> import tailexp
    >>> worse_of_two = tailexp.create("measure", "distortion", method="dual_power", aversion=2)
    >>> round(worse_of_two.evaluate(tailexp.Empirical([0, 1]), 0.99), 6)
    0.75
    """

    display_name = "distortion premium"
    uses_level = False

    method: Literal["wang", "proportional_hazard", "dual_power"] = "wang"
    shift: float = 0.5
    aversion: float = 2.0

    def __post_init__(self) -> None:
        reason = "the distortion would not be concave, and the premium would fall below the mean loss"
        require(
            0 <= self.shift <= 8, f"measure.distortion.shift runs from 0 to 8, not {self.shift:g}: below 0 {reason}."
        )
        require(
            1 <= self.aversion <= (20 if self.method == "proportional_hazard" else 1e9),
            f"measure.distortion.aversion is at least 1 (at most 20 for proportional_hazard), not {self.aversion:g}: "
            f"below 1 {reason}.",
        )

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        if self.method == "wang":
            return wang(self.shift).mean(distribution)
        return (dual_power if self.method == "dual_power" else proportional_hazard)(self.aversion).mean(distribution)

    def reads_from(self, level: float) -> None:
        return None
