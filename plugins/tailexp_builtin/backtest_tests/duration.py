"""Christoffersen and Pelletier's duration test."""

import math

import numpy as np

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.waits import Waits, independent_waits, records_for, simulated

# Equal waits send the shape to infinity. The cap is that of rugarch.
LARGEST_SHAPE = 10.0
MOST_SHUFFLED = 2_500


class Duration(BacktestTest):
    """Do the waits between violations have a memory? (Christoffersen and Pelletier, 2004)

    The likelihood ratio of Weibull to exponential waits, the two at the ends censored, is chi-square with one
    degree of freedom. A shape below 1 means clusters. The simulated p-value scatters the same number of
    violations over the days (or, when they are many, draws them at the rate seen), so it ignores a wrong rate.
    """

    place = 60
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, at = len(forecasts), np.flatnonzero(forecasts.violations)
        count = len(at)
        if count < 2 or count == days:
            reason = "It takes two violations." if count < 2 else "Every loss is a violation."
            return Verdict(math.nan, math.nan, math.nan, reason)
        statistic, shape = (float(row[0]) for row in _weibull(Waits.of(at[None], days)))
        if count <= MOST_SHUFFLED:
            scattered = [rng.choice(days, count, replace=False, shuffle=False) for _ in range(records_for(count))]
            null = Waits.of(np.sort(scattered), days)
        else:
            null = independent_waits(rng, days, count / days)
        remark = f"The waits have a Weibull shape of {shape:.2f}; one well below 1 means clusters."
        return simulated(statistic, 1, _weibull(null)[0], remark)


def _weibull(waits: Waits) -> tuple[Array, Array]:
    """Each record's ratio and shape b. With the scale profiled out, the log-likelihood of m whole waits is
    m [log b - log sum_all d^b + (b - 1) mean_whole log d] plus a constant, which is concave."""
    whole = waits.weights.sum(axis=1)
    logs = np.log(np.column_stack([waits.lengths, waits.first, np.maximum(waits.last, 1)]))
    weights = np.column_stack([waits.weights, waits.first > 1, waits.last > 0])
    logs -= ((waits.weights * logs[:, :-2]).sum(axis=1) / whole)[:, None]
    shape, moving = np.ones(len(whole)), np.arange(len(whole))
    for _ in range(60):
        b, x = shape[moving], logs[moving]
        powers = weights[moving] * np.exp(b[:, None] * x)
        total = powers.sum(axis=1)
        mean = np.einsum("ij,ij->i", powers, x) / total
        variance = np.einsum("ij,ij,ij->i", powers, x, x) / total - mean**2
        shape[moving] = np.clip(b + (1 / b - mean) / (1 / b**2 + variance), b / 2, LARGEST_SHAPE)
        moving = moving[np.abs(shape[moving] - b) > 1e-6]
        if not len(moving):
            break
    sums = (weights * np.exp(shape[:, None] * logs)).sum(axis=1) / (weights * np.exp(logs)).sum(axis=1)
    return np.maximum(2 * whole * np.log(shape / sums), 0), shape
