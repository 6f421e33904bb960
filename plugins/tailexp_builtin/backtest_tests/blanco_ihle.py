"""Blanco and Ihle's score of the size of violations."""

import math

import numpy as np

from tailexp import BacktestTest, Forecasts, Verdict


class BlancoIhle(BacktestTest):
    """The mean over violations of (L - VaR)/VaR (Blanco and Ihle, 1999). It needs one, and a positive VaR at each."""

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
