"""The extremes of a measure over the parameters whose likelihood is near the best."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tailexp import Array, Family, Measure
from tailexp_builtin.common.confidence.neighbourhood import Neighbourhood

# In standard errors. A likelihood that has not fallen enough by FLAT never will; a measure's trend is read at FAR.
FAR, FLAT = 200.0, 1e6
# The searches need finite values, so these stand in for a likelihood of zero and for an infinite measure.
DEEPEST = 10.0
HUGE = 1e300
# Of finite differences, in standard errors or in radians.
STEP = 0.01
# The adjustment is the first term of an expansion, which says nothing where that term is larger than this.
LARGEST_ADJUSTMENT = 1.0


def with_rate_free(family: Family) -> Family:
    """The family in which the held parameters that have a variance vary too, with a normal likelihood of their own."""
    loglik, freed = family.loglik, [index for index in family.held if family.covariance[index, index] > 0]
    assert loglik is not None
    precision, block = np.zeros_like(family.covariance), np.ix_(freed, freed)
    precision[block] = np.linalg.pinv(family.covariance[block])

    def joint(point: Array) -> float:
        move = point - family.estimate
        return loglik(point) - float(move @ precision @ move) / 2

    return replace(family, loglik=joint, held=tuple(index for index in family.held if index not in freed))


@dataclass(frozen=True)
class Extreme:
    """An end of an interval, and the ray from the estimate on which it lies: infinitely far out if that is flat."""

    value: float
    direction: Array
    distance: float


class Region:
    """The parameters around a fit whose depth, the root of twice the fall in log-likelihood, is within a radius.

    Points are in the whitened coordinates of `Neighbourhood`, where a quadratic log-likelihood would make it a ball.
    """

    def __init__(self, neighbourhood: Neighbourhood) -> None:
        loglik = neighbourhood.family.loglik
        assert loglik is not None
        self.neighbourhood, self._loglik, self._best = neighbourhood, loglik, loglik(neighbourhood.family.estimate)

    def extreme(self, measure: Measure, sign: int, radius: float, start: Array) -> Extreme:
        """The largest (`sign` 1) or smallest (-1) value of the measure, sought from the direction `start`."""
        from scipy.optimize import minimize

        def along(direction: Array) -> Extreme:
            return self._on_boundary(measure, sign, radius, direction / np.linalg.norm(direction))

        size = len(start)
        if not (np.isfinite(start).all() and start.any()):
            random_directions = np.random.default_rng(0).normal(size=(20 * size, size))
            start = max(random_directions, key=lambda direction: sign * along(direction).value)
        first = along(start)
        if size == 1 or not math.isfinite(first.value):
            return first
        # Only the direction matters, so the search moves in the plane at right angles to the first.
        tangents = _tangents(first.direction)

        def cost(offset: Array) -> float:
            return max(-sign * along(first.direction + offset @ tangents).value, -HUGE)

        offset = _newton(cost, size - 1)
        if offset is None:
            # Offsets are about angles in radians. The measure has any units, so they alone decide when to stop.
            options = {"initial_simplex": 0.3 * np.eye(size)[:, 1:], "xatol": 3e-3, "fatol": np.inf}
            offset = minimize(cost, np.zeros(size - 1), method="Nelder-Mead", options=options).x
        return along(first.direction + offset @ tangents)

    def adjustment(self, measure: Measure, end: Extreme, radius: float) -> float:
        r"""What to add to the radius so that the modified root :math:`r^*`, and not the depth :math:`r`, reaches it.

        .. math:: r^* = r + \frac{1}{r} \log \frac{q}{r}, \qquad q = |\nabla \ell| \sqrt{\det \tilde J / \det \hat J}

        Here :math:`\hat J` is the information at the estimate, and :math:`\tilde J` that within the surface through
        `end` on which the measure is constant. :math:`\Phi(-r^*)` is Laplace's approximation to the share of the
        likelihood's integral that lies beyond that surface. It is 0 where the end is infinite or not a smooth extreme.
        """
        if not (math.isfinite(end.value) and math.isfinite(end.distance)):
            return 0.0
        point, axes = end.distance * end.direction, np.eye(len(end.direction))

        def value(z: Array) -> float:
            return self._value(measure, z)

        with np.errstate(all="ignore"):
            slope, normal = _gradient(self._fall, point), _gradient(value, point)
            multiplier = float(slope @ normal / (normal @ normal))
            if not np.isfinite(multiplier):
                return 0.0
            # The surface is curved, and the Hessian of the Lagrangian allows for that.
            within = _hessian(lambda z: self._fall(z) - multiplier * value(z), point, _tangents(normal))
            at_estimate = _hessian(self._fall, 0 * point, axes)
        if not (_is_positive_definite(within) and _is_positive_definite(at_estimate)):
            return 0.0
        q = np.linalg.norm(slope) * math.sqrt(np.linalg.det(within) / np.linalg.det(at_estimate))
        # Near the estimate the ratio is lost to rounding, while the end hardly depends on it.
        return min(math.log(radius / q) / radius, LARGEST_ADJUSTMENT, radius) if q > 0 else 0.0

    def _fall(self, z: Array) -> float:
        return self._best - self._loglik(self.neighbourhood.parameters(z))

    def _value(self, measure: Measure, z: Array) -> float:
        return float(measure.evaluate(self.neighbourhood.law(z), self.neighbourhood.context.procedure.level))

    def _on_boundary(self, measure: Measure, sign: int, radius: float, unit: Array) -> Extreme:
        """The measure where the ray in this direction leaves the region, or its limit if the ray never does."""
        distance = self._crossing(unit, radius)
        if math.isfinite(distance):
            return Extreme(self._value(measure, distance * unit), unit, distance)
        near, far = (self._value(measure, share * FAR * unit) for share in (0.5, 1))
        if sign * (far - near) > 0 and not math.isclose(near, far, rel_tol=1e-6):
            far = max(sign, 0) if measure.is_probability else sign * math.inf
        return Extreme(far, unit, distance)

    def _crossing(self, unit: Array, radius: float) -> float:
        """How far along the ray the depth reaches the radius. It is nearly linear, so few steps find that."""
        from scipy.optimize import brentq

        @cache
        def beyond(distance: float) -> float:
            fall = self._fall(distance * unit) if distance else 0.0
            return DEEPEST if math.isnan(fall) else min(math.sqrt(2 * max(fall, 0)) - radius, DEEPEST)

        low, high = 0.0, 1.2 * radius
        try:
            while beyond(high) < 0:
                if high > FLAT:
                    return math.inf
                low, high = high, 2 * high
        except OverflowError:  # The parameters left the range of a float before the likelihood fell.
            return math.inf
        return float(brentq(beyond, low, high, xtol=1e-7))


def _newton(cost: Callable[[Array], float], size: int) -> Array | None:
    """The minimum near 0 of a smooth function, in a few steps; None where it does not look like a bowl."""

    @cache  # The gradient and the Hessian share their points.
    def remembered(*point: float) -> float:
        return cost(np.array(point))

    point, axes = np.zeros(size), np.eye(size)
    for _ in range(6):
        with np.errstate(all="ignore"):
            hessian = _hessian(lambda at: remembered(*at), point, axes)
        if not _is_positive_definite(hessian):
            return None
        step = -np.linalg.solve(hessian, _gradient(lambda at: remembered(*at), point))
        length = float(np.linalg.norm(step))
        if length < STEP:
            return point + step
        point, before = point + step * min(1, 0.5 / length), point
        if not remembered(*point) < remembered(*before):
            return None
    return None


def _is_positive_definite(matrix: Array) -> bool:
    return bool(np.isfinite(matrix).all() and (np.linalg.eigvalsh(matrix) > 0).all())


def _tangents(normal: Array) -> Array:
    """Orthonormal rows that span the plane at right angles to `normal`."""
    return np.asarray(np.linalg.svd(normal[None])[2][1:])


def _gradient(f: Callable[[Array], float], point: Array) -> Array:
    return np.array([f(point + move) - f(point - move) for move in STEP * np.eye(len(point))]) / (2 * STEP)


def _hessian(f: Callable[[Array], float], point: Array, axes: Array) -> Array:
    """Second derivatives along the rows of `axes`, by central differences."""
    centre, size = f(point), len(axes)

    def curvature(move: Array) -> float:
        return (f(point + STEP * move) - 2 * centre + f(point - STEP * move)) / STEP**2

    matrix = np.diag([curvature(axis) for axis in axes]).reshape(size, size)
    for i, j in zip(*np.tril_indices(size, -1), strict=True):
        matrix[i, j] = matrix[j, i] = (curvature(axes[i] + axes[j]) - matrix[i, i] - matrix[j, j]) / 2
    return matrix
