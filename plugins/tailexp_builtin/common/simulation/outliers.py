"""The experiment behind boundedness and breakdown: send outliers ever farther, and see whether an estimate follows."""

from typing import Literal

import numpy as np

from tailexp import Array, Measure
from tailexp_builtin.common.simulation.repeats import spread_of

Fate = Literal["stays", "grows without bound", "becomes infinite", "is refused"]

# Each distance is the square of the last, so even an estimate that grows as log log y moves by equal strides.
DISTANCES = 10.0 ** np.array([1.5, 3.0, 6.0, 12.0])
SLOWING = 0.75
CLEAR = 0.05
ROUNDING = 1e-7


def far_points(losses: Array, side: int) -> Array:
    """Points `DISTANCES` times the data's range above its largest loss (`side` 1) or below its smallest (-1)."""
    return (losses.max() if side > 0 else losses.min()) + side * (np.ptp(losses) or spread_of(losses)) * DISTANCES


def fate(measure: Measure, values: Array, scale: float) -> Fate:
    """What becomes of an estimate that takes these `values` at `DISTANCES`; NaN stands for a failed fit."""
    known = values[~np.isnan(values)]
    if np.isinf(known[-1:]).any():
        return "becomes infinite"
    known = known[np.isfinite(known)]
    # A probability may creep towards its limit too slowly for any stride to show it, yet has nowhere to go.
    confined = not measure.is_amount and bool(((known >= 0) & (known <= 1)).all())
    if len(known) >= 3 and not confined and _escapes(np.diff(known), max(scale, abs(known[0]))):
        return "grows without bound"
    return "is refused" if np.isnan(values[-1]) else "stays"


def _escapes(strides: Array, scale: float) -> bool:
    """An estimate with a limit slows down. One without makes a last stride nearly as long as the one before.

    An optimiser's noise can do so too, so short strides count only if they keep a steady ratio, as a logarithm's do.
    """
    if abs(strides[-1]) <= max(SLOWING * abs(strides[-2]), ROUNDING * scale):
        return False
    if abs(strides[-1]) > CLEAR * scale:
        return True
    if len(strides) < 3 or abs(np.sign(strides).sum()) < len(strides):
        return False
    earlier, later = strides[1:] / strides[:-1]
    return bool(SLOWING < later / earlier < 1 / SLOWING)
