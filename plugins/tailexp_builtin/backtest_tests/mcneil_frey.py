"""McNeil and Frey's test of exceedance residuals."""

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Verdict
from tailexp_builtin.common.violations.simulated_p import (
    LEAST_P,
    MOST_VIOLATIONS,
    SCENARIOS,
    share_as_large,
    unanswered,
)


class McneilFrey(BacktestTest):
    r"""Are losses beyond VaR larger, on average, than ES said? (McNeil and Frey, 2000)

    On the :math:`x` days of violation, the residuals :math:`r_t` of the losses :math:`L_t` have mean zero under a
    right model. With :math:`\bar r` their mean and :math:`s` their standard deviation, the statistic is the t ratio:

    .. math:: r_t = \frac{L_t - \mathrm{ES}_t}{\mathrm{ES}_t}, \qquad T = \frac{\bar r}{s / \sqrt{x}}

    ES stands in for the paper's volatility, which a record does not hold; if it is not positive on all those days,
    the residuals are L - ES.

    It reports `mcneil_frey_stat` and `mcneil_frey_p`. The p-value is one-sided, against too low an ES, from 1,999
    resamples of the centred residuals (from Student's t above 1,500 violations). It takes two violations to answer,
    and about five to have any power.

    References
    ----------
    McNeil and Frey (2000). Estimation of tail-related risk measures for heteroscedastic financial time series: an
    extreme value approach. Journal of Empirical Finance 7.
    """

    needs = frozenset({"es"})
    place = 100
    question = "depth"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        assert forecasts.es is not None
        losses, es = forecasts.losses[forecasts.violations], forecasts.es[forecasts.violations]
        count = len(losses)
        if count < 2:
            return unanswered("It takes two violations.")
        if not np.isfinite(es).all():
            return unanswered("ES is infinite at a violation.")
        relative = bool((es > 0).all())
        residuals = (losses - es) / (es if relative else 1)
        if np.ptp(residuals) <= 1e-12 * np.abs(residuals).max():
            return unanswered("All violations are of one size.")
        statistic, mean = float(_t_ratio(residuals)), residuals.mean()
        if count > MOST_VIOLATIONS:
            p_value = float(special.stdtr(count - 1, -statistic))
        else:
            p_value = share_as_large(_t_ratio(rng.choice(residuals - mean, (SCENARIOS, count))), statistic)
        gap = f"{abs(mean):.0%}" if relative else f"{abs(mean):.3g}"
        remark = f"On average the violations lay {gap} {'above' if mean > 0 else 'below'} their ES."
        return Verdict(statistic, p_value, remark=remark, least_p=LEAST_P if count <= MOST_VIOLATIONS else 0.0)


def _t_ratio(residuals: Array) -> Array:
    # A resample that repeats one residual has no spread, and ranks at the extreme of its sign.
    error = np.maximum(residuals.std(axis=-1, ddof=1), 1e-14 * np.abs(residuals).max())
    return np.asarray(residuals.mean(axis=-1) / error * np.sqrt(residuals.shape[-1]))
