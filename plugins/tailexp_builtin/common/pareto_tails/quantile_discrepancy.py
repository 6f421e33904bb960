"""The GPD threshold with the least expected quantile discrepancy, EQD (Murphy, Tawn and Varty).

The discrepancy of a set of excesses is the mean absolute gap between its quantiles and those of the GPD fitted to it.
Its mean over resamples of the excesses grows with bias at a low threshold, and with noise at a high one.
"""

from functools import lru_cache

import numpy as np

from tailexp import Array, Indices, Sample
from tailexp_builtin.common.laws.gpd import excess_quantile
from tailexp_builtin.common.pareto_tails.batch import FEW_EXCEEDANCES
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses

RESAMPLES = 25  # The authors take 100. All thresholds share their random numbers here, so fewer tell them apart.
CHANCES = np.arange(1, 501) / 501  # With which the compared quantiles are exceeded.
CANDIDATES, STEP = 12, 1.3  # Each candidate has STEP times the exceedances of the next.
FEWEST_DISTINCT = 10  # Fewer values are a staircase, and the gaps would measure its steps.
TOGETHER = 4  # So many candidates share one padded array: fewer spend their time in Python, and more on padding.


def least_discrepancy(sample: Sample, censored: int = 0) -> int | None:
    """The number of exceedances with the least EQD, or None if ties leave no candidate. It uses the sample's seed.

    The `censored` largest losses are stand-ins. Every candidate takes them on top of its own, to stay below the limit.
    """
    falling = np.sort(sample.losses)[::-1]
    counts = censored + candidate_counts(falling[censored:])
    if not len(counts):
        return None
    return _choice(falling[: counts[0] + 1].astype(float).tobytes(), tuple(counts.tolist()), sample.seed)


@lru_cache(maxsize=4)
def _choice(top: bytes, counts: tuple[int, ...], seed: int) -> int | None:
    """It is remembered, as most samples of a jackknife, and many windows of a backtest, share their largest losses."""
    falling = np.frombuffer(top)
    expected = expected_discrepancies(falling, np.array(counts), Sample(falling, seed=seed).rng("quantile discrepancy"))
    return None if np.isnan(expected).all() else counts[np.nanargmin(expected)]


def candidate_counts(falling: Array) -> Indices:
    """Falling numbers of exceedances to try, from 3 m^(2/3), or 0.4 m if that is less. None of them splits a tie.

    `falling` holds the losses, the largest first, and m of them exceed the smallest: dry days do not count.

    The gaps are in the units of the losses, and so are small wherever most excesses are. Offered the whole sample,
    the rule often takes it, at a cost in far quantiles. The power 2/3 is the rate at which the best number grows
    when the bias is proportional to the share of losses in the tail; the factors come from simulation.
    """
    m = np.count_nonzero(falling > falling.min(initial=np.inf))
    k = (min(3 * m ** (2 / 3), 0.4 * m) / STEP ** np.arange(CANDIDATES)).astype(np.int64)
    ends_of_ties = 1 + np.flatnonzero(np.diff(falling[: k[0] + 1]))  # The j-th is the count of the top j values.
    distinct = np.unique(np.searchsorted(ends_of_ties, k, side="right"))[::-1]
    counts = ends_of_ties[distinct[distinct >= FEWEST_DISTINCT] - 1]
    return counts[counts >= FEW_EXCEEDANCES]


def expected_discrepancies(falling: Array, counts: Indices, rng: np.random.Generator) -> Array:
    """The EQD above `falling[count]` for each of `counts`, which fall, in the same units; NaN if a fit failed."""
    partial_sums = rng.standard_exponential((counts[0] + 1, RESAMPLES)).cumsum(axis=0).T
    expected = []
    for group in np.split(counts, range(TOGETHER, len(counts), TOGETHER)):
        excesses = np.zeros((len(group), RESAMPLES, group[0]))
        for block, count in zip(excesses, group, strict=True):
            block[:, :count] = resampled_excesses(falling, count, partial_sums)
        xi, beta = fit_excesses(excesses.reshape(-1, group[0]), np.repeat(group, RESAMPLES))
        for block, count, *fits in zip(excesses, group, *np.reshape([xi, beta], (2, -1, RESAMPLES)), strict=True):
            expected.append(mean_gap(block[:, :count], fits[0], fits[1], CHANCES))
    return np.array(expected)


def resampled_excesses(falling: Array, count: int, partial_sums: Array) -> Array:
    """Resamples of the excesses over `falling[count]`, each falling: shape (resamples, count).

    Each row of `partial_sums` holds more than `count` partial sums of exponentials. The first `count` of them, over
    the next, are ordered uniforms (Renyi), so nothing needs sorting.
    """
    ranks = (partial_sums[:, :count] * (count / partial_sums[:, count, None])).astype(np.int64)
    return np.asarray(falling[ranks] - falling[count])


def mean_gap(excesses: Array, xi: Array, beta: Array, chances: Array) -> float:
    """The mean of |sample quantile - GPD quantile|, over the rows of falling `excesses` and the tail `chances`.

    `xi` and `beta` hold each row's fit. Sample quantiles are interpolated linearly, as NumPy's are by default.
    """
    position = chances * (excesses.shape[1] - 1)
    rank = position.astype(np.int64)
    observed = excesses[:, rank] + (position - rank) * (excesses[:, rank + 1] - excesses[:, rank])
    return float(np.abs(observed - beta[:, None] * excess_quantile(xi[:, None], chances)).mean())
