"""What the tests of ES and of the tail share: simulated p-values."""

import math

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Forecasts, Verdict

SCENARIOS = 1999
LEAST_P = 1 / (1 + SCENARIOS)
# Simulating more violations a scenario costs too much, and by then the asymptotic laws hold.
MOST_VIOLATIONS = 1500
# At a greater depth, a chance of 0 may be only too small for a float.
_DEPTH_OF_UNDERFLOW = 690


def unanswered(reason: str, label: str = "") -> Verdict:
    return Verdict(math.nan, math.nan, remark=reason, label=label)


def beyond_the_end(forecasts: Forecasts) -> NDArray[np.bool_]:
    """For each violation, whether its forecast law calls it impossible."""
    chances = np.nan if forecasts.tail_probability is None else forecasts.tail_probability[forecasts.violations]
    return np.equal(chances, 0) & (forecasts.depths() < _DEPTH_OF_UNDERFLOW)


def share_as_large(simulated: Array, observed: float) -> float:
    """The Monte Carlo p-value. The record counts as a scenario, and ties count in the model's favour."""
    return (1 + int(np.count_nonzero(simulated >= observed - 1e-9 * abs(observed)))) / (1 + len(simulated))
