"""The total of a random number of claims, by the fast Fourier transform.

No one lattice can resolve the body of a heavy-tailed total and also reach its tail. So there are several, each sixteen
times as wide as the last. On each, claims are capped at an eighth of its width, so that no total wraps round; totals
within half that cap of the centre are those of uncapped claims, and only they are kept. Beyond the last lattice, a
total is one large claim on top of an ordinary year. This needs no tilting, and holds for claims of either sign.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tailexp.computation.counts import Count
from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution

WIDENING, MOST_LATTICES = 16, 8
LEAST_POINTS, MOST_POINTS = 2**15, 2**22
FINENESS = 10  # steps of the first lattice in a typical claim
NOISE = 1e-11  # Smaller probabilities are not taken from the transform.
ONE_CLAIM_CHANCE, ONE_CLAIM_DISTANCE = 1e-5, 40  # Beyond both, in standard deviations, a total is one large claim.
CELLS_PER_FOLD, LEFT_CELLS_PER_FOLD = 200, 25  # of a claim's law, for each factor e in its tail probability


@dataclass(frozen=True)
class Compound(LossDistribution):
    """The total of `count` claims: it exceeds each of the rising `values` with the chance in `chances`."""

    claim: LossDistribution
    count: Count
    values: Array
    chances: Array

    def quantile(self, u: ArrayLike) -> Array:
        return self.upper_quantile(1 - np.asarray(u, dtype=float))

    def upper_quantile(self, p: ArrayLike) -> Array:
        p = np.asarray(p, dtype=float)
        inside = np.asarray(np.interp(-p, -self.chances, self.values))
        if not (p < self.chances[-1]).any():
            return inside
        return inside + self._large_claim(np.minimum(p, self.chances[-1])) - self._large_claim(self.chances[-1])

    def _large_claim(self, p: ArrayLike) -> Array:
        return self.claim.upper_quantile(np.minimum(np.divide(p, self.count.mean), 1))

    def survival(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        inside = np.asarray(np.interp(x, self.values, self.chances, left=1.0))
        if not (x > self.values[-1]).any():
            return inside
        beyond = self.count.mean * self.claim.survival(x - self.values[-1] + self._large_claim(self.chances[-1]))
        return np.where(x > self.values[-1], np.minimum(beyond, self.chances[-1]), inside)

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        if (low, high) == (0, 1):
            return self.count.mean * self.claim.integral()
        if low == 0 and self.tail_indices[0] <= 1:
            return -math.inf
        near, far, last = 1 - low, 1 - high, float(self.chances[-1])
        chances = np.clip(self.chances, far, near)
        values = np.where(chances == self.chances, self.values, np.interp(-chances, -self.chances, self.values))
        total = float((values[1:] + values[:-1]) @ -np.diff(chances)) / 2
        if far < last:  # What no lattice holds is the claim's own tail, moved up by an ordinary year.
            near, rate = min(near, last), self.count.mean
            total += (near - far) * float(self.values[-1] - self._large_claim(last))
            total += rate * self.claim.integral(max(1 - near / rate, 0), 1 - far / rate) if near / rate > 1e-14 else 0
            total += (near - far) * float(self._large_claim(near)) if near / rate <= 1e-14 else 0
        return total

    @property
    def tail_indices(self) -> tuple[float, float]:
        return self.claim.tail_indices

    @property
    def resolution(self) -> float:
        return self.claim.resolution * max(self.count.mean, 1)

    def caution(self, level: float) -> str | None:
        levels = self.claim.steps()[1]
        years = (self.count.observed or len(levels)) / self.count.mean
        if not (len(levels) and levels[-1] > 1 - 1e-12 and years * (1 - level) < 1):
            return None
        return (
            f"Level {level:g} lies beyond the data: such a total may hold a larger claim than any so far, and this law "
            "allows none. Fit a tail (estimator=gpd)."
        )


def total(claim: LossDistribution, count: Count) -> Compound:
    claims, weights = _atoms(claim, count.mean)
    # Capped where a year has one chance in twenty of a larger one, claims have a mean and variance in any case.
    rare = min(0.05 / count.mean, 0.25)
    low, high = float(claim.quantile(rare)), float(claim.upper_quantile(rare))
    usual = max(abs(low), abs(high)) or float(np.abs(claims) @ weights) or 1.0
    capped = np.clip(claims / usual, -1, 1)
    mean, square = float(capped @ weights), float(capped**2 @ weights)
    centre = usual * count.mean * mean
    spread = usual * math.sqrt(count.mean * square + count.contagion * (count.mean * mean) ** 2)
    cap = 24 * spread + 2 * usual
    wanted = 8 * cap * FINENESS / (usual * math.sqrt(square) or cap)
    points = 2 ** math.ceil(math.log2(min(max(wanted, LEAST_POINTS), MOST_POINTS)))

    values, chances = _on_lattice(claims, weights, count, centre, cap, points)
    for _ in range(MOST_LATTICES - 1):
        outside = max(chances[-1], 1 - chances[0])
        if outside < NOISE or (outside < ONE_CLAIM_CHANCE and cap / 2 > ONE_CLAIM_DISTANCE * spread):
            break
        cap *= WIDENING
        wide, wide_chances = _on_lattice(claims, weights, count, centre, cap, points)
        left, right = wide < values[0], wide > values[-1]
        values = np.concatenate([wide[left], values, wide[right]])
        chances = np.concatenate([wide_chances[left], chances, wide_chances[right]])
    if claims.min() >= 0:  # Years without a claim, or with claims of 0 alone, are at 0 exactly.
        at_zero = float(count.transform(np.array([weights[claims == 0].sum() + 0j]))[0].real)
        above = values > 0
        values = np.concatenate([[0.0, 0.0], values[above]])
        chances = np.concatenate([[1.0, 1 - at_zero], chances[above]])
    chances = np.minimum.accumulate(np.clip(chances, 0, 1))
    first = max(int((chances > 1 - NOISE).sum()) - 1, 0)
    stop = max(int((chances > NOISE).sum()), first + 2)
    return Compound(claim, count, values[first:stop], np.concatenate([[1.0], chances[first + 1 : stop]]))


def _on_lattice(
    claims: Array, weights: Array, count: Count, centre: float, cap: float, points: int
) -> tuple[Array, Array]:
    """Totals within half the cap of the centre, and the chance of exceeding each."""
    step = 8 * cap / points
    places = np.clip(claims, -cap, cap) / step
    below = np.floor(places).astype(np.int64)
    upper = weights * (places - below)  # Each claim is shared between its two neighbours, which keeps the mean.
    masses = np.bincount(below % points, weights - upper, points) + np.bincount((below + 1) % points, upper, points)
    first = round(centre / step) - 3 * points // 8
    totals = np.roll(np.fft.irfft(count.transform(np.fft.rfft(masses))), -first)
    kept = np.arange(5 * points // 16, 7 * points // 16 + 1)
    return (first + kept + 0.5) * step, np.cumsum(totals[::-1])[::-1][kept + 1]


def _atoms(claim: LossDistribution, rate: float) -> tuple[Array, Array]:
    """The law of a claim as values and their weights: its own steps, then narrow cells of the rest."""
    values, levels = claim.steps()
    parts, rest = [(values, np.diff(levels, prepend=0.0))], 1 - (float(levels[-1]) if len(levels) else 0.0)
    least = max(0.01 * NOISE / max(rate, 1), claim.resolution)
    if rest > 1e-12:
        parts.append(_cells(claim.upper_quantile, min(rest, 0.5), least, CELLS_PER_FOLD))
    if rest > 0.5:
        parts.append(_cells(claim.quantile, 0.5, max(1 - rest, least), LEFT_CELLS_PER_FOLD, to_zero=rest == 1))
    claims, weights = map(np.concatenate, zip(*parts, strict=True))
    return np.clip(claims, -1e300, 1e300), weights / weights.sum()


def _cells(
    quantile: Callable[[Array], Array], near: float, far: float, per_fold: int, to_zero: bool = True
) -> tuple[Array, Array]:
    """The middles of cells of a tail, from the probability `near` out to `far`, and their widths."""
    edges = np.geomspace(near, far, math.ceil(per_fold * math.log(near / far)) + 2)
    edges = np.append(edges, 0.0) if to_zero else edges
    with np.errstate(over="ignore"):
        return quantile((edges[1:] + edges[:-1]) / 2), -np.diff(edges)
