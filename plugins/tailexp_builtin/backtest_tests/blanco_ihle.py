"""Blanco and Ihle's score of the size of violations."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class BlancoIhle(BacktestTest):
    r"""The mean over violations of (L - VaR)/VaR (Blanco and Ihle, 1999). It needs one, and a positive VaR at each.

    .. math:: \frac{1}{x} \sum_{t : L_t > \mathrm{VaR}_t} \frac{L_t - \mathrm{VaR}_t}{\mathrm{VaR}_t}

    Here :math:`L_t` is the loss on day :math:`t`, and :math:`x` the number of violations. It reports `blanco_ihle`,
    which has no unit, or NaN. Lower is better, but the true VaR does not minimise it: rank models by `quantile_loss`.

    References
    ----------
    Blanco and Ihle (1999). How good is your VaR? Using backtesting to assess system performance. Financial
    Engineering News.
    """

    place = 210
    question = "score"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        losses, var = forecasts.losses[forecasts.violations], forecasts.var[forecasts.violations]
        if not len(losses):
            return Verdict(metrics={"blanco_ihle": math.nan}, remark="It takes a violation.")
        if (var <= 0).any():
            return Verdict(metrics={"blanco_ihle": math.nan}, remark="VaR is not always positive.")
        score = float(np.mean((losses - var) / var))
        return Verdict(metrics={"blanco_ihle": score}, remark="It is the mean excess over VaR, as a share of VaR.")
