"""The simulated Pareto source."""

from tailexp import LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.simulation.source import Independent


class Pareto(Independent):
    r"""Independent draws from the Pareto law, whose tail is exactly a power.

    A draw :math:`X` has :math:`P(X > x) = x^{-\alpha}` for :math:`x > 1`.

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

    Examples
    --------
    >>> import tailexp
    >>> truth = tailexp.create("data", "sim/pareto", alpha=2).load(seed=0).truth
    >>> round(float(truth.quantile(0.99)), 6)
    10.0
    """

    title = "pareto"
    positive = ("alpha",)

    alpha: float = 3.0

    def law(self) -> LossDistribution:
        return Scaled(StandardGpd(1 / self.alpha), 1.0, 1 / self.alpha)
