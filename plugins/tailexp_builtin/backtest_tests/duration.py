"""Christoffersen and Pelletier's duration test."""

import math

import numpy as np

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.waits import Waits, independent_waits, records_to_simulate, simulated_verdict

# Equal waits send the shape to infinity. The cap is that of rugarch.
LARGEST_SHAPE = 10.0
# Scattering more violations than this over the days is slow.
MOST_SHUFFLED = 2_500
MOST_NEWTON_STEPS = 60
SHAPE_TOLERANCE = 1e-6


class Duration(BacktestTest):
    r"""Do the waits between violations have a memory? (Christoffersen and Pelletier, 2004)

    A wait of :math:`d` days is given the Weibull survival function :math:`\exp(-(a d)^b)`, with rate :math:`a` and
    shape :math:`b`. The waits at the two ends of the record are censored. Without memory :math:`b = 1`, and

    .. math:: LR = 2 \left(\max_{a, b} \ell(a, b) - \max_a \ell(a, 1)\right)

    for the log-likelihood :math:`\ell`, is taken as chi-square with one degree of freedom. A shape below 1 means
    clusters; it is capped at 10.

    It takes two violations, and reports `duration_stat`, `_p` and `_exact_p`. The last is simulated by scattering the
    same number of violations over the days (or, above 2,500, by drawing them at the rate seen), so it ignores a wrong
    rate.

    References
    ----------
    Christoffersen and Pelletier (2004). Backtesting value-at-risk: a duration-based approach. Journal of Financial
    Econometrics 2(1).
    """

    place = 60
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, hit_days = len(forecasts), np.flatnonzero(forecasts.violations)
        count = len(hit_days)
        if count < 2 or count == days:
            reason = "It takes two violations." if count < 2 else "Every loss is a violation."
            return Verdict(math.nan, math.nan, math.nan, reason)
        statistic, shape = (float(row[0]) for row in _fit_weibull(Waits.of(hit_days[None], days)))
        if count <= MOST_SHUFFLED:
            records = records_to_simulate(count)
            scattered = [rng.choice(days, count, replace=False, shuffle=False) for _ in range(records)]
            null = Waits.of(np.sort(scattered), days)
        else:
            null = independent_waits(rng, days, count / days)
        remark = f"The waits have a Weibull shape of {shape:.2f}; one well below 1 means clusters."
        return simulated_verdict(statistic, 1, _fit_weibull(null)[0], remark)


def _fit_weibull(waits: Waits) -> tuple[Array, Array]:
    """Each record's likelihood ratio and shape b, by Newton's method on all records at once.

    Let x be the log of a wait, less the mean log of the m complete waits. With the rate profiled out, the
    log-likelihood is m [log b - log sum exp(b x)] plus a constant, where the sum includes the censored waits. It is
    concave. Over m, its slope is 1/b - mean and its curvature -(1/b^2 + variance), for the mean and variance of x
    under weights in proportion to exp(b x).
    """
    complete = waits.weights.sum(axis=1)
    # The last two columns are the censored waits, which count unless the record begins or ends with a violation.
    log_waits = np.log(np.column_stack([waits.lengths, waits.first, np.maximum(waits.last, 1)]))
    weights = np.column_stack([waits.weights, waits.first > 1, waits.last > 0])
    log_waits -= ((waits.weights * log_waits[:, :-2]).sum(axis=1) / complete)[:, None]
    shape, unconverged = np.ones(len(complete)), np.arange(len(complete))
    for _ in range(MOST_NEWTON_STEPS):
        b, x = shape[unconverged], log_waits[unconverged]
        powers = weights[unconverged] * np.exp(b[:, None] * x)
        total = powers.sum(axis=1)
        mean = np.einsum("ij,ij->i", powers, x) / total
        variance = np.einsum("ij,ij,ij->i", powers, x, x) / total - mean**2
        step = (1 / b - mean) / (1 / b**2 + variance)
        shape[unconverged] = np.clip(b + step, b / 2, LARGEST_SHAPE)  # Halving at most keeps the shape positive.
        unconverged = unconverged[np.abs(shape[unconverged] - b) > SHAPE_TOLERANCE]
        if not len(unconverged):
            break
    weibull_sum = (weights * np.exp(shape[:, None] * log_waits)).sum(axis=1)
    exponential_sum = (weights * np.exp(log_waits)).sum(axis=1)
    return np.maximum(2 * complete * np.log(shape / (weibull_sum / exponential_sum)), 0), shape
