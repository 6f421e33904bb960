"""The simulated generalised Pareto source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.simulation.source import LocationScale


class Gpd(LocationScale):
    r"""Independent draws from the generalised Pareto law.

    .. math:: P(X > x) = \left(1 + \xi \frac{x - \mu}{\sigma}\right)^{-1/\xi}, \qquad x > \mu

    Parameters
    ----------
    xi : float, default 0.2
        Shape. Above 0 a draw :math:`X` has the tail index :math:`1/\xi`; at 0 it is exponential, and below 0 bounded.
    loc : float, default 0
        Lower end :math:`\mu`.
    scale : float, default 1
        Scale :math:`\sigma`, above 0.
    n : int, default 1000
        Number of draws.
    kind : {"losses", "returns"}, default "losses"
        Whether the law is that of the loss, or that of the return, whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    title = "gpd"

    xi: float = 0.2

    def standard(self) -> LossDistribution:
        return StandardGpd(self.xi)

    def tail_parameters(self) -> dict[str, float]:
        return super().tail_parameters() | {"xi": self.xi}

    def own_parameters(self) -> dict[str, float]:
        """The fitted location and scale depend on the threshold, so only the shape has one true value."""
        return {"xi": self.xi}
