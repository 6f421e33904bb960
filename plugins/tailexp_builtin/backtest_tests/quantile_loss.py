"""The quantile loss, which ranks VaR forecasts."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class QuantileLoss(BacktestTest):
    """The mean over all days of (L - VaR) (level - 1{L <= VaR}), least for the true VaR (Koenker and Bassett, 1978)."""

    place = 220
    question = "score"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        daily = forecasts.quantile_losses()
        if not np.isfinite(daily).all():
            return Verdict(metrics={"quantile_loss": math.nan}, remark="VaR is infinite on some days.")
        return Verdict(metrics={"quantile_loss": float(daily.mean())}, remark="It ranks forecasts of VaR.")
