"""The simulated Weibull source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.weibull import WeibullLaw
from tailexp_builtin.common.simulation.source import Independent


class Weibull(Independent):
    r"""Independent draws from the Weibull law.

    A draw :math:`X` has :math:`P(X > x) = \exp(-L x^p)` for :math:`x > 0`.

    Parameters
    ----------
    p : float, default 2
        Power, above 0. Below 1 the law is subexponential.
    rate : float, default 1
        The factor :math:`L`, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "weibull"
    positive = ("p", "rate")

    p: float = 2.0
    rate: float = 1.0

    def law(self) -> LossDistribution:
        return WeibullLaw(self.p, self.rate)

    def tail_parameters(self) -> dict[str, float]:
        return {"p": self.p, "rate": self.rate, "xi": 0.0}
