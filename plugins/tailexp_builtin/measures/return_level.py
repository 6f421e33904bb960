"""The return level."""

import math

from tailexp import Array, Batch, LossDistribution, Measure, Setup, require


class ReturnLevel(Measure):
    """The return level: the loss that is exceeded once in a period, on average.

    It is :math:`q(1 - 1/T)`, for the quantile function :math:`q` of the loss, and ignores the level.

    Parameters
    ----------
    period : float, default 1000
        The return period :math:`T`, in observations (not years); above 1.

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
    period: float = 1000.0

    def __post_init__(self) -> None:
        require(
            self.period > 1, f"measure.return_level.period counts observations, so it exceeds 1, not {self.period:g}."
        )

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return f"loss exceeded once in {self.period:,.10g} observations"

    def prepare(self, setup: Setup) -> Measure:
        assert setup.dataset
        sample = setup.dataset.sample
        require(self.years is None or sample.per_year, "Years need data.per_year.")
        return self if self.years is None else InYears(years=self.years, per_year=sample.per_year, events=sample.events)

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.upper_quantile(1 / self.period))

    def evaluate_many(self, batch: Batch, level: float) -> Array:
        return batch.quantile(self.reads_from(level))

    def reads_from(self, level: float) -> float:
        return 1 - 1 / self.period


class InYears(Measure):
    is_quantile = True
    uses_level = False

    years: float
    per_year: float
    events: bool

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        return float(distribution.upper_quantile(distribution.return_chance(self.years, self.per_year, self.events)))

    def reads_from(self, level: float) -> float:
        return 1 + math.log1p(-1 / self.years) / self.per_year
