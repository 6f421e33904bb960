"""Stable draws."""

from tailexp import LossDistribution, require
from tailexp_builtin.common.laws.stable import MIN_ALPHA, StandardStable
from tailexp_builtin.common.simulation.source import LocationScale


class Stable(LocationScale):
    r"""Independent draws from the stable law, in Nolan's S0 parametrisation.

    A draw is `loc` + `scale` :math:`Z`, where

    .. math::

        \log E e^{itZ} = -|t|^\alpha \left(1 + i \beta \operatorname{sign}(t) \tan\frac{\pi \alpha}{2}
        \left(|t|^{1 - \alpha} - 1\right)\right)

    Parameters
    ----------
    alpha : float, default 1.7
        Tail index, from 0.1 to 2. At 2 the law is normal, with variance twice the squared scale.
    beta : float, default 0
        Skewness, from -1 to 1.
    loc : float, default 0
        Location.
    scale : float, default 1
        Scale, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.

    References
    ----------
    Chambers, Mallows and Stuck (1976) for the generator.
    """

    title = "stable"

    alpha: float = 1.7
    beta: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            MIN_ALPHA <= self.alpha <= 2,
            f"data.alpha of the stable law must be from {MIN_ALPHA} to 2, not {self.alpha:g}.",
        )
        require(abs(self.beta) <= 1, f"data.beta of the stable law must be from -1 to 1, not {self.beta:g}.")

    def standard(self) -> LossDistribution:
        return StandardStable(self.alpha, self.beta)
