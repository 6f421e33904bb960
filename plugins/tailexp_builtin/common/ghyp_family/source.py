"""What the simulated generalised hyperbolic laws share."""

import math

from tailexp import LossDistribution, require
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.simulation.source import Independent


class GhypSource(Independent):
    """The base class of the simulated members, with the options that all of them have.

    Parameters
    ----------
    alpha : float, default 1.0
        The steepness of the tails, per unit of the draws. It must exceed the size of `beta`.
    beta : float, default 0.0
        The skewness, in the same unit. The density's right tail falls at the rate alpha - beta, and its left at
        alpha + beta.
    mu : float, default 0.0
        The location.
    """

    alpha: float = 1.0
    beta: float = 0.0
    mu: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.alpha > abs(self.beta),
            f"data.alpha must exceed |data.beta|, but they are {self.alpha:g} and {self.beta:g}. Raise data.alpha.",
        )

    def member(self, lam: float, delta: float) -> LossDistribution:
        """The law with these options and the given `lam` and `delta`. A `delta` of 0 gives the variance gamma."""
        kappa = math.sqrt(self.alpha - self.beta) * math.sqrt(self.alpha + self.beta)
        return GeneralisedHyperbolic(lam, delta, kappa, self.beta, self.mu)
