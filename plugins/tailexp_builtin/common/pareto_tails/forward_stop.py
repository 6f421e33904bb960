"""GPD fits above a range of thresholds, and the lowest threshold that fits (Bader, Yan and Zhang, 2018)."""

from dataclasses import dataclass

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.pareto_tails import anderson_darling
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses

FEWEST_LOSSES = 100  # For `candidates`, whose lowest threshold then leaves 25 above it.
FEWEST_EXCEEDANCES = 5
FALSE_DISCOVERY_RATE = 0.05
LONG_TAIL = 2000  # Shorter tails share one padded array. Longer ones would make the others spend their time on padding.


@dataclass(frozen=True)
class ThresholdFits:
    """Maximum likelihood fits and their Anderson-Darling tests, as vectors with an entry for each threshold.

    `threshold` is X(k+1), the (k+1)th largest loss, and `exceedances` counts the losses strictly above it: fewer
    than `k` if there are ties. `xi`, `statistic` and `p_value` are NaN where the fit failed, and so is `beta` where
    there are too few exceedances to try.
    """

    k: Indices
    threshold: Array
    exceedances: Indices
    xi: Array
    beta: Array
    statistic: Array
    p_value: Array


def fit_thresholds(falling: Array, k: Indices) -> ThresholdFits:
    """Fit and test the GPD above X(k+1) for each `k`. `falling` holds more losses than any k, the largest first."""
    thresholds = falling[k]
    counts = np.searchsorted(-falling[: k.max() + 1], -thresholds)
    xi, beta, statistic = np.full((3, len(k)), np.nan)
    usable = np.flatnonzero(counts >= FEWEST_EXCEEDANCES)
    short, long = usable[counts[usable] <= LONG_TAIL], usable[counts[usable] > LONG_TAIL]
    for rows in (short, *long[:, None]):  # The short tails together, then each long one alone.
        if len(rows):
            excesses = np.maximum(falling[: counts[rows].max()] - thresholds[rows, None], 0)
            xi[rows], beta[rows] = fit_excesses(excesses, counts[rows])
            statistic[rows] = anderson_darling.statistics(excesses / beta[rows, None], counts[rows], xi[rows])
    p_values = np.array([anderson_darling.p_value(*pair) for pair in zip(statistic, xi, strict=True)])
    return ThresholdFits(k, thresholds, counts, xi, beta, statistic, p_values)


def candidates(falling: Array) -> ThresholdFits:
    """Fits at up to twelve thresholds, rising from the top quarter of n losses to the top 25, or sqrt(n) if more.

    `falling` holds at least `FEWEST_LOSSES` losses, the largest first.
    """
    size = len(falling)
    k = np.geomspace(size // 4, max(25, np.sqrt(size)), 12).round().astype(np.int64)
    return fit_thresholds(falling, np.unique(k)[::-1])


def forward_stop(fits: ThresholdFits) -> int | None:
    """The k of the lowest threshold that is not rejected, among rising thresholds; None if all are rejected.

    The ForwardStop rule of G'Sell et al. (2016) rejects the first j tests, for the largest j at which the mean of
    -log(1 - p) over them is at most `FALSE_DISCOVERY_RATE`. A threshold without a fit counts as p = 0.
    """
    p = np.minimum(np.nan_to_num(fits.p_value), 1 - 1e-12)
    j = np.arange(1, len(p) + 1)
    rejecting = j[np.cumsum(-np.log1p(-p)) <= FALSE_DISCOVERY_RATE * j]
    rejected = rejecting.max(initial=0)
    return int(fits.k[rejected]) if rejected < len(p) else None
