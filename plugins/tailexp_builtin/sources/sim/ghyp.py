"""The simulated generalised hyperbolic law."""

from tailexp import LossDistribution
from tailexp_builtin.common.ghyp_family.source import GhypSource


class Ghyp(GhypSource):
    r"""Independent draws from the generalised hyperbolic law.

    .. math::

        X = \mu + \beta W + \sqrt{W} Z, \qquad
        f_W(w) \propto w^{\lambda - 1} e^{-(\delta^2/w + (\alpha^2 - \beta^2) w)/2}

    In a draw :math:`X`, :math:`Z` is standard normal, and the independent mixing variable :math:`W` has the density
    :math:`f_W`.

    Parameters
    ----------
    lam : float, default 1
        Order :math:`\lambda` of the mixing law.
    alpha : float, default 1
        Steepness of the tails, above `abs(beta)`, in reciprocal units of the draws.
    beta : float, default 0
        Skewness, in the units of `alpha`; above 0 the right tail is the heavier.
    delta : float, default 1
        Scale, above 0.
    mu : float, default 0
        Location.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title, positive = "ghyp", ("delta",)

    lam: float = 1.0
    delta: float = 1.0

    def law(self) -> LossDistribution:
        return self.member(self.lam, self.delta)
