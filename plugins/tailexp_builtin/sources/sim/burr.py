"""The simulated Burr source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import BurrLaw
from tailexp_builtin.common.simulation.source import Independent


class Burr(Independent):
    r"""Independent draws from the Burr law, whose tail is a power only in the limit.

    .. math:: P(X > x) = \left(\frac{\kappa}{\kappa + x^\tau}\right)^\alpha, \qquad x > 0

    The tail index of a draw :math:`X` is :math:`\alpha \tau`.

    Parameters
    ----------
    alpha : float, default 2
        Outer power, above 0.
    kappa : float, default 1
        Scale of :math:`x^\tau`, above 0.
    tau : float, default 2
        Inner power, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "burr"
    positive = ("alpha", "kappa", "tau")

    alpha: float = 2.0
    kappa: float = 1.0
    tau: float = 2.0

    def law(self) -> LossDistribution:
        return BurrLaw(self.alpha, self.kappa, self.tau)
