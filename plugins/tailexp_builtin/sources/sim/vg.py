"""The simulated variance gamma law."""

from tailexp import LossDistribution, require
from tailexp_builtin.common.ghyp_family.source import GhypSource


class VarianceGamma(GhypSource):
    """The generalised hyperbolic law with delta = 0. With lam = 1 it is the Laplace law."""

    title = "vg"

    lam: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.lam >= 0.1, f"data.lam of the vg law must be at least 0.1, not {self.lam:g}.")

    def law(self) -> LossDistribution:
        return self.member(self.lam, 0.0)
