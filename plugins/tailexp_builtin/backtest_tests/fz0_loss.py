"""The Fissler-Ziegel loss of degree zero, which ranks VaR and ES forecasts together."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class Fz0Loss(BacktestTest):
    r"""The mean over all days of (L - VaR)+ / ((1 - level) ES) + VaR/ES + log ES - 1 (Patton, Ziegel and Chen, 2019).

    With :math:`L_t` the loss on day :math:`t` of :math:`n`, and :math:`p` = 1 - level, that is

    .. math:: \frac{1}{n} \sum_t \left(\frac{\max(L_t - \mathrm{VaR}_t, 0)}{p \, \mathrm{ES}_t}
        + \frac{\mathrm{VaR}_t}{\mathrm{ES}_t} + \log \mathrm{ES}_t - 1\right)

    Its expectation is least for the true VaR and ES. It reports `fz0_loss`, which is NaN unless both are finite and
    ES is positive on every day. A change of units shifts it by a constant, so only differences between models mean
    anything.

    References
    ----------
    Patton, Ziegel and Chen (2019). Dynamic semiparametric models for expected shortfall (and value-at-risk). Journal
    of Econometrics 211(2).
    """

    needs = frozenset({"es"})
    place = 230
    question = "score"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        assert forecasts.es is not None
        daily = forecasts.fz0_losses()
        if np.isnan(daily).any():
            reason = "ES is not always positive." if (forecasts.es <= 0).any() else "Some forecasts are infinite."
            return Verdict(metrics={"fz0_loss": math.nan}, remark=reason)
        return Verdict(metrics={"fz0_loss": float(daily.mean())}, remark="It ranks forecasts of VaR and ES together.")
