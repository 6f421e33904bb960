"""Hill's estimator for every k at once, and the k that minimises its mean squared error."""

import math

import numpy as np

from tailexp import Array, Sample

FEWEST_POSITIVE = 50
# The number of resamples lies between the first two, and within them is what the budget of random draws allows.
FEWEST_RESAMPLES, MOST_RESAMPLES, DRAWS = 30, 200, 2_000_000


def hill_path(logs: Array) -> Array:
    """Hill's estimate of xi, the mean of log(X(i)/X(k+1)) over i <= k, for k = 1, ..., n - 1.

    `logs` has shape (..., n) and holds log losses, the largest first. The result has shape (..., n - 1).
    """
    k = np.arange(1, logs.shape[-1])
    return np.asarray(np.cumsum(logs[..., :-1], axis=-1) / k - logs[..., 1:])


def double_bootstrap(sample: Sample) -> int | None:
    r"""The k of Danielsson, de Haan, Peng and de Vries (2001), with Qi's (2010) factor.

    Of the :math:`m` positive losses, resamples of sizes :math:`n_1 = m^{0.9}` and :math:`n_2 = n_1^2/m` have their
    least error at :math:`k_1` and :math:`k_2`. With :math:`r = \log k_1 / \log n_1`,

    .. math:: k = \frac{k_1^2}{k_2} (2/r - 1)^{r - 1}.

    That ratio is noisy, so k is kept from :math:`\sqrt m` to :math:`m/2`. The result is None if there are fewer than
    `FEWEST_POSITIVE` positive losses. Random numbers come from the sample's seed.
    """
    positive = np.sort(sample.losses[sample.losses > 0])[::-1]
    m = len(positive)
    if m < FEWEST_POSITIVE:
        return None
    logs, rng = np.log(positive / positive[0]), sample.rng("double bootstrap")
    n1 = int(m**0.9)
    n2 = n1 * n1 // m
    k1, k2 = _best_k(logs, n1, rng), _best_k(logs, n2, rng)
    r = math.log(k1) / math.log(n1)
    k = k1 * k1 / k2 * (2 / r - 1) ** (r - 1)
    return round(min(max(k, math.sqrt(m)), m // 2))


def _best_k(logs: Array, size: int, rng: np.random.Generator) -> int:
    """The k, from sqrt(size) to size/2, at which (M - 2 H^2)^2 is least on average over resamples of `size`.

    H and M are the mean and the mean square of log(X(i)/X(k+1)) over i <= k. In an exact power tail M = 2 H^2.
    """
    top = _resampled_tops(logs, size, rng)
    hill, log_threshold = hill_path(top), top[:, 1:]
    mean_square_log = np.cumsum(np.square(top[:, :-1]), axis=1) / np.arange(1, top.shape[1])
    mean_square_excess = mean_square_log - log_threshold * (2 * hill + log_threshold)
    error = np.square(mean_square_excess - 2 * np.square(hill)).mean(axis=0)
    # At the very top a resample repeats a few values, which makes the error small for no good reason.
    least_k = math.isqrt(size)
    return least_k + int(error[least_k - 1 :].argmin())


def _resampled_tops(logs: Array, size: int, rng: np.random.Generator) -> Array:
    """A row for each resample of `size` from the falling `logs`, holding its largest size // 2 + 1 values in order.

    Nothing is sorted: partial sums of size + 1 exponentials, over their total, are ordered uniforms (Renyi).
    """
    kept = size // 2 + 1
    resamples = min(max(DRAWS // kept, FEWEST_RESAMPLES), MOST_RESAMPLES)
    partial_sums = rng.standard_exponential((resamples, kept)).cumsum(axis=1)
    totals = partial_sums[:, -1:] + rng.standard_gamma(size + 1 - kept, (resamples, 1))  # The rest, in one draw.
    return logs[(partial_sums * (len(logs) / totals)).astype(np.int64)]
