"""The influence function of any measure, by differentiating along a mixture."""

import math
from functools import cached_property

import numpy as np

from tailexp import Array, LossDistribution, Measure, TailexpError, attempt
from tailexp_builtin.common.simulation.outliers import LimitBehaviour, far_points, limit_behaviour
from tailexp_builtin.studies.influence.laws import PointMixture

# Weights of the point, as shares of the tail that the measure reads. Each is a quarter of the one before.
STEPS = 0.01 / 4.0 ** np.arange(8)
CURVE_STEP = 1e-4


class InfluenceFunction:
    """IF(y) = d/de T((1 - e) F + e delta_y) at e = 0 (Hampel, 1974), for the measure T at `level` and the law F.

    delta_y is a point mass at the loss y. The derivative is numerical, so any measure has one. It is in the measure's
    units, and NaN if the measure is not finite under F.
    """

    def __init__(self, measure: Measure, law: LossDistribution, level: float) -> None:
        self.measure, self.law, self.level = measure, law, level
        start = measure.reads_from(level)
        self.tail = min(start, 1 - start) if start is not None and 0 < start < 1 else 1 - level

    @cached_property
    def value(self) -> float:
        """T(F), by the same route as the mixtures, so that the errors of its quadrature cancel."""
        return self._of_mixture(float(self.law.quantile(0.5)), 0.5, 0.0)

    def _of_mixture(self, point: float, below: float, weight: float) -> float:
        """T of the law with `weight` moved to `point`, where `below` is F(point); NaN if the measure refuses it."""
        value = attempt(self.measure.evaluate, PointMixture(self.law, point, weight, below), self.level)
        return math.nan if isinstance(value, TailexpError) else float(value)

    def _slopes(self, points: Array, steps: Array) -> Array:
        """Difference quotients: a row for each point, and a column for each step."""
        weights = self.tail * steps
        if not math.isfinite(self.value):
            return np.full((len(points), len(weights)), np.nan)
        with np.errstate(over="ignore", under="ignore"):
            places = zip(points.tolist(), self.law.cdf(points).tolist(), strict=True)
            mixed = np.array([[self._of_mixture(y, below, e) for e in weights.tolist()] for y, below in places])
        return np.asarray((mixed - self.value) / weights)

    def at(self, point: float) -> tuple[float, float]:
        """IF(point) by Richardson's extrapolation, and its error: the gap between neighbouring extrapolations."""
        slopes = self._slopes(np.array([point]), STEPS)[0]
        if not np.isfinite(slopes).all():
            return math.nan, math.nan
        # A slope's error is about in proportion to its step, so this cancels it between steps in the ratio 4 to 1.
        extrapolated = (4 * slopes[1:] - slopes[:-1]) / 3
        gaps = np.abs(np.diff(extrapolated))
        # Long steps can agree on the wrong side of a jump, so the shortest that settle are trusted first.
        settled = np.flatnonzero(gaps <= 1e-6 * np.abs(extrapolated[1:]))
        best = int(settled[-1] if len(settled) else gaps.argmin())
        return float(extrapolated[best + 1]), float(gaps[best])

    def curve(self, points: Array) -> Array:
        """IF at many points, from one short step: accurate enough to draw."""
        return self._slopes(points, np.array([CURVE_STEP]))[:, 0]

    def limit_behaviours(self) -> list[LimitBehaviour]:
        """What becomes of IF(y) as y moves far up, and far down."""
        bulk = self.law.quantile(np.array([self.tail / 100, 1 - self.tail / 100]))
        # Dividing by the step magnifies the measure's rounding errors.
        scale = (float(np.ptp(bulk)) + abs(self.value)) / self.tail
        return [limit_behaviour(self.measure, self.curve(far_points(bulk, side)), scale) for side in (1, -1)]
