"""What the tests of ES and of the tail share: simulated p-values."""

import math

import numpy as np

from tailexp import Array, Verdict

SCENARIOS = 1999
LEAST_P = 1 / (1 + SCENARIOS)
# Simulating more violations a scenario costs too much, and by then the asymptotic laws hold.
MOST_VIOLATIONS = 1500


def unanswered(reason: str, label: str = "") -> Verdict:
    return Verdict(math.nan, math.nan, remark=reason, label=label)


def share_as_large(simulated: Array, observed: float) -> float:
    """The Monte Carlo p-value. The record counts as a scenario, and ties count in the model's favour."""
    return (1 + int(np.count_nonzero(simulated >= observed - 1e-9 * abs(observed)))) / (1 + len(simulated))
