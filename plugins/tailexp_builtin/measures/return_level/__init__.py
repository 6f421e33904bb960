"""The return level."""

import math

from tailexp import Array, Batch, Context, Findings, LossDistribution, Measure, Setup, TailexpError, require
from tailexp_builtin.common.confidence.clustering import clustering_warning
from tailexp_builtin.measures.return_level import curve
from tailexp_builtin.measures.return_level.in_years import InYears

DEFAULT_PERIOD = 1000.0
# A period of amounts is suspect if it is under so many years; or, where years are not known, fits so often in the data.
FEW_YEARS, OFTEN = 3, 20


class ReturnLevel(Measure):
    r"""The return level: the loss that is exceeded in a year with probability 1/T, or once in so many observations.

    With :math:`m` losses a year, the T-year level is the loss whose tail probability :math:`p` solves

    .. math:: (1 - p)^m = 1 - 1/T \quad \text{for a series}, \qquad e^{-m p} = 1 - 1/T \quad \text{for events}.

    A declustered tail counts clusters in place of losses, and a law of block maxima reads the annual maximum. It
    ignores the level. Where the rate of losses is known, it adds a table for 2 to 1,000 years, and the return-level
    plot.

    Parameters
    ----------
    years : float or None, default None
        The return period :math:`T` in years, above 1. It needs dates, or `data.per_year`.
    period : float, default 1000
        Without `years`, the return period in observations, above 1: the quantile at 1 - 1/`period`.

    Examples
    --------
    >>> import tailexp
    >>> law = tailexp.Empirical(range(1, 101))
    >>> tailexp.create("measure", "return_level", period=20).evaluate(law, 0.99)
    95.0
    """

    is_quantile = True
    uses_level = False

    years: float | None = None
    period: float = DEFAULT_PERIOD

    def __post_init__(self) -> None:
        require(
            self.period > 1, f"measure.return_level.period counts observations, so it exceeds 1, not {self.period:g}."
        )
        require(
            self.years is None or self.years > 1,
            f"measure.return_level.years is a return period such as 100, so it exceeds 1, not {self.years}.",
        )
        require(
            self.years is None or self.period == DEFAULT_PERIOD,
            "Give measure.return_level.years or measure.return_level.period (in observations), not both. "
            "To use the period, write measure.return_level.years=null.",
        )

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return f"loss exceeded once in {self.period:,.10g} observations"

    def check(self, setup: Setup) -> None:
        if self.years is not None and (obstacle := curve.obstacle(setup.procedure)):
            raise TailexpError(obstacle)

    def prepare(self, setup: Setup) -> Measure:
        if self.years is None:
            return self
        assert setup.dataset
        require(
            setup.dataset.sample.per_year,
            "A return level in years needs the number of losses in a year, and these have no dates. Give it as "
            "data.per_year: 365 for daily values, 1 for annual maxima, or the mean number of claims in a year.",
        )
        measure = _Reported.of(self.years, setup.dataset.sample, setup.procedure)
        require(
            measure.reads_from(0) > 0,
            f"With {measure.per_year:.3g} events a year, too many years have none for there to be a "
            f"{self.years:g}-year "
            f"level. Raise measure.return_level.years above {-1 / math.expm1(-measure.per_year):.3g}.",
        )
        return measure

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.upper_quantile(self._chance))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(self.reads_from(level))

    def reads_from(self, level: float) -> float:
        return 1 - self._chance

    @property
    def _chance(self) -> float:
        """Outside a run nothing gives the rate, so with `years` the law is taken as that of a year's largest loss."""
        return 1 / (self.years or self.period)

    def report(self, context: Context, name: str, values: tuple[float, ...]) -> Findings:
        findings = curve.describe(context, name, None)
        findings.warnings += self._years_meant(context, name) + clustering_warning(context, "return level")
        return findings

    def _years_meant(self, context: Context, name: str) -> list[str]:
        sample, block = context.sample, context.estimate.fit.parameters.get("block", 1)
        if curve.obstacle(context.procedure) or context.procedure.horizon.periods > 1 or sample.per_year == 1:
            return []
        is_short = self.period < FEW_YEARS * sample.per_year if sample.per_year else OFTEN * self.period <= len(sample)
        if not (self.period <= block or (is_short and sample.unit == "amount" and sample.losses.min() >= 0)):
            return []
        unit = "observation" if context.dataset.period == "period" else context.dataset.period
        span = f", which is {self.period / sample.per_year:.2g} years" if sample.per_year else ""
        return [
            f"measure.{name}.period counts {unit}s, not years: this level is exceeded once in {self.period:,.10g} "
            f"{unit}s{span}. For the {self.period:,.10g}-year level, write measure.{name}.years={self.period:.10g} in "
            f"its place{'' if sample.per_year else ', and give data.per_year'}."
        ]


class _Reported(InYears):
    def report(self, context: Context, name: str, values: tuple[float, ...]) -> Findings:
        findings = curve.describe(context, name, self.years)
        findings.warnings += clustering_warning(context, "return level")
        return findings
