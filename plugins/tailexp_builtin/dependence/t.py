"""The Student t copula."""

from dataclasses import field

from tailexp import Array, Copula, Dependence, require
from tailexp_builtin.common.copulas import correlation
from tailexp_builtin.common.copulas.degrees import fitted_df
from tailexp_builtin.common.copulas.elliptical import Elliptical, require_draws


class StudentDependence(Dependence):
    r"""A Student t copula, in which positions crash together: the more so, the fewer its degrees of freedom.

    The correlation of two positions is :math:`\sin(\pi \tau / 2)`, for Kendall's :math:`\tau`, mended to the nearest
    correlation matrix. The degrees of freedom maximise the likelihood of the ranks, from 2 to 200; with under five
    periods for each position, or a nearly singular matrix, that of each position with the next.

    It reports `dependence/df`.

    Parameters
    ----------
    df : float or None, default None
        The degrees of freedom, from 1 to 1,000; None fits them.
    draws : int or None, default None
        The scenarios to simulate; None takes as many as put the simulation error of VaR below 0.5%.

    References
    ----------
    Demarta and McNeil (2005). The t copula and related copulas. International Statistical Review 73(1).
    """

    display_name = "a t copula"

    df: float | None = None
    draws: int | None = field(default=None, metadata={"role": "draws"})

    def __post_init__(self) -> None:
        require_draws(self.draws)
        require(
            self.df is None or 1 <= self.df <= 1000,
            f"dependence.df is from 1 to 1,000, not {self.df}. Write null to fit it; for more, use dependence=gaussian.",
        )

    def fit(self, standardised: Array) -> Copula:
        correlation.require_periods(standardised)
        ranks, orders = correlation.doubled_ranks(standardised)
        matrix, mended = correlation.from_kendall(ranks, orders)
        df, warnings = self.df or fitted_df(ranks, matrix), correlation.too_many_assets(standardised) or mended
        return Elliptical(df=df, correlations=matrix, parameters={"df": df}, warnings=warnings)
