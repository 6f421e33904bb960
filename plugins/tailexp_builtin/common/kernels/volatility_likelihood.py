"""The log-likelihood of a volatility model with normal, t or skewed t innovations: its gradient and its information.

A period adds log f(z) - log sigma, where z = e/sigma and f has mean 0 and variance 1. That depends on the parameters in
four ways, each with a score: through the location, through log sigma, and through the two shapes 1/df and skew.
A point is (mu, the recursion's parameters, 1/df, skew). For normal innovations 1/df is 0.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel
from tailexp_builtin.common.kernels.logarithm import take_logs
from tailexp_builtin.common.kernels.volatility_slopes import exponential_slopes, power_slopes, score_driven_slopes

# The recursions, as `garch_family.scoring.Kernel` numbers them.
FIXED_POWER, FREE_POWER, EXPONENTIAL, SCORE_DRIVEN = range(4)
# The rows of `scores`.
LOCATION, LOG_SIGMA, INVERSE_DF, SKEW = range(4)


@kernel
def _normal_scores(z: Array, scores: Array) -> float:
    """Fill in the scores of each period, and return the sum of log f(z)."""
    squares = 0.0
    for t in range(len(z)):
        scores[LOCATION, t], scores[LOG_SIGMA, t] = z[t], z[t] * z[t] - 1
        squares += z[t] * z[t]
    return -(squares + len(z) * math.log(2 * math.pi)) / 2


@kernel
def _skew_t_scores(z: Array, df: float, skew: float, constants: Array, scores: Array, work: Array) -> float:
    """The same for Hansen's law, of which the t is the case skew = 0.

    With y = b z + a, and w = y/(1 - skew) for y < 0 and else y/(1 + skew),

        log f(z) = log_peak - (df + 1)/2 log(1 + w^2/(df - 2)).

    `constants` holds (a, b, log_peak), then their derivatives in df, then those in skew.
    """
    a, b, log_peak = constants[0], constants[1], constants[2]
    a_df, b_df, log_peak_df = constants[3], constants[4], constants[5]
    a_skew, b_skew, log_peak_skew = constants[6], constants[7], constants[8]
    size, left, right, inverse_spread = len(z), 1 / (1 - skew), 1 / (1 + skew), 1 / (df - 2)
    logs, by_location, by_log_sigma, by_df, by_skew = work[0][:size], scores[0], scores[1], scores[2], scores[3]
    for t in range(size):
        y = b * z[t] + a
        stretch = left if y < 0 else right
        w = y * stretch
        logs[t] = base = 1 + w * w * inverse_spread
        fall = (df + 1) * inverse_spread * w / base  # -d log f/dw
        by_location[t] = fall * stretch * b
        by_log_sigma[t] = z[t] * by_location[t] - 1
        by_df[t] = log_peak_df + fall * (w * inverse_spread / 2 - stretch * (b_df * z[t] + a_df))
        by_skew[t] = log_peak_skew - fall * stretch * (b_skew * z[t] + a_skew - abs(w))
    take_logs(logs, work[1])
    total = 0.0
    for t in range(size):
        total += logs[t]
        by_df[t] = -df * df * (by_df[t] - logs[t] / 2)  # From df to 1/df.
    return size * log_peak - (df + 1) / 2 * total


@kernel
def _dot(first: Array, second: Array, size: int) -> float:
    total = 0.0
    for t in range(size):
        total += first[t] * second[t]
    return total


@kernel
def loglik(
    recursion: int,
    largest_shock: float,
    values: Array,
    starts: Indices,
    stops: Indices,
    means: Array,
    deviations: Array,
    points: Array,
    constants: Array,
    informed: NDArray[np.bool_],
) -> tuple[Array, Array, Array]:
    """The log-likelihood of each of m standardised samples, its gradient, and its information.

    Parameters
    ----------
    recursion, largest_shock
        Which model, and for the exponential one where its shocks are cut off.
    values, starts, stops, means, deviations
        Sample i is `values[starts[i]:stops[i]]`, less `means[i]` and over `deviations[i]`.
    points : shape (m, p)
    constants : shape (m, 9)
        Those of each point's innovations, as `_skew_t_scores` takes them.
    informed : shape (m,)
        Marks the samples whose information is wanted. The others get zeros.

    Returns
    -------
    value, gradient, information : shapes (m,), (m, p) and (m, p, p)
        The information is the expected curvature, given the past: the covariance of the four scores, carried to the
        parameters by each period's derivatives.
    """
    count, width = points.shape
    longest = np.max(stops - starts)
    moving = (5, 6, 5, 8)[recursion]  # The first so many entries of a point move sigma.
    # Each term is one way in which an entry acts: its row of `terms` times one of the scores.
    entry_of, score_of = np.arange(moving + 3), np.full(moving + 3, LOG_SIGMA)
    entry_of[-3], entry_of[-2], entry_of[-1] = 0, width - 2, width - 1
    score_of[-3], score_of[-2], score_of[-1] = LOCATION, INVERSE_DF, SKEW
    terms, scores, work = np.ones((moving + 3, longest)), np.zeros((4, longest)), np.empty((6, longest))
    inverse_sigmas, buffer, covariance = terms[moving], np.empty(longest), np.empty((4, 4))
    value, gradient, information = np.empty(count), np.zeros((count, width)), np.zeros((count, width, width))
    for row in range(count):
        sample, point = values[starts[row] : stops[row]], points[row]
        size, is_normal = len(sample), point[-2] == 0
        e, mean, inverse_deviation = buffer[:size], means[row] + deviations[row] * point[0], 1 / deviations[row]
        for t in range(size):
            e[t] = (sample[t] - mean) * inverse_deviation
        if recursion == SCORE_DRIVEN:
            log_sigmas = score_driven_slopes(e, point, inverse_sigmas, terms)
        elif recursion == EXPONENTIAL:
            log_sigmas = exponential_slopes(e, point, largest_shock, inverse_sigmas, terms, work)
        else:
            log_sigmas = power_slopes(e, point, recursion == FREE_POWER, inverse_sigmas, terms, work)
        for t in range(size):
            e[t] *= inverse_sigmas[t]  # From here on it holds z.
        if is_normal:
            value[row] = _normal_scores(e, scores) - log_sigmas
        else:
            value[row] = _skew_t_scores(e, 1 / point[-2], point[-1], constants[row], scores, work) - log_sigmas
        used = moving + (1 if is_normal else 3)
        for i in range(used):
            gradient[row, entry_of[i]] += _dot(terms[i], scores[score_of[i]], size)
        if not informed[row]:
            continue
        for i in range(4):
            for j in range(i + 1):
                # A normal quasi-likelihood has the curvature of the normal law, whatever the tails of the data.
                entry = (i == j) * (i + 1.0) if is_normal else _dot(scores[i], scores[j], size) / size
                covariance[i, j] = covariance[j, i] = entry
        for i in range(used):
            for j in range(i + 1):
                entry = covariance[score_of[i], score_of[j]] * _dot(terms[i], terms[j], size)
                information[row, entry_of[i], entry_of[j]] += entry
                if i != j:
                    information[row, entry_of[j], entry_of[i]] += entry
    return value, gradient, information
