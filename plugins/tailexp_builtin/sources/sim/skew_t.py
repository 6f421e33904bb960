"""The simulated skewed t law."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.simulation.source import Independent


class SkewT(Independent):
    """The generalised hyperbolic law with alpha = |beta| and lam = -df/2."""

    title, positive = "skew_t", ("df", "delta")

    df: float = 4.0
    beta: float = 0.0
    delta: float = 2.0
    mu: float = 0.0

    def law(self) -> LossDistribution:
        return GeneralisedHyperbolic(-self.df / 2, self.delta, 0.0, self.beta, self.mu)
