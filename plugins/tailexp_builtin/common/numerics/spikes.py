"""How sharp a peak a fit may have, so that it does not owe its likelihood to a spike on one value.

In a generalised hyperbolic law mu is the location, delta the width over which the peak is rounded, and lam the index
that sets how sharp it is otherwise. The likelihood is unbounded as delta -> 0 with lam <= 1/2 and mu on a data point.
Repeated values, such as the zero returns of holidays, pull a fit towards that spike well before. So a peak must meet
one of two conditions:

1. It is rounded: delta is at least a floor, which grows with the share of the commonest value.
2. It is not too sharp: lam is at least 0.6. If the sample has an atom, a value that repeats far more often than its
   neighbours, lam is at least 1: a Laplace peak, which no point can attract.

A large atom can still outweigh the tails of a nearly normal sample, so there the least lam rises towards 2. It also
lowers a t's degrees of freedom, and skewness halves the tail index, so a skewed t must then keep 2.5 of them.
"""

import math
from typing import NamedTuple

import numpy as np

from tailexp import Array

SMOOTH_DELTA, HIGHEST_FLOOR = 0.02, 0.5  # The range of the floor on delta, in units of the sample's spread.
LEAST_LAM, LAPLACE_LAM = 0.6, 1.0
LEAST_DF, LEAST_DF_BESIDE_ATOM = 0.25, 2.5
LARGE_SHARE, LARGE_COUNT = 0.05, 25  # A large atom reaches both.
FLOOR_PER_SHARE = 5  # The floor on delta is so many times the share of the commonest value.
# A value is an atom if this share of the sample is its surplus over its neighbours, or if this share equals it.
ATOM_SURPLUS, ATOM_SHARE = 0.002, 0.02
NEIGHBOURS = 5  # The commonest value is compared with so many distinct values on each side.


class PeakLimits(NamedTuple):
    """The floor on delta, in units of the sample's spread; the least lam below that floor; a skewed t's least df."""

    least_delta: float
    least_lam: float
    least_df: float


def peak_limits(losses: Array) -> PeakLimits:
    """The limits for one sorted sample. They do not depend on its units."""
    repeats, is_atom = _commonest_value(losses)
    least_delta = min(max(FLOOR_PER_SHARE * repeats / len(losses), SMOOTH_DELTA), HIGHEST_FLOOR)
    if not is_atom:
        return PeakLimits(least_delta, LEAST_LAM, LEAST_DF)
    if not _is_large(repeats, len(losses)):
        return PeakLimits(least_delta, LAPLACE_LAM, LEAST_DF)
    squares = (losses - losses.mean()) ** 2
    excess_kurtosis = float((squares**2).mean() / squares.mean() ** 2) - 3
    # A variance gamma has excess kurtosis 3/lam, so this is half the lam that the tails ask for, and at most 2.
    half_lam = 1.5 / max(excess_kurtosis, 0.75)
    return PeakLimits(least_delta, max(half_lam, LAPLACE_LAM), LEAST_DF_BESIDE_ATOM)


def atom_warnings(losses: Array) -> list[str]:
    """A warning if the sample has a large atom, and else none.

    It is for laws with a power tail, which pay for a peak narrowed by a repeated value with fewer degrees of freedom.
    """
    values, counts = np.unique(losses, return_counts=True)
    if not _is_large(int(counts.max()), len(losses)):
        return []
    commonest = values[counts.argmax()] + 0  # Adding 0 turns -0 into 0.
    return [
        f"{counts.max() / len(losses):.0%} of the losses equal {commonest:g}, which can narrow the "
        "fitted peak and make the tail too heavy. Drop stale prices, or compare estimator=gpd."
    ]


def _commonest_value(ordered: Array) -> tuple[int, bool]:
    """How often the commonest value of a sorted sample occurs, and whether it is an atom."""
    size, changes = len(ordered), ordered[1:] != ordered[:-1]
    if np.count_nonzero(changes) >= size - 1:
        return 1, False
    (firsts,) = np.concatenate(([True], changes, [True])).nonzero()
    counts = firsts[1:] - firsts[:-1]  # Of each distinct value, in order.
    mode = int(counts.argmax())
    repeats, around = int(counts[mode]), counts[max(mode - NEIGHBOURS, 0) : mode + NEIGHBOURS + 1]
    # Rounding and resampling repeat all values alike, which is no atom. So only count the repeats beyond the
    # neighbours' mean and four Poisson standard deviations.
    usual = (around.sum() - repeats) / max(len(around) - 1, 1)
    surplus = repeats - usual - 4 * math.sqrt(max(usual - 1, 0))
    return repeats, surplus >= max(2, ATOM_SURPLUS * size) or repeats > max(2, ATOM_SHARE * size)


def _is_large(repeats: int, size: int) -> bool:
    return repeats >= max(LARGE_SHARE * size, LARGE_COUNT)
