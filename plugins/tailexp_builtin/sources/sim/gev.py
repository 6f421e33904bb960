"""The simulated generalised extreme value source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.gev import StandardGev
from tailexp_builtin.common.simulation.source import LocationScale


class Gev(LocationScale):
    r"""Independent draws from the generalised extreme value law.

    .. math:: P(X \le x) = \exp\left(-\left(1 + \xi \frac{x - \mu}{\sigma}\right)^{-1/\xi}\right)

    Parameters
    ----------
    xi : float, default 0.2
        Shape. Above 0 a draw :math:`X` has the tail index :math:`1/\xi`; at 0 it is Gumbel, and below 0 bounded above.
        SciPy's `c` is :math:`-\xi`.
    loc : float, default 0
        Location :math:`\mu`.
    scale : float, default 1
        Scale :math:`\sigma`, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "gev"

    xi: float = 0.2

    def standard(self) -> LossDistribution:
        return StandardGev(self.xi)

    def tail_parameters(self) -> dict[str, float]:
        return super().tail_parameters() | {"xi": self.xi}

    def own_parameters(self) -> dict[str, float]:
        """The fitted location and scale depend on the block, so only the shape has one true value."""
        return {"xi": self.xi}
