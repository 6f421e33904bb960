"""Laws as tables of their quantiles at evenly spaced normal scores, which reach far into both tails."""

import numpy as np
from scipy import special

from tailexp import Array, LossDistribution

REACH, NODES = 10.0, 801  # A score of 10 is a tail probability of 8e-24.
SCORES = np.linspace(-REACH, REACH, NODES)
MIDDLE = NODES // 2
_LOWER_LEVELS = special.ndtr(SCORES[: MIDDLE + 1])
_LARGEST = 1e290  # Sums of many must stay finite.


def tabulated(law: LossDistribution) -> Array:
    """Its quantile at each of `SCORES`. The table is flat beyond what the law resolves."""
    with np.errstate(over="ignore"):
        upper = law.upper_quantile(np.maximum(_LOWER_LEVELS[-2::-1], law.resolution))
        values = np.concatenate([law.quantile(_LOWER_LEVELS), upper])
    return np.maximum.accumulate(np.clip(values, -_LARGEST, _LARGEST))
