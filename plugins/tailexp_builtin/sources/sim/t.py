"""The simulated Student t source."""

from tailexp import LossDistribution
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.simulation.source import LocationScale


class StudentT(LocationScale):
    """Draws from Student's t. The scale is not the standard deviation."""

    title = "t"
    positive = ("df",)

    df: float = 4.0

    def standard(self) -> LossDistribution:
        return StandardT(self.df)
