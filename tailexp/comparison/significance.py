"""Whether differences in mean loss are more than chance."""

import math
from collections.abc import Mapping
from itertools import takewhile

import numpy as np

from tailexp.contracts.arrays import Array

FEWEST_DAYS = 30
MOST_MODELS = 50  # The cost of the confidence set is cubic in their number.
SET_SIZE = 0.1
CONFIDENCE_SET = f"{1 - SET_SIZE:.0%} model confidence set"
_MOST_ROWS = 2500
_RESAMPLES = 2000
_ROUNDING = 1e-10


def diebold_mariano(losses: Array, rival: Array, horizon: int = 1) -> tuple[float, float]:
    """The mean of d = losses - rival over its standard error, and the two-sided normal p (Diebold and Mariano, 1995).

    The variance is Newey and West's (1987), with Bartlett weights on max(4 (n/100)^(2/9), horizon - 1) lags.
    """
    n = len(losses)
    if n < FEWEST_DAYS:
        return math.nan, math.nan
    difference = (losses - rival) / (max(np.abs(losses).max(), np.abs(rival).max()) or 1.0)
    if np.abs(difference).max() <= _ROUNDING:
        return 0.0, 1.0
    mean = float(difference.mean())
    centred = difference - mean
    lags = min(max(int(4 * (n / 100) ** (2 / 9)), horizon - 1), n - 1)
    covariances = sum((1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag]) for lag in range(1, lags + 1))
    variance = (centred @ centred + 2 * covariances) / n
    statistic = mean / math.sqrt(variance / n) if variance > 0 else math.copysign(math.inf, mean)
    return statistic, math.erfc(abs(statistic) / math.sqrt(2))


def confidence_set(losses: Array, seed: int) -> Array:
    """Each column's p-value in the model confidence set (Hansen, Lunde and Nason, 2011), by stationary bootstrap.

    The set at confidence 1 - a holds the models with p >= a. Blocks have a mean length of n^(1/3) days.
    Only the MOST_MODELS distinct columns of lowest mean are tested, by the range statistic; the others get NaN.
    """
    days, models = losses.shape
    if days < FEWEST_DAYS:
        return np.full(models, np.nan)
    # Sums over stretches of days have the same total, and bound the bootstrap's work.
    stretch = math.ceil(days / _MOST_ROWS)
    sums = np.add.reduceat(losses, np.arange(0, days, stretch))
    sums /= np.abs(sums).max() or 1.0
    twins, beaten = _parallel(sums)
    distinct = np.unique(twins)
    distinct = distinct[np.argsort(sums.mean(axis=0)[distinct], kind="stable")[:MOST_MODELS]]
    p_values = np.full(models, np.nan)
    p_values[distinct] = 1.0
    if len(distinct) > 1:
        from arch.bootstrap import MCS

        test = MCS(
            sums[:, distinct],
            size=0.1,
            reps=_RESAMPLES,
            block_size=math.ceil(days ** (1 / 3) / stretch),
            seed=np.random.default_rng(seed),
        )
        test.compute()
        p_values[distinct] = test.pvalues["Pvalue"].sort_index().to_numpy()
    return np.where(beaten, 0.0, p_values[twins])


def _parallel(losses: Array) -> tuple[np.ndarray, np.ndarray]:
    """For each column, the lowest that differs from it by a constant, and whether that constant is above zero.

    Such a difference has no variance to divide by, so only the lowest enters the test.
    """
    means = losses.mean(axis=0)
    centred = (losses - means).T
    sizes = np.abs(centred).mean(axis=1)
    twins = np.arange(len(means))
    kept: list[int] = []
    for model in np.argsort(means, kind="stable"):
        near = (other for other in kept if abs(sizes[other] - sizes[model]) <= _ROUNDING)
        twin = next((other for other in near if np.abs(centred[other] - centred[model]).max() <= _ROUNDING), None)
        if twin is None:
            kept.append(model)
        else:
            twins[model] = twin
    return twins, means - means[twins] > _ROUNDING


def lowest(sizes: Mapping[str, tuple[float, float]]) -> list[str]:
    """Of values with their simulation errors: the least, and the next up to the first that is two errors above it.

    One wild estimate gives a mean an error so large that it would tie with any other. None is infinite.
    """
    finite = {name: (value, np.nan_to_num(error)) for name, (value, error) in sizes.items() if math.isfinite(value)}
    least, its_error = min(finite.values(), default=(0, 0))
    ranked = sorted(finite, key=finite.__getitem__)
    return list(takewhile(lambda name: finite[name][0] - least <= 2 * math.hypot(finite[name][1], its_error), ranked))
