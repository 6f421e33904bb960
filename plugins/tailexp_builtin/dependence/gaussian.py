"""The Gaussian copula."""

from dataclasses import field

from tailexp import Array, Copula, Dependence
from tailexp_builtin.common.copulas import correlation
from tailexp_builtin.common.copulas.elliptical import Elliptical, require_draws


class Gaussian(Dependence):
    r"""A Gaussian copula, in which joint crashes become ever rarer the deeper they are.

    The correlation of two positions is :math:`\sin(\pi \tau / 2)`, for Kendall's :math:`\tau`, which outliers cannot
    move. If those do not form a correlation matrix, the nearest one is taken (Higham, 2002).

    Parameters
    ----------
    draws : int or None, default None
        The scenarios to simulate; None takes as many as put the simulation error of VaR below 0.5%.
    """

    display_name = "a Gaussian copula"

    draws: int | None = field(default=None, metadata={"role": "draws"})

    def __post_init__(self) -> None:
        require_draws(self.draws)

    def fit(self, standardised: Array) -> Copula:
        correlation.require_periods(standardised)
        matrix, mended = correlation.from_kendall(*correlation.doubled_ranks(standardised))
        return Elliptical(correlations=matrix, warnings=correlation.too_many_assets(standardised) or mended)
