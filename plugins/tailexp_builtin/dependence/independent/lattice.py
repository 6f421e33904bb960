"""The sum of independent discrete losses, by the fast Fourier transform."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array, Empirical, LossDistribution

LEAST_POINTS, MOST_POINTS = 2**14, 2**21
FINENESS = 200  # steps of the lattice, at least, in a typical position's interquartile range
NOISE = 1e-15  # of the transform, in probability


def total(margins: Sequence[LossDistribution]) -> LossDistribution | None:
    """None unless every law is discrete. Each value is shared between its two neighbours, which keeps the mean."""
    steps = [law.steps() for law in margins]
    if not all(len(levels) and levels[-1] > 1 - 1e-12 for _, levels in steps):
        return None
    lowest, span = sum(values[0] for values, _ in steps), sum(values[-1] - values[0] for values, _ in steps)
    if span == 0:
        return Empirical([lowest])
    spread = np.sqrt(np.mean([np.diff(law.quantile(np.array([0.25, 0.75]))) ** 2 for law in margins]))
    wanted = np.clip(FINENESS * span / spread if spread else 0, max(LEAST_POINTS, 16 * len(steps)), MOST_POINTS)
    points = 2 ** int(np.ceil(np.log2(wanted)))
    step, spectrum = span / (points - len(steps) - 1), np.ones(points // 2 + 1, dtype=complex)
    for values, levels in steps:
        spectrum *= np.fft.rfft(_shared((values - values[0]) / step, np.diff(levels, prepend=0), points))
    chances = np.fft.irfft(spectrum)
    kept = np.flatnonzero(chances > NOISE)
    return _Lattice(lowest + np.minimum(step * kept, span), chances[kept], min(len(v) for v, _ in steps if len(v) > 1))


def _shared(places: Array, chances: Array, points: int) -> Array:
    below = places.astype(np.int64)
    upper = chances * (places - below)
    return np.asarray(np.bincount(below, chances - upper, points) + np.bincount(below + 1, upper, points))


class _Lattice(Empirical):
    def __init__(self, values: Array, chances: Array, observations: int) -> None:
        super().__init__(values, chances)
        self.observations = observations

    def caution(self, level: float) -> str | None:
        if Empirical.rank(self.observations, level) < self.observations:
            return None
        return (
            f"Level {level:g} lies beyond the data: no position can lose more than the most of its "
            f"{self.observations:,} losses, so the estimate may be far too low. Fit their tails (estimator=gpd)."
        )
