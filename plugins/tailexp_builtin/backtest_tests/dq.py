"""Engle and Manganelli's dynamic quantile test."""

import math

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Indices, Verdict
from tailexp_builtin.common.violations.waits import (
    most_violations,
    records_to_simulate,
    simulated_verdict,
    violation_days,
)

LAGS = 4
FEWEST_DAYS = 2 * LAGS + 3  # The lags use up LAGS days, and the regression needs more rows than its LAGS + 2 columns.
# With more violations expected, the chi-square law is accurate and simulation is slow.
MOST_SIMULATED = 5_000
# A trace of ridge stands in for the pseudo-inverse: X'H has no part in a null direction of X'X.
RIDGE = 1e-12


class Dq(BacktestTest):
    r"""Can violations be foreseen from the last four days' violations or the VaR? (Engle and Manganelli, 2004)

    With :math:`p` = 1 - level, let :math:`H_t` be :math:`1 - p` on a day of violation and :math:`-p` on others. Row
    :math:`t` of :math:`X` holds a constant, that day's VaR and four lags of :math:`H`. Then

    .. math:: DQ = \frac{H^\top X (X^\top X)^+ X^\top H}{p (1 - p)}

    where :math:`+` is the pseudo-inverse, is chi-square with six degrees of freedom; five if the VaR is constant.

    It takes 11 days, and reports `dq_stat`, `dq_p` and `dq_exact_p`. The last is simulated with the VaR held fixed,
    when at most 5,000 violations are expected.

    References
    ----------
    Engle and Manganelli (2004). CAViaR. Journal of Business & Economic Statistics 22(4).
    """

    place = 70
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, rate = len(forecasts), 1 - forecasts.level
        if days < FEWEST_DAYS:
            return Verdict(math.nan, math.nan, math.nan, f"It takes {FEWEST_DAYS} days.")
        var = _standardised(forecasts.var)
        statistic = float(_statistics(np.flatnonzero(forecasts.violations)[None], var, rate)[0])
        degrees, and_var = (LAGS + 2, " and the VaR") if var.any() else (LAGS + 1, "")
        remark = f"It tries to foresee violations from the last four {forecasts.period}s{and_var}."
        if days * rate > MOST_SIMULATED:
            return Verdict(statistic, float(special.chdtrc(degrees, statistic)), remark=remark)
        width = most_violations(days, rate)
        null = _statistics(violation_days(rng, rate, records_to_simulate(width), width), var, rate)
        return simulated_verdict(statistic, degrees, null, remark)


def _standardised(var: Array) -> Array:
    """Mean 0 and variance 1 over the days of the regression; 0 on the others, and if it varies by rounding alone."""
    result, used = np.zeros(len(var)), var[LAGS:] / (np.abs(var[LAGS:]).max() or 1.0)
    if np.ptp(used) > 1e-10:
        result[LAGS:] = (used - used.mean()) / used.std()
    return result


def _statistics(hit_days: Indices, var: Array, rate: float) -> Array:
    """DQ for each record, from cross products that cost nothing on quiet days.

    `hit_days`, of shape (records, width), holds the rising days of violation; those past the record's end are padding.
    `var` is standardised, and so at right angles to the constant. With I_t = 1 on a day of violation, `gram` sums over
    the days t >= 4 the products of the columns I_t, I_(t-1), ..., I_(t-4), the constant and the VaR. Beside a constant,
    the lags of I span the same space as those of H = I - p.
    """
    days, constant, var_column = len(var), LAGS + 1, LAGS + 2
    gram = np.zeros((len(hit_days), LAGS + 3, LAGS + 3))
    gram[:, constant, constant] = days - LAGS
    gram[:, var_column, var_column] = np.square(var).sum()
    # preceded[g] marks the violations that have another exactly g days earlier, which is at most g violations back.
    preceded = np.zeros((LAGS + 1, *hit_days.shape), dtype=bool)
    preceded[0] = True
    for back in range(1, LAGS + 1):
        gaps = hit_days[:, back:] - hit_days[:, :-back]
        for gap in range(back, LAGS + 1):
            preceded[gap, :, back:] |= gaps == gap
    for lag in range(LAGS + 1):
        # A violation on day s makes this lag's column 1 on day t = s + lag, if the regression has that day.
        used = (hit_days >= LAGS - lag) & (hit_days < days - lag)
        var_on_day = var.take(hit_days + lag, mode="clip")
        gram[:, lag, constant] = gram[:, constant, lag] = used.sum(axis=1)
        gram[:, lag, var_column] = gram[:, var_column, lag] = (var_on_day * used).sum(axis=1)
        for other in range(lag, LAGS + 1):
            gram[:, lag, other] = gram[:, other, lag] = (used & preceded[other - lag]).sum(axis=1)
    moments = gram[:, 1:, 0] - rate * gram[:, 1:, constant]  # X'H
    ridge = RIDGE * np.eye(LAGS + 2)
    design = gram[:, 1:, 1:] * (1 + ridge) + ridge  # X'X
    coefficients = np.linalg.solve(design, moments[..., None])[..., 0]
    explained = (moments * coefficients).sum(axis=1)
    return np.asarray(np.maximum(explained, 0) / (rate * (1 - rate)))
