"""The simulated Laplace source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.laplace import StandardLaplace
from tailexp_builtin.common.simulation.source import LocationScale


class Laplace(LocationScale):
    r"""Independent draws from the Laplace law.

    The density at :math:`x` is :math:`\exp(-|x - m|/b)/(2b)`.

    Parameters
    ----------
    loc : float, default 0
        Location :math:`m`.
    scale : float, default 1
        Mean distance :math:`b` from the location, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "laplace"

    def standard(self) -> LossDistribution:
        return StandardLaplace()
