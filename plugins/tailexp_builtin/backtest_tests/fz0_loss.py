"""The Fissler-Ziegel loss of degree zero, which ranks VaR and ES forecasts together."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class Fz0Loss(BacktestTest):
    """The mean over all days of (L - VaR)+ / ((1 - level) ES) + VaR/ES + log ES - 1 (Patton, Ziegel and Chen, 2019).

    It is least for the true VaR and ES, and NaN unless both are finite and ES is positive on every day.
    A change of units shifts it by a constant, so only differences between models mean anything.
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
