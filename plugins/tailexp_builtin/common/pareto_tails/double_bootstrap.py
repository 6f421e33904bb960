"""Hill's estimator for every k at once, and the k that minimises its mean squared error."""

import math

import numpy as np

from tailexp import Array, Sample

FEWEST_POSITIVE = 50


def hill_path(logs: Array) -> Array:
    """The mean of log(X(i)/X(k+1)) over i <= k, for k = 1, 2, ..., from log losses that fall along the last axis."""
    return np.asarray(np.cumsum(logs[..., :-1], axis=-1) / np.arange(1, logs.shape[-1]) - logs[..., 1:])


def double_bootstrap(sample: Sample) -> int | None:
    """The k of Danielsson, de Haan, Peng and de Vries (2001), with Qi's (2010) factor; None for too few losses.

    Of the m positive losses, resamples of n1 = m^0.9 and n2 = n1^2/m give the best k1 and k2, and
    k = (k1^2/k2) (2 log n1/log k1 - 1)^(log k1/log n1 - 1). That ratio is noisy, so k is kept in [sqrt(m), m/2].
    """
    positive = np.sort(sample.losses[sample.losses > 0])[::-1]
    size = len(positive)
    if size < FEWEST_POSITIVE:
        return None
    logs, rng, n1 = np.log(positive / positive[0]), sample.rng("double bootstrap"), int(size**0.9)
    k1, k2 = _best_k(logs, n1, rng), _best_k(logs, n1 * n1 // size, rng)
    share = math.log(k1) / math.log(n1)
    k = k1 * k1 / k2 * (2 / share - 1) ** (share - 1)
    return round(min(max(k, math.sqrt(size)), size // 2))


def _best_k(logs: Array, size: int, rng: np.random.Generator) -> int:
    """Where (M - 2 H^2)^2 is least on average over resamples, H and M being the two moments of the log excesses."""
    depth = size // 2 + 1
    resamples = min(max(2_000_000 // depth, 30), 200)
    # Sums of exponentials give a resample's largest values already in order (Renyi), so nothing is sorted.
    arrivals = rng.standard_exponential((resamples, depth)).cumsum(axis=1)
    totals = arrivals[:, -1:] + rng.standard_gamma(size + 1 - depth, (resamples, 1))
    top = logs[(arrivals * (len(logs) / totals)).astype(np.int64)]
    first, anchor = hill_path(top), top[:, 1:]
    second = np.cumsum(np.square(top[:, :-1]), axis=1) / np.arange(1, depth) - anchor * (2 * first + anchor)
    error = np.square(second - 2 * np.square(first)).mean(axis=0)
    # At the very top a resample repeats a few values, which makes the error small for no good reason.
    least = math.isqrt(size)
    return least + int(error[least - 1 :].argmin())
