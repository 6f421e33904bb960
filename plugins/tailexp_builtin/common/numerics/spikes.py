"""How sharp a peak a sample may be given.

A generalised hyperbolic likelihood is unbounded as delta -> 0 with lam <= 1/2 and mu on a data point, and repeated
values, such as the zero returns of holidays, pull a fit towards that spike well before. So the peak must be either
rounded (delta at least a floor that grows with the share of the commonest value), or no sharper than a least lam:
0.6, or 1 (a Laplace peak, which no point can attract) once a value repeats far more often than its neighbours.
Such an atom can still outweigh the tails of a nearly normal sample, so there the least lam rises towards 2.
It also lowers a t's degrees of freedom, which skewness would halve again, so a skewed t must then keep 2.5 of them.
"""

import math

import numpy as np

from tailexp import Array

SMOOTH = 0.02
SHARPEST = 0.6
LEAST_DF, LEAST_DF_BESIDE_ATOM = 0.25, 2.5
LARGE_SHARE, LARGE_COUNT = 0.05, 25


def peak_limits(losses: Array) -> tuple[float, float, float]:
    """The floor on delta, in units of the sample's spread; the least lam below that floor; a skewed t's least df."""
    ordered = np.sort(losses)
    changes = np.flatnonzero(ordered[1:] != ordered[:-1])
    most, atom = 1, False
    if len(changes) < len(losses) - 1:
        counts = np.diff(changes, prepend=-1, append=len(losses) - 1)
        top = int(counts.argmax())
        most, around = int(counts[top]), counts[max(top - 5, 0) : top + 6]
        # Rounding and resampling repeat all values alike, which is no atom.
        usual = (around.sum() - most) / max(len(around) - 1, 1)
        excess = most - usual - 4 * math.sqrt(max(usual - 1, 0))
        atom = excess >= max(2, 0.002 * len(losses)) or most > max(2, 0.02 * len(losses))
    floor = min(max(5 * most / len(losses), SMOOTH), 0.5)
    if not atom:
        return floor, SHARPEST, LEAST_DF
    if not _is_large(most, len(losses)):
        return floor, 1.0, LEAST_DF
    # A variance gamma has excess kurtosis 3/lam, so this is half the lam that the tails ask for.
    squares = (losses - losses.mean()) ** 2
    excess_kurtosis = float((squares**2).mean() / squares.mean() ** 2) - 3
    return floor, max(1.5 / max(excess_kurtosis, 0.75), 1.0), LEAST_DF_BESIDE_ATOM


def atom_warnings(losses: Array) -> list[str]:
    """For laws with a power tail: a peak narrowed by a repeated value is paid for with fewer degrees of freedom."""
    values, counts = np.unique(losses, return_counts=True)
    if not _is_large(int(counts.max()), len(losses)):
        return []
    return [
        f"{counts.max() / len(losses):.0%} of the losses equal {values[counts.argmax()] + 0:g}, which can narrow the "
        "fitted peak and make the tail too heavy. Drop stale prices, or compare estimator=gpd."
    ]


def _is_large(repeats: int, size: int) -> bool:
    return repeats >= max(LARGE_SHARE * size, LARGE_COUNT)
