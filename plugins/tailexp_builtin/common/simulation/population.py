"""The law that a study takes for the truth, and independent samples from it."""

from dataclasses import dataclass

from tailexp import Array, Context, LossDistribution, Sample
from tailexp_builtin.common.simulation.repeats import NORMAL_IQR, spread_of
from tailexp_builtin.common.simulation.setting import next_period


@dataclass(frozen=True)
class Population:
    """The law of one period's loss, in the units of `sample`. `title` names it in a sentence."""

    law: LossDistribution
    sample: Sample
    title: str

    @classmethod
    def of(cls, context: Context) -> "Population":
        """The source's truth, or else the fitted law of the next period."""
        if context.dataset.truth is not None:
            return cls(context.dataset.truth, context.sample, "the true law")
        return cls(next_period(context), context.sample, "the fitted law")

    @property
    def median(self) -> float:
        return float(self.law.quantile(0.5))

    @property
    def spread(self) -> float:
        """The law's interquartile range over a standard normal's; if its quartiles coincide, the sample's spread."""
        lower, upper = self.law.quantile([0.25, 0.75])
        return float(upper - lower) / NORMAL_IQR or spread_of(self.sample.losses)

    def draw(self, repeat: int) -> Array:
        """As many independent losses as the run has. The same `repeat` gives the same losses."""
        return self.law.sample(len(self.sample), self.sample.rng("population", repeat))
