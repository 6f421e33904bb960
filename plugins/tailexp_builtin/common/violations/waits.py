"""Records of violations held as the waits between them, which is how they are quickest to simulate."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from tailexp import Array, Indices, Verdict

# About so many numbers are simulated for one p-value.
BUDGET = 500_000


@dataclass(frozen=True)
class Waits:
    """A row for each record: `first` days up to and with the first violation, `last` days after the last one,
    and between violations `weights[i, j]` waits of `lengths[i, j]` days."""

    count: Array
    first: Array
    lengths: Array
    weights: Array
    last: Array

    @classmethod
    def of(cls, at: Indices, days: int | Indices) -> "Waits":
        """From the rising days of violation, counted from 0. Those from `days` on are padding."""
        inside = at < np.reshape(days, (-1, 1))
        last = days - 1 - np.where(inside, at, -1).max(axis=1)
        fields = (inside.sum(axis=1), at[:, 0] + 1, np.diff(at), inside[:, 1:], last)
        return cls(*(field.astype(float) for field in fields))


def records_for(width: int) -> int:
    """How many records of so many numbers to simulate: one short of a round number, so that 5% can be met."""
    return min(max(BUDGET // width // 100, 2), 10) * 100 - 1


def most_violations(days: int, rate: float) -> int:
    """A count that a right model practically never passes."""
    return min(int(days * rate + _reach(days, rate)), days)


def _reach(days: int, rate: float) -> float:
    return 7 * math.sqrt(days * rate * (1 - rate)) + 10


def violation_days(rng: np.random.Generator, rate: float, records: int, width: int) -> Indices:
    """The days of the first `width` violations of a right model, a row for each record."""
    return rng.geometric(rate, (records, width)).cumsum(axis=1) - 1


def independent_waits(rng: np.random.Generator, days: int, rate: float) -> Waits:
    """Records of independent violations, each with at least one.

    In long records the waits that are sure to fit are drawn as one tally.
    """
    width = most_violations(days, rate)
    sure, longest = int(days * rate - _reach(days, rate)), math.ceil(-30 / math.log1p(-rate))
    if sure <= longest:
        at = violation_days(rng, rate, records_for(width), width)
        # A geometric wait modulo the days is a geometric wait given that it ends within them.
        return Waits.of(at - at[:, :1] // days * days, days)
    records, lengths = records_for(width - sure + longest), np.arange(1, longest + 1)
    tally = rng.multinomial(sure, rate * (1 - rate) ** (lengths - 1), records)
    rest = Waits.of(violation_days(rng, rate, records, width - sure), days - tally @ lengths)
    all_lengths = np.hstack([np.broadcast_to(lengths, tally.shape), rest.lengths])
    return Waits(rest.count + sure, rest.first, all_lengths, np.hstack([tally, rest.weights]), rest.last)


def simulated(statistic: float, degrees: int, null: Array, remark: str, label: str = "") -> Verdict:
    """A chi-square test whose exact p-value is the statistic's rank among the `null` ones.

    Ties count against rejection (Dufour, 2006).
    """
    rank, least = 1 + int(np.sum(null >= statistic - 1e-9 * (1 + statistic))), 1 / (1 + len(null))
    return Verdict(
        statistic, float(special.chdtrc(degrees, statistic)), rank / (1 + len(null)), remark, label, least_p=least
    )
