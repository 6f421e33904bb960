"""The simulated Student t source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.simulation.source import LocationScale


class StudentT(LocationScale):
    r"""Independent draws from Student's t law.

    The density at :math:`x` is proportional to :math:`(1 + (x - \mu)^2/(\nu s^2))^{-(\nu + 1)/2}`.

    Parameters
    ----------
    df : float, default 4
        Degrees of freedom :math:`\nu`, above 0, which is also the tail index.
    loc : float, default 0
        Location :math:`\mu`.
    scale : float, default 1
        Scale :math:`s`, above 0. It is not the standard deviation, which is :math:`s \sqrt{\nu/(\nu - 2)}`.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "t"
    positive = ("df",)

    df: float = 4.0

    def standard(self) -> LossDistribution:
        return StandardT(self.df)
