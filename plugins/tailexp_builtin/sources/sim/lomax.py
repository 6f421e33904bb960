"""The simulated Lomax source."""

from tailexp import LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.simulation.source import Independent


class Lomax(Independent):
    r"""Independent draws from the Lomax law: a Pareto law shifted to start at 0.

    A draw :math:`X` has :math:`P(X > x) = (\kappa/(\kappa + x))^\alpha` for :math:`x > 0`.

    Parameters
    ----------
    alpha : float, default 3
        Tail index, above 0.
    kappa : float, default 1
        Scale, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "lomax"
    positive = ("alpha", "kappa")

    alpha: float = 3.0
    kappa: float = 1.0

    def law(self) -> LossDistribution:
        return Scaled(StandardGpd(1 / self.alpha), 0.0, self.kappa / self.alpha)
