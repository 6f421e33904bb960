"""How deep a loss lies in the tail of its forecast law, also where the law has ended."""

import math

import numpy as np

from tailexp import LossDistribution

LOG_UNDERFLOW = math.log(np.finfo(float).smallest_subnormal)
# The tail index of a continued law is estimated from its top share, or from so many observations if that is more.
TOP_SHARE, LEAST_OBSERVATIONS = 0.025, 10
# A heavier tail would excuse a crash, and a lighter one would fail a new maximum by a hair.
LEAST_INDEX, GREATEST_INDEX = 3.0, 10.0


def tail_depth(law: LossDistribution, loss: float, level: float, observations: int) -> float:
    """-log of the share of the tail beyond `level` that lies above `loss`: log((1 - level) / P(X > loss)).

    A law with an end, such as the historical one, calls a larger loss impossible, which no sample can show. So beyond
    what its observations resolve, a chance of 1 / observations, it is continued by a power tail. The depth then
    grows with the distance: by little for a new maximum by a hair, and without limit for a crash.

    Parameters
    ----------
    law : LossDistribution
        The forecast law of X.
    loss : float
        The loss that came, in the law's units.
    level : float
        The confidence level of the VaR that it violated.
    observations : int
        How many losses the law was fitted to.

    Returns
    -------
    float
        At least 0. Under a right model it is standard exponential.
    """
    tail = 1 - level
    least_chance = min(1 / observations, tail)
    log_chance = float(law.log_survival(loss))
    if log_chance < math.log(least_chance):
        with np.errstate(all="ignore"):
            has_end = math.isfinite(law.upper_quantile(0.0))
        if has_end or math.isinf(log_chance):
            # A law without an end has only underflowed, and goes on from where it did.
            log_chance_at_end = math.log(least_chance) if has_end else LOG_UNDERFLOW
            log_chance = max(log_chance, log_chance_at_end - _power_tail_depth(law, loss, least_chance, observations))
    return max(math.log(tail) - log_chance, 0.0)


def _power_tail_depth(law: LossDistribution, loss: float, least_chance: float, observations: int) -> float:
    """How far the log chance falls along the continued tail: index log((loss - median) / (anchor - median)).

    The anchor is the middle of the law's top `least_chance`. For a loss below it the result is 0.
    """
    median, anchor = law.upper_quantile(np.array([0.5, least_chance / 2])).tolist()
    spread = anchor - median
    if spread <= 1e-9 * abs(anchor):  # The upper half is one value, which then gives the only scale there is.
        return LEAST_INDEX * math.log1p(max(loss - anchor, 0) / (abs(anchor) or 1e-100))
    return _tail_index(law, median, observations) * math.log1p(max(loss - anchor, 0) / spread)


def _tail_index(law: LossDistribution, median: float, observations: int) -> float:
    """Hill's estimate, from evenly spaced quantiles of the law's top, measured from the median."""
    share = min(max(TOP_SHARE, LEAST_OBSERVATIONS / observations), 0.25)
    threshold = float(law.upper_quantile(share)) - median
    if threshold <= 0:
        return LEAST_INDEX
    top = law.upper_quantile(share * (np.arange(100) + 0.5) / 100) - median
    return 1 / float(np.clip(np.log(top / threshold).mean(), 1 / GREATEST_INDEX, 1 / LEAST_INDEX))
