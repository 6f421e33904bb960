"""What other plugins may ask of an estimator of block maxima."""

from typing import Protocol, runtime_checkable

from tailexp import Context, Estimator, Sample


@runtime_checkable
class FitsMaxima(Protocol):
    """An estimator that sees only the largest loss of each block."""

    def as_maxima(self, sample: Sample) -> tuple[Sample, Estimator]:
        """A sample of one value for each block, and the estimator that fits it as this one fits `sample`."""

    def has_seasons(self, sample: Sample) -> bool:
        """Whether the large losses plainly depend on the time of year."""


def is_by_moments_of_maxima(context: Context) -> bool:
    """Such a fit has no likelihood, and the parametric bootstrap covers best for it (docs/estimators.md)."""
    procedure = context.procedure
    is_plain = not (procedure.volatility or procedure.dependence)
    return is_plain and isinstance(procedure.estimator, FitsMaxima) and context.estimate.fit.family is None
