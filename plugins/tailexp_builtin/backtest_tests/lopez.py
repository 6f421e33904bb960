"""Lopez's score of the size of violations."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class Lopez(BacktestTest):
    r"""The mean over violations of (L - VaR)^2, after Lopez (1999). It is NaN with no violation.

    .. math:: \frac{1}{x} \sum_{t : L_t > \mathrm{VaR}_t} (L_t - \mathrm{VaR}_t)^2

    Here :math:`L_t` is the loss on day :math:`t`, and :math:`x` the number of violations. It reports `lopez`, in
    squared units of loss. Lower is better, but the true VaR does not minimise it: rank models by `quantile_loss`.

    References
    ----------
    Lopez (1999). Methods for evaluating value-at-risk estimates. Federal Reserve Bank of San Francisco Economic Review.
    """

    place = 200
    question = "score"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        excess = (forecasts.losses - forecasts.var)[forecasts.violations]
        if not len(excess):
            return Verdict(metrics={"lopez": math.nan}, remark="It takes a violation.")
        if not np.isfinite(excess).all():
            return Verdict(metrics={"lopez": math.nan}, remark="VaR is infinite at a violation.")
        return Verdict(metrics={"lopez": float(np.mean(excess**2))}, remark="It is the mean squared excess over VaR.")
