"""The simulated Frechet source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import FrechetLaw
from tailexp_builtin.common.simulation.source import Independent


class Frechet(Independent):
    r"""Independent draws from the Frechet law.

    A draw :math:`X` has :math:`P(X \le x) = \exp(-x^{-\alpha})` for :math:`x > 0`.

    Parameters
    ----------
    alpha : float, default 3
        Tail index, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "frechet"
    positive = ("alpha",)

    alpha: float = 3.0

    def law(self) -> LossDistribution:
        return FrechetLaw(self.alpha)
