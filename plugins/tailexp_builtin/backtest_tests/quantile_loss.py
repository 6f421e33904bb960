"""The quantile loss, which ranks VaR forecasts."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class QuantileLoss(BacktestTest):
    r"""The mean over all days of (L - VaR) (level - 1{L <= VaR}), least for the true VaR (Koenker and Bassett, 1978).

    With :math:`L_t` the loss on day :math:`t` of :math:`n`, and :math:`a` the level, that is

    .. math:: \frac{1}{n} \sum_t (L_t - \mathrm{VaR}_t) (a - 1\{L_t \le \mathrm{VaR}_t\})

    It is also called the pinball or tick loss. It reports `quantile_loss`, in the units of the losses, which is NaN
    if a VaR is infinite. Of models tested on the same days and at the same level, the lower is the better.

    References
    ----------
    Koenker and Bassett (1978). Regression quantiles. Econometrica 46(1).
    """

    place = 220
    question = "score"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        daily = forecasts.quantile_losses()
        if not np.isfinite(daily).all():
            return Verdict(metrics={"quantile_loss": math.nan}, remark="VaR is infinite on some days.")
        return Verdict(metrics={"quantile_loss": float(daily.mean())}, remark="It ranks forecasts of VaR.")
