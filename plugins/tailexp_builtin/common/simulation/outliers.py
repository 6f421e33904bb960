"""The experiment behind boundedness and breakdown: send outliers ever farther, and see whether an estimate follows."""

from typing import Literal

import numpy as np

from tailexp import Array, Measure
from tailexp_builtin.common.simulation.repeats import spread_of

# What an estimate does as the outliers move away. The words complete a sentence in the report.
LimitBehaviour = Literal["stays", "grows without bound", "becomes infinite", "is refused"]

# Each distance is the square of the last, so even an estimate that grows as log log y moves by equal increments.
DISTANCES = 10.0 ** np.array([1.5, 3.0, 6.0, 12.0])
# An estimate converges if its last increment is at most this share of the one before.
CONVERGING_RATIO = 0.75
# Increments as shares of the estimate's scale: one too large for an optimiser's noise, and one that is only rounding.
CLEAR_INCREMENT = 0.05
ROUNDING_INCREMENT = 1e-7


def far_points(losses: Array, side: int) -> Array:
    """Points `DISTANCES` times the data's range above its largest loss (`side` 1) or below its smallest (-1)."""
    extreme = losses.max() if side > 0 else losses.min()
    data_range = np.ptp(losses) or spread_of(losses)
    return extreme + side * data_range * DISTANCES


def limit_behaviour(measure: Measure, values: Array, scale: float) -> LimitBehaviour:
    """What becomes of an estimate as the outliers move away.

    Parameters
    ----------
    measure : Measure
        What is estimated. One that is no amount, and stays between 0 and 1, is taken for a probability.
    values : ndarray of shape (4,)
        The estimate with the outliers at each of `DISTANCES`. NaN stands for a failed fit.
    scale : float
        A typical size of the values. Increments are judged against it, or against the first finite value if larger.

    Returns
    -------
    str
        The first that holds of: "becomes infinite", at the farthest outliers that could be fitted; "grows without
        bound", which takes three finite values to show; "is refused", if the farthest fit failed; and "stays".
    """
    known = values[~np.isnan(values)]
    if np.isinf(known[-1:]).any():
        return "becomes infinite"
    known = known[np.isfinite(known)]
    # A probability may creep towards its limit too slowly for any increment to show it, yet has nowhere to go.
    is_probability = not measure.is_amount and bool(((known >= 0) & (known <= 1)).all())
    if len(known) >= 3 and not is_probability and _diverges(np.diff(known), max(scale, abs(known[0]))):
        return "grows without bound"
    return "is refused" if np.isnan(values[-1]) else "stays"


def _diverges(increments: Array, scale: float) -> bool:
    """An estimate with a limit slows down. One without has a last increment nearly as large as the one before.

    An optimiser's noise can do so too, so small increments count only if they keep one sign and a steady ratio, as a
    logarithm's do.
    """
    last, previous = abs(increments[-1]), abs(increments[-2])
    if last <= max(CONVERGING_RATIO * previous, ROUNDING_INCREMENT * scale):
        return False
    if last > CLEAR_INCREMENT * scale:
        return True
    if len(increments) < 3 or abs(np.sign(increments).sum()) < len(increments):
        return False
    earlier_ratio, later_ratio = increments[1:] / increments[:-1]
    return bool(CONVERGING_RATIO < later_ratio / earlier_ratio < 1 / CONVERGING_RATIO)
