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
    """What the transition counts of a record depend on, for one record or for many at once.

    Attributes
    ----------
    days : int
        The length of each record.
    count : ndarray of shape () or (records,)
        The number of violations.
    runs : ndarray, shaped as `count`
        The number of unbroken runs of violations. So `count - runs` violations come straight after another.
    first, last : int
        1 if the first, or the last, day is a violation, and else 0.
    """

    days: int
    count: Array
    runs: Array
    first: int
    last: int

    @classmethod
    def of(cls, forecasts: Forecasts) -> "Transitions":
        """The counts of one record."""
        hits = forecasts.violations
        count, pairs = hits.sum(), (hits[1:] & hits[:-1]).sum()
        return cls(len(hits), np.asarray(count, float), np.asarray(count - pairs, float), int(hits[0]), int(hits[-1]))

    def likelihood_ratio(self) -> Array:
        """Christoffersen's statistic of independence, 2 sum n_ij log(n_ij n / (n_i. n_.j)), for each record.

        n_ij counts the days in state j that follow a day in state i, where 1 is a violation. A dot sums over its
        index, and n is the sum of all four.
        """
        steps = self.days - 1
        # Each run is entered from a quiet day and left for one, unless it touches an end of the record.
        n01, n10 = self.runs - self.first, self.runs - self.last
        n11 = self.count - self.runs
        n00 = steps - n01 - n10 - n11
        table = ((n00, n01), (n10, n11))
        terms = (
            special.rel_entr(table[i][j], (table[i][0] + table[i][1]) * (table[0][j] + table[1][j]) / steps)
            for i, j in product((0, 1), repeat=2)
        )
        return np.asarray(np.maximum(2 * sum(terms), 0))


def exact_p(statistic: Callable[[Transitions], Array], observed: Transitions, rate: float | None) -> float | None:
    """The chance that independent violations give a statistic at least as large as the observed one.

    Records with the same count, runs and end days are equally likely and share their statistic, so the sum runs over
    those classes. With x violations in r runs, and the other n - x days in s runs, a class holds
    C(x - 1, r - 1) C(n - x - 1, s - 1) records. Classes too unlikely to be listed are taken as extreme.

    Parameters
    ----------
    statistic : callable
        From records to an array of their statistics, of which large values reject.
    observed : Transitions
        The one record that is tested.
    rate : float or None
        The chance of a violation on each day. With None, the chance is among the records with the observed count.

    Returns
    -------
    float or None
        None if `ENOUGH_PAIRS` or more back-to-back days of the rarer state are expected.
    """
    days, given_count = observed.days, rate is None
    rate = float(observed.count) / days if rate is None else rate
    # `counts`, `pairs`, `runs`, `first` and `last` below describe the rarer state, which has fewer classes to list.
    rare_rate = min(rate, 1 - rate)
    if rare_rate == 0:
        return 1.0
    if days * rare_rate**2 >= ENOUGH_PAIRS:
        return None
    likely_counts = np.round([days * rare_rate]) if given_count else _likely_counts(days * rare_rate, days)
    likely_pairs = _likely_counts(days * rare_rate**2, days)
    counts, pairs = (axis.ravel() for axis in np.meshgrid(likely_counts, likely_pairs))
    value = float(statistic(observed))
    cutoff = value - 1e-9 * (1 + value)  # Rounding must not break a tie.
    extreme_chance, listed_chance = 0.0, 0.0
    for first, last in product((0, 1), repeat=2):
        runs = counts - pairs
        other_runs = runs + 1 - first - last  # The runs of the two states alternate.
        possible = _can_split(counts, runs) & _can_split(days - counts, other_runs)
        x, runs, other_runs = counts[possible], runs[possible], other_runs[possible]
        log_class_size = _log_splits(x, runs) + _log_splits(days - x, other_runs)
        if given_count:
            log_record_chance = -_log_splits(np.asarray(days + 1.0), x + 1)  # 1 / C(n, x)
        else:
            log_record_chance = x * math.log(rare_rate) + (days - x) * math.log1p(-rare_rate)
        chances = np.exp(log_class_size + log_record_chance)
        if rate <= 0.5:
            records = Transitions(days, x, runs, first, last)
        else:
            records = Transitions(days, days - x, other_runs, 1 - first, 1 - last)
        extreme_chance += chances[statistic(records) >= cutoff].sum()
        listed_chance += chances.sum()
    unlisted_chance = max(1 - listed_chance, 1e-12)  # The subtraction resolves no less.
    return min(float(extreme_chance + unlisted_chance), 1.0)


def _likely_counts(mean: float, most: int) -> Array:
    """The counts, from 0 to `most`, outside which a count of rare events with this mean practically never falls."""
    margin = 7.5 * math.sqrt(mean) + 12  # The constant covers the skew of a small mean.
    return np.arange(max(int(mean - margin), 0), min(int(mean + margin), most) + 1, dtype=float)


def _can_split(days: Array, runs: Array) -> NDArray[np.bool_]:
    """Whether so many days can be cut into so many runs. No days make no runs."""
    return (runs <= days) & (runs >= np.minimum(days, 1))


def _log_splits(days: Array, runs: Array) -> Array:
    """log C(days - 1, runs - 1): the ways to cut so many days into so many runs. No days are cut in one way."""
    days, runs = np.maximum(days, 1), np.maximum(runs, 1)
    return np.asarray(special.gammaln(days) - special.gammaln(runs) - special.gammaln(days - runs + 1))
