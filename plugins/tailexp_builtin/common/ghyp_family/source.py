"""What the simulated generalised hyperbolic laws share."""

import math

from tailexp import LossDistribution, require
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.simulation.source import Independent


class GhypSource(Independent):
    """A member given by alpha and beta."""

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
        kappa = math.sqrt(self.alpha - self.beta) * math.sqrt(self.alpha + self.beta)
        return GeneralisedHyperbolic(lam, delta, kappa, self.beta, self.mu)
