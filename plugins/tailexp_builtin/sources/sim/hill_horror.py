"""The simulated Hill horror source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import HillHorrorLaw
from tailexp_builtin.common.simulation.source import Independent


class HillHorror(Independent):
    r"""Independent draws from a law on which the Hill plot misleads.

    A draw :math:`X` has :math:`P(X > x) = 1/(x \log x)` for :math:`x` above about 1.763. The tail index is 1, so ES is
    infinite, but the logarithm makes any finite sample look lighter.

    Parameters
    ----------
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "hill_horror"

    def law(self) -> LossDistribution:
        return HillHorrorLaw()
