"""Spectral risk measures."""

from itertools import pairwise
from typing import Literal

from tailexp import LossDistribution, Measure, require
from tailexp_builtin.common.numerics.quantile_weights import dual_power, exponential

MUST_NOT_FALL = "A spectrum must not fall towards larger losses, or the measure would reward concentration"


class Spectral(Measure):
    r"""A mean of the quantiles, with weights that rise towards large losses.

    .. math:: \int_0^1 q(u) \phi(u) \, du

    Here :math:`q` is the quantile function of the loss, and the spectrum :math:`\phi` does not fall and integrates to
    1. The measure is coherent, and ignores the level.

    Parameters
    ----------
    spectrum : {"exponential", "power", "steps"}, default "exponential"
        "exponential" is :math:`\phi(u) = k e^{-k (1 - u)} / (1 - e^{-k})`, and "power" is :math:`k u^{k - 1}`. "steps"
        is `weights[i]` from `levels[i]` up to the next level, and 0 below the first.
    aversion : float, default 25
        How fast the weights rise, :math:`k`: above 0 for "exponential", at least 1 for "power".
    levels : list of float, default []
        For "steps": the level at which each begins, rising within [0, 1).
    weights : list of float, default []
        For "steps": the height of each. They must not fall, and the area under them must be 1.

    References
    ----------
    Acerbi (2002).

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> es_95 = tailexp.create("measure", "spectral", spectrum="steps", levels=[0.95], weights=[20])
    >>> round(es_95.evaluate(law, 0.99), 6)
    98.0
    """

    display_name = "spectral risk"
    uses_level = False

    spectrum: Literal["exponential", "power", "steps"] = "exponential"
    aversion: float = 25.0
    levels: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.spectrum == "steps":
            self._check_steps()
            return
        require(not (self.levels or self.weights), "Levels and weights need measure.spectral.spectrum=steps. Add it.")
        if self.spectrum == "power":
            admissible, requirement = self.aversion >= 1, "at least 1"
        else:
            admissible, requirement = self.aversion > 0, "above 0"
        require(admissible, f"{MUST_NOT_FALL}: measure.spectral.aversion must be {requirement}, not {self.aversion:g}.")

    def _check_steps(self) -> None:
        require(
            self.levels and len(self.levels) == len(self.weights),
            "Give measure.spectral.levels and weights of one length: levels=[0.99] weights=[100] is ES at 99%.",
        )
        require(
            self.levels[0] >= 0 and all(low < high for low, high in self._ranges()),
            f"measure.spectral.levels must rise within [0, 1), unlike {list(self.levels)}.",
        )
        require(
            all(lower <= higher for lower, higher in pairwise((0, *self.weights))),
            f"{MUST_NOT_FALL}: measure.spectral.weights must rise from 0, unlike {list(self.weights)}.",
        )
        area = sum(weight * (high - low) for weight, (low, high) in zip(self.weights, self._ranges(), strict=True))
        require(abs(area - 1) < 1e-6, f"The steps of the spectrum must have area 1, not {area:g}. Divide them by that.")

    def _ranges(self) -> list[tuple[float, float]]:
        return list(pairwise((*self.levels, 1.0)))

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        if self.spectrum == "steps":
            steps = zip(self.weights, self._ranges(), strict=True)
            return sum(weight * distribution.integral(*span) for weight, span in steps if weight)
        return (exponential if self.spectrum == "exponential" else dual_power)(self.aversion).mean(distribution)

    def reads_from(self, level: float) -> float | None:
        weighted_starts = (start for start, weight in zip(self.levels, self.weights, strict=True) if weight)
        return next(weighted_starts, None) or None  # A spectrum that starts at 0 reads the whole law.
