"""The simulated log-gamma source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.power_tails import LogGammaLaw
from tailexp_builtin.common.simulation.source import Independent


class LogGamma(Independent):
    r"""Independent draws from the log-gamma law: the exponential of a gamma variable.

    The density is proportional to :math:`(\log x)^{s - 1} x^{-\alpha - 1}` for :math:`x > 1`.

    Parameters
    ----------
    alpha : float, default 3
        Tail index, which is the rate of the gamma variable; above 0.
    shape : float, default 2
        Shape :math:`s` of the gamma variable, above 0. 1 gives the Pareto law.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "loggamma"
    positive = ("alpha", "shape")

    alpha: float = 3.0
    shape: float = 2.0

    def law(self) -> LossDistribution:
        return LogGammaLaw(self.alpha, self.shape)
