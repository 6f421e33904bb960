"""Euler's contributions: the derivative of a measure in the size of each position, by central differences."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailexp import Array, Context, Empirical, LossDistribution, Scaled

# A position is moved by so much of the portfolio's standard deviation. The exact step leaves the order of the scenarios
# as it is, and the fine one rises above the noise of a quadrature. A refit is rough, since a threshold or a choice of
# model jumps; so it takes wide steps too.
EXACT_STEP, FINE_STEP, WIDE_STEPS = 1e-6, 0.02, (0.1, 0.2, 0.3)
LARGEST_CHANGE = 0.9  # of the position
SMOOTH = 0.01  # of the slopes' sizes together: a fit is smooth if the wide steps foretell the fine one so well
WINDOW = 0.6  # A step's quantile is averaged over this share of its tail probability either side,
LEAST_REACH = 4  # and over at least so many observations inward.


def steps(context: Context, losses: Array) -> Array:
    """The changes in each position's size, rising: shape (assets, 1), or (assets, 4) if one series is refitted."""
    estimate, joint = context.estimate, context.estimate.joint
    if joint:
        by_quadrature = joint.copula and joint.copula.total(joint.margins)
        sizes = [EXACT_STEP if isinstance(estimate.distribution, Empirical) and not by_quadrature else FINE_STEP]
    elif isinstance(estimate.fit.distribution, Empirical) and not context.procedure.volatility:
        sizes = [FINE_STEP if context.procedure.horizon.periods > 1 else EXACT_STEP]
    else:
        sizes = [FINE_STEP, *WIDE_STEPS]
    own = losses.std(axis=0)
    ratio = np.divide(losses.sum(axis=1).std(), own, out=np.ones(len(own)), where=own > 0)
    return np.outer(np.clip(ratio, 1e-3, LARGEST_CHANGE / sizes[-1]), sizes)


def slopes(rises: Array, changes: Array) -> tuple[Array, float]:
    """Each asset's derivative, from the measure's rise across each change either way; and how far any may be off."""
    each = rises / (2 * changes)
    if each.shape[1] == 1:
        return each[:, 0], 0.0
    wide = np.average(each[:, 1:], axis=1, weights=changes[:, 1:] ** 2)  # least squares
    without_curvature = (4 * each[:, 1] - each[:, 2]) / 3  # Richardson's
    if np.abs(each[:, 0] - without_curvature).sum() <= SMOOTH * np.abs(wide).sum():
        return each[:, 0], 0.0
    return wide, float(np.ptp(each[:, 1:], axis=1).max() / 2)


@dataclass(frozen=True)
class Smoothed(LossDistribution):
    """`base`, but where it is discrete a single quantile or chance is a mean over its neighbours.

    Otherwise the derivative of VaR would be the losses of one day, and that of a chance 0.
    """

    base: LossDistribution
    observations: int

    def quantile(self, u: ArrayLike) -> Array:
        return self._at(np.asarray(u, dtype=float), self.base.quantile(u))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._at(1 - np.asarray(p, dtype=float), self.base.upper_quantile(p))

    def _at(self, u: Array, plain: Array) -> Array:
        if u.size > 1 or not 0 < u.item() <= self._top_step:  # Whoever reads many levels averages them itself.
            return plain
        level = u.item()
        reach = WINDOW * min(level, 1 - level, 0.1)
        low, high = max(level - max(reach, LEAST_REACH / self.observations), level / 2), level + reach
        return np.full(u.shape, self.base.integral(low, high) / (high - low)) if high < 1 else plain

    def survival(self, x: ArrayLike) -> Array:
        plain = self.base.survival(x)
        if np.size(x) > 1 or 1 - plain.item() > self._top_step + 1e-12:
            return plain
        loss = np.asarray(x, dtype=float).item()
        width = 0.15 * abs(loss - self.base.integral(0.25, 0.75) / 0.5)
        if width == 0:
            return plain
        ramp = self.base.expect(lambda values: np.clip((values - loss) / (2 * width) + 0.5, 0, 1), power=0)
        return np.full(plain.shape, ramp)

    @property
    def _top_step(self) -> float:
        levels = self.base.steps()[1]
        return float(levels[-1]) if len(levels) else -1.0

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return self.base.integral(low, high)

    def expect(self, f: Callable[[Array], Array], low: float = 0.0, high: float = 1.0, power: float = 1.0) -> float:
        return self.base.expect(f, low, high, power)

    def steps(self) -> tuple[Array, Array]:
        return self.base.steps()

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.base.tail_indices

    @property
    def resolution(self) -> float:
        return self.base.resolution


def is_homogeneous(context: Context, name: str) -> bool:
    """Whether the measure doubles with the portfolio, without which the derivatives need not add up to it."""
    law, measure, level = context.estimate.distribution, context.procedure.measures[name], context.procedure.level
    return math.isclose(measure.evaluate(Scaled(law, 0.0, 2.0), level), 2 * measure.evaluate(law, level), rel_tol=1e-4)


def adding_up(slopes: Array, total: float, homogeneous: bool) -> Array:
    """The derivatives, brought to add up to `total`; NaN if they cannot be.

    They are scaled. If they nearly cancel, as in a perfect hedge, a homogeneous measure's small rest is shared out.
    """
    together, gross = float(slopes.sum()), float(np.abs(slopes).sum())
    if not (math.isfinite(total) and math.isfinite(gross)):
        return np.full(len(slopes), np.nan)
    if together * total > 0 and (0.5 < total / together < 2 if homogeneous else abs(together) > 0.01 * gross):
        return slopes * total / together
    if homogeneous and (gross or total == 0):
        return np.asarray(slopes + (total - together) * np.abs(slopes) / (gross or 1))
    return np.full(len(slopes), np.nan)
