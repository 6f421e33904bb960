"""The T-year level of a run whose rate of losses is known."""

from typing import Self

import numpy as np

from tailexp import Empirical, LossDistribution, Measure, Procedure, Sample


class InYears(Measure):
    """The loss that is exceeded in a year with probability 1 / `years`. NaN if most years have no event at all."""

    is_quantile = True
    uses_level = False
    has_horizon = False

    years: float
    per_year: float
    events: bool
    noun: str = "level"

    @classmethod
    def of(cls, years: float, sample: Sample, procedure: Procedure) -> Self:
        if procedure.horizon.year:  # The law is already that of a year.
            return cls(years=years, per_year=1.0, events=False, noun="total")
        assert sample.per_year
        return cls(years=years, per_year=sample.per_year, events=sample.events)

    @property
    def display_name(self) -> str:  # type: ignore[override]
        return f"{self.years:,.10g}-year {self.noun}"

    def chance(self, distribution: LossDistribution) -> float:
        return distribution.return_chance(self.years, self.per_year, self.events)

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        chance = self.chance(distribution)
        return float(distribution.upper_quantile(chance)) if chance < 1 else np.nan

    def reads_from(self, level: float) -> float:
        """For independent losses; a law that knows of clusters is read a little lower."""
        return 1 - self.chance(Empirical([0.0]))
