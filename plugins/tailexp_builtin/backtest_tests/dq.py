"""Engle and Manganelli's dynamic quantile test."""

import math

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Indices, Verdict
from tailexp_builtin.common.violations.waits import most_violations, records_for, simulated, violation_days

LAGS = 4
FEWEST_DAYS = 2 * LAGS + 3
# With more violations expected, the chi-square law is accurate and simulation is slow.
MOST_SIMULATED = 5_000


class Dq(BacktestTest):
    """Can violations be foreseen from the last four days' violations or the VaR? (Engle and Manganelli, 2004)

    With H the violations less p, and X a constant, the VaR and four lags of H, H'X (X'X)^+ X'H / (p (1 - p)) is
    chi-square with six degrees of freedom; five if the VaR is constant. The simulated p-value holds the VaR fixed.
    """

    place = 70
    question = "clusters"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, rate = len(forecasts), 1 - forecasts.level
        if days < FEWEST_DAYS:
            return Verdict(math.nan, math.nan, math.nan, f"It takes {FEWEST_DAYS} days.")
        var = _standardised(forecasts.var)
        statistic = float(_statistics(np.flatnonzero(forecasts.violations)[None], var, rate)[0])
        degrees, known = (LAGS + 2, " and the VaR") if var.any() else (LAGS + 1, "")
        remark = f"It tries to foresee violations from the last four {forecasts.period}s{known}."
        if days * rate > MOST_SIMULATED:
            return Verdict(statistic, float(special.chdtrc(degrees, statistic)), remark=remark)
        width = most_violations(days, rate)
        null = _statistics(violation_days(rng, rate, records_for(width), width), var, rate)
        return simulated(statistic, degrees, null, remark)


def _standardised(var: Array) -> Array:
    """Mean 0 and variance 1 over the days of the regression; 0 on the others, and if it varies by rounding alone."""
    result, used = np.zeros(len(var)), var[LAGS:] / (np.abs(var[LAGS:]).max() or 1.0)
    if np.ptp(used) > 1e-10:
        result[LAGS:] = (used - used.mean()) / used.std()
    return result


def _statistics(at: Indices, var: Array, rate: float) -> Array:
    """The statistic of each row of violation days, from cross products that cost nothing on quiet days.

    The columns of the cross products are the violations at lags 0 to 4, the constant and the VaR.
    """
    days, constant = len(var), LAGS + 1
    gram = np.zeros((len(at), LAGS + 3, LAGS + 3))
    gram[:, constant, constant], gram[:, -1, -1] = days - LAGS, np.square(var).sum()
    preceded = np.zeros((LAGS + 1, *at.shape), dtype=bool)  # by a violation so many days earlier
    preceded[0] = True
    for back in range(1, LAGS + 1):
        gaps = at[:, back:] - at[:, :-back]
        for gap in range(back, LAGS + 1):
            preceded[gap, :, back:] |= gaps == gap
    for lag in range(LAGS + 1):
        used = (at >= LAGS - lag) & (at < days - lag)
        gram[:, lag, constant] = gram[:, constant, lag] = used.sum(axis=1)
        gram[:, lag, -1] = gram[:, -1, lag] = (var.take(at + lag, mode="clip") * used).sum(axis=1)
        for other in range(lag, LAGS + 1):
            gram[:, lag, other] = gram[:, other, lag] = (used & preceded[other - lag]).sum(axis=1)
    moments = gram[:, 1:, 0] - rate * gram[:, 1:, constant]
    # A trace of ridge stands in for the pseudo-inverse: the moments have no part in a null direction.
    design = gram[:, 1:, 1:] * (1 + 1e-12 * np.eye(LAGS + 2)) + 1e-12 * np.eye(LAGS + 2)
    explained = (moments * np.linalg.solve(design, moments[..., None])[..., 0]).sum(axis=1)
    return np.asarray(np.maximum(explained, 0) / (rate * (1 - rate)))
