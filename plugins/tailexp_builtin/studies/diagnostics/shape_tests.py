"""Tests of a sample's shape that need no fitted law: normality, and the Gumbel domain of attraction."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import stats

from tailexp import Array, Sample

SIGNIFICANCE = 0.05
SHAPIRO_LIMIT = 5000  # Royston's approximation of the p-value holds up to here.


@dataclass(frozen=True)
class Outcome:
    """A test of the hypothesis `null`. Its numbers are NaN if it could not be made, and `remark` then says why."""

    null: str
    statistic: float = math.nan
    p_value: float = math.nan
    remark: str = ""

    @property
    def tested(self) -> bool:
        return not math.isnan(self.p_value)

    @property
    def rejected(self) -> bool:
        return self.p_value <= SIGNIFICANCE

    @property
    def verdict(self) -> str:
        return "rejected" if self.rejected else "not rejected" if self.tested else "no answer"


def varies(values: Array) -> bool:
    """Whether the values differ by more than rounding."""
    return bool(np.ptp(values) > 1e-13 * np.abs(values).max())


def standardised(values: Array) -> Array:
    """The values at mean 0 and variance 1. They must vary. Dividing by their range first keeps the squares finite."""
    centred = (values - values.mean()) / np.ptp(values)
    return centred / centred.std()


def jarque_bera(sample: Sample) -> Outcome:
    """n (S^2 + K^2/4)/6 for skewness S and excess kurtosis K, against its chi-square limit."""
    if len(sample) < 4 or not varies(sample.losses):
        return Outcome("normal", remark="needs 4 values that vary")
    statistic, p_value = stats.jarque_bera(standardised(sample.losses))
    return Outcome("normal", float(statistic), float(p_value), "p is rough below 100 values" * (len(sample) < 100))


def shapiro(sample: Sample) -> Outcome:
    """Shapiro and Wilk's W of the whole sample. A long sample takes its p-value from a random part."""
    if len(sample) < 3 or not varies(sample.losses):
        return Outcome("normal", remark="needs 3 values that vary")
    values = standardised(sample.losses)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # SciPy's doubts about the p-value, which is not used then.
        statistic, p_value = stats.shapiro(values)
        if len(values) <= SHAPIRO_LIMIT:
            return Outcome("normal", float(statistic), float(p_value))
        part = sample.rng("shapiro").choice(values, SHAPIRO_LIMIT, replace=False)
        return Outcome("normal", float(statistic), float(stats.shapiro(part)[1]), f"p from {len(part):,} of the values")


def hasofer_wang(sample: Sample, k: int) -> Outcome:
    """W = k (m - X(k))^2/((k - 1) sum (X(i) - m)^2), with m the mean of the top k (Hasofer and Wang, 1992).

    In the Gumbel domain the excesses over X(k) are exponential, which gives W's null law. The p-value is
    two-sided: a small W means a heavier tail, and a large one a lighter.
    """
    null, top = "Gumbel domain", np.sort(sample.losses)[-k:]
    if len(top) < 3 or not varies(top):
        return Outcome(null, remark="needs 3 top values that vary")
    statistic = float(_hasofer_wang_statistic((top[1:] - top[0]) / np.ptp(top)))
    simulated = _hasofer_wang_null(k, sample.rng("hasofer_wang"))
    below = int((simulated <= statistic).sum())
    above = len(simulated) - below
    p_value = min(1.0, 2 * (1 + min(below, above)) / (1 + len(simulated)))
    side = "" if p_value > SIGNIFICANCE else ", heavier" if below < above else ", lighter"
    return Outcome(null, statistic, p_value, f"top {k:,}{side}")


def _hasofer_wang_statistic(excesses: Array) -> Array:
    """W from the k - 1 excesses over X(k), along the last axis."""
    k, total = excesses.shape[-1] + 1, excesses.sum(axis=-1)
    return total**2 / ((k - 1) * (k * np.square(excesses).sum(axis=-1) - total**2))


def _hasofer_wang_null(k: int, rng: np.random.Generator) -> Array:
    """W of simulated exponential excesses: fewer for a large k, and in blocks of 2 million numbers to save memory."""
    draws = 10_000 if k <= 2000 else 1000
    rows = max(1, min(1000, 2_000_000 // k))
    blocks = (rng.standard_exponential((rows, k - 1)) for _ in range(math.ceil(draws / rows)))
    return np.concatenate([_hasofer_wang_statistic(block) for block in blocks])
