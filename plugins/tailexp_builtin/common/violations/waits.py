"""Records of violations held as the waits between them, which is how they are quickest to simulate."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from tailexp import Array, Indices, Verdict

# About so many numbers are simulated for one p-value.
SIMULATED_NUMBERS = 500_000
# A wait with a log chance below this is taken never to occur.
LOG_NEGLIGIBLE = -30


@dataclass(frozen=True)
class Waits:
    """The waits between violations, in days, with a row for each record.

    Attributes
    ----------
    count : ndarray of shape (records,)
        The number of violations.
    first : ndarray of shape (records,)
        The days up to and including the first violation.
    lengths, weights : ndarray of shape (records, columns)
        From one violation to the next, record i has `weights[i, j]` waits of `lengths[i, j]` days. A weight of 0 pads
        a row.
    last : ndarray of shape (records,)
        The days after the last violation.
    """

    count: Array
    first: Array
    lengths: Array
    weights: Array
    last: Array

    @classmethod
    def of(cls, hit_days: Indices, days: int | Indices) -> "Waits":
        """From the days of violation, shape (records, width), counted from 0 and rising along each row.

        `days` is the length of all records, or of each. Entries from `days` on are padding.
        """
        inside = hit_days < np.reshape(days, (-1, 1))
        last_hit = np.where(inside, hit_days, -1).max(axis=1)
        return cls(
            count=inside.sum(axis=1).astype(float),
            first=(hit_days[:, 0] + 1).astype(float),
            lengths=np.diff(hit_days).astype(float),
            weights=inside[:, 1:].astype(float),
            last=(days - 1 - last_hit).astype(float),
        )


def records_to_simulate(width: int) -> int:
    """How many records of `width` numbers to simulate, from 199 to 999.

    It is one short of a whole hundred, so that a p-value can be 5% exactly.
    """
    hundreds = min(max(SIMULATED_NUMBERS // width // 100, 2), 10)
    return hundreds * 100 - 1


def most_violations(days: int, rate: float) -> int:
    """A count that a right model practically never passes in so many days, at this daily chance of a violation."""
    return min(int(days * rate + _count_margin(days, rate)), days)


def _count_margin(days: int, rate: float) -> float:
    """Seven standard deviations of the binomial count, and 10 more for the skew of a small one."""
    return 7 * math.sqrt(days * rate * (1 - rate)) + 10


def violation_days(rng: np.random.Generator, rate: float, records: int, width: int) -> Indices:
    """The days of the first `width` violations of a right model, counted from 0: shape (records, width)."""
    return rng.geometric(rate, (records, width)).cumsum(axis=1) - 1


def independent_waits(rng: np.random.Generator, days: int, rate: float) -> Waits:
    """Records of `days` days, each day a violation with the chance `rate`, given that there is at least one.

    In long records most waits are sure to fit, and their order does not matter to the tests. Those are drawn as one
    multinomial tally of how often each length occurs, and only the rest one by one.
    """
    width = most_violations(days, rate)
    sure_waits = int(days * rate - _count_margin(days, rate))
    longest_wait = math.ceil(LOG_NEGLIGIBLE / math.log1p(-rate))
    if sure_waits <= longest_wait:  # A tally would have more cells than waits.
        hit_days = violation_days(rng, rate, records_to_simulate(width), width)
        # A geometric wait modulo the days is a geometric wait given that it ends within them.
        skipped_days = hit_days[:, :1] // days * days
        return Waits.of(hit_days - skipped_days, days)
    records = records_to_simulate(width - sure_waits + longest_wait)
    lengths = np.arange(1, longest_wait + 1)
    tally = rng.multinomial(sure_waits, rate * (1 - rate) ** (lengths - 1), records)
    days_left = days - tally @ lengths
    rest = Waits.of(violation_days(rng, rate, records, width - sure_waits), days_left)
    all_lengths = np.hstack([np.broadcast_to(lengths, tally.shape), rest.lengths])
    return Waits(rest.count + sure_waits, rest.first, all_lengths, np.hstack([tally, rest.weights]), rest.last)


def simulated_verdict(statistic: float, degrees: int, null: Array, remark: str, label: str = "") -> Verdict:
    """The verdict of a chi-square test with so many `degrees` of freedom, with a Monte Carlo p-value as its exact one.

    `null` holds the statistics of records simulated under a right model, shape (records,). The observed record counts
    as one more of them, and ties count against rejection (Dufour, 2006).
    """
    rank = 1 + int(np.sum(null >= statistic - 1e-9 * (1 + statistic)))
    records = 1 + len(null)
    asymptotic_p = float(special.chdtrc(degrees, statistic))
    return Verdict(statistic, asymptotic_p, rank / records, remark, label, least_p=1 / records)
