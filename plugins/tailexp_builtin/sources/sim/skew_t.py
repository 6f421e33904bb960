"""The simulated skewed t law."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.simulation.source import Independent


class SkewT(Independent):
    r"""Independent draws from the generalised hyperbolic skewed t law.

    A draw is :math:`\mu + \beta W + \sqrt{W} Z`, where :math:`Z` is standard normal, and :math:`\delta^2/W` chi-square
    with :math:`\nu` degrees of freedom. This is the limit of `sim/ghyp` at :math:`\alpha = |\beta|`, with `lam` =
    :math:`-\nu/2`.

    Parameters
    ----------
    df : float, default 4
        Degrees of freedom :math:`\nu`, above 0.
    beta : float, default 0
        Skewness, in reciprocal units of the draws. 0 gives Student's t. Otherwise the tail on the side of its sign has
        the index :math:`\nu/2`, and the other falls exponentially.
    delta : float, default 2
        Scale, above 0: Student's scale times :math:`\sqrt{\nu}`.
    mu : float, default 0
        Location.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title, positive = "skew_t", ("df", "delta")

    df: float = 4.0
    beta: float = 0.0
    delta: float = 2.0
    mu: float = 0.0

    def law(self) -> LossDistribution:
        return GeneralisedHyperbolic(-self.df / 2, self.delta, 0.0, self.beta, self.mu)
