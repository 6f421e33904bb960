"""Violations as a two-state Markov chain, and the exact law of its counts under a right model."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import special

from tailexp import Array, Forecasts

# With so many back-to-back violations expected, the chi-square law is accurate and counting is slow.
ENOUGH_PAIRS = 100


@dataclass(frozen=True)
class Transitions:
    """Records of `days` days with `count` violations in `runs` runs; `first` and `last` are the end days' states."""

    days: int
    count: Array
    runs: Array
    first: int
    last: int

    @classmethod
    def of(cls, forecasts: Forecasts) -> "Transitions":
        hits = forecasts.violations
        count, pairs = hits.sum(), (hits[1:] & hits[:-1]).sum()
        return cls(len(hits), np.asarray(count, float), np.asarray(count - pairs, float), int(hits[0]), int(hits[-1]))

    def ratio(self) -> Array:
        """2 sum n_ij log(n_ij n / (n_i. n_.j)), where n_ij counts the days in state j that follow state i."""
        steps = self.days - 1
        n01, n10, n11 = self.runs - self.first, self.runs - self.last, self.count - self.runs
        n00 = steps - n01 - n10 - n11
        table = ((n00, n01), (n10, n11))
        terms = (
            special.rel_entr(table[i][j], (table[i][0] + table[i][1]) * (table[0][j] + table[1][j]) / steps)
            for i, j in product((0, 1), repeat=2)
        )
        return np.asarray(np.maximum(2 * sum(terms), 0))


def exact_p(statistic: Callable[[Transitions], Array], observed: Transitions, rate: float | None) -> float | None:
    """The chance of a statistic as large, summed over all records by their counts of violations and runs.

    With no `rate`, the chance is among the records with the observed count. The sum runs over the rarer of the
    two states, and records too rare to be counted are taken as extreme.
    """
    days, given = observed.days, rate is None
    rate = float(observed.count) / days if rate is None else rate
    rare = min(rate, 1 - rate)
    if rare == 0:
        return 1.0
    if days * rare**2 >= ENOUGH_PAIRS:
        return None
    totals = np.round([days * rare]) if given else _likely(days * rare, days)
    counts, pairs = (axis.ravel() for axis in np.meshgrid(totals, _likely(days * rare**2, days)))
    value = float(statistic(observed))
    extreme, counted = 0.0, 0.0
    for first, last in product((0, 1), repeat=2):
        runs = counts - pairs
        lulls = runs + 1 - first - last
        possible = _splits(counts, runs) & _splits(days - counts, lulls)
        x, runs, lulls = counts[possible], runs[possible], lulls[possible]
        ways = _log_ways(x, runs) + _log_ways(days - x, lulls)
        each = (
            -_log_ways(np.asarray(days + 1.0), x + 1) if given else x * math.log(rare) + (days - x) * math.log1p(-rare)
        )
        chances = np.exp(ways + each)
        records = (
            Transitions(days, x, runs, first, last)
            if rate <= 0.5
            else Transitions(days, days - x, lulls, 1 - first, 1 - last)
        )
        extreme += chances[statistic(records) >= value - 1e-9 * (1 + value)].sum()
        counted += chances.sum()
    return min(float(extreme + max(1 - counted, 1e-12)), 1.0)


def _likely(mean: float, most: int) -> Array:
    reach = 7.5 * math.sqrt(mean) + 12
    return np.arange(max(int(mean - reach), 0), min(int(mean + reach), most) + 1, dtype=float)


def _splits(days: Array, runs: Array) -> NDArray[np.bool_]:
    return (runs <= days) & (runs >= np.minimum(days, 1))


def _log_ways(days: Array, runs: Array) -> Array:
    """Log of the number of ways to cut so many days into so many runs."""
    days, runs = np.maximum(days, 1), np.maximum(runs, 1)
    return np.asarray(special.gammaln(days) - special.gammaln(runs) - special.gammaln(days - runs + 1))
