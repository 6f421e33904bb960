"""The simulated normal source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.simulation.source import LocationScale


class Normal(LocationScale):
    """Independent draws from the normal law.

    Parameters
    ----------
    loc : float, default 0
        Mean.
    scale : float, default 1
        Standard deviation, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.

    Examples
    --------
    >>> import tailexp
    >>> dataset = tailexp.create("data", "sim/normal", n=500).load(seed=0)
    >>> len(dataset.sample), round(float(dataset.truth.quantile(0.99)), 3)
    (500, 2.326)
    """

    title = "normal"

    def standard(self) -> LossDistribution:
        return StandardNormal()
