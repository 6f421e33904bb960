"""The GJR-GARCH(1,1) recursion h' = omega + (after_gain or after_loss) e^2 + beta h, and its Gaussian likelihood."""

import math

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.kernels.compiler import kernel
from tailexp_builtin.common.kernels.logarithm import take_logs


@kernel
def sigmas(losses: Array, mean: float, start: float, omega: float, gain: float, loss: float, beta: float) -> Array:
    variances = np.empty(len(losses) + 1)
    variances[0] = h = start
    for day in range(len(losses)):
        e = losses[day] - mean
        variances[day + 1] = h = omega + (loss if e > 0 else gain) * e * e + beta * h
    return np.sqrt(variances)


@kernel
def generate(
    innovations: Array, mean: float, start: float, omega: float, gain: float, loss: float, beta: float
) -> Array:
    losses, h = np.empty(len(innovations)), start
    for day in range(len(innovations)):
        e = innovations[day] * math.sqrt(h)
        losses[day] = mean + e
        h = omega + (loss if e > 0 else gain) * e * e + beta * h
    return losses


@kernel
def moments(values: Array, starts: Indices, stops: Indices) -> tuple[Array, Array]:
    """Each sample's mean and standard deviation."""
    means, deviations = np.empty(len(starts)), np.empty(len(starts))
    for row in range(len(starts)):
        sample, total, squares = values[starts[row] : stops[row]], 0.0, 0.0
        for i in range(len(sample)):
            total += sample[i]
        means[row] = mean = total / len(sample)
        for i in range(len(sample)):
            squares += (sample[i] - mean) ** 2
        deviations[row] = math.sqrt(squares / len(sample))
    return means, deviations


@kernel
def _variances(es: Array, point: Array, paths: Array) -> None:
    """Fill `paths` with the variance and its five derivatives, starting from the mean squared residual, 1 + mu^2."""
    mu, omega, gain, loss, beta = point[0], point[1], point[2], point[3], point[4]
    square, persistence = 1 + mu * mu, (gain + loss) / 2 + beta
    h, h_m, h_o, h_g, h_l, h_b = omega + persistence * square, 2 * mu * persistence, 1.0, square / 2, square / 2, square
    for i in range(len(es)):
        paths[0, i], paths[1, i], paths[2, i], paths[3, i], paths[4, i], paths[5, i] = h, h_m, h_o, h_g, h_l, h_b
        lost = (es[i] + abs(es[i])) / 2
        gained = es[i] - lost
        h_m, h_o, h_b = beta * h_m - 2 * (gain * gained + loss * lost), beta * h_o + 1, beta * h_b + h
        h_g, h_l = beta * h_g + gained * gained, beta * h_l + lost * lost
        h = beta * h + (omega + gain * gained * gained + loss * lost * lost)


@kernel
def _derivatives(es: Array, point: Array, paths: Array, echoes: Array, gradient: Array, hessian: Array) -> float:
    """Fill in the gradient and Hessian, and return the sum of the squared standardised residuals.

    The variance's second derivatives are never formed. What day i adds to them acts on the likelihood through
    echoes[i + 1], the discounted sum of all later days' slopes in their variance.
    """
    mu, gain, loss, beta, size = point[0], point[2], point[3], point[4], len(es)
    variances, by_mu, by_omega, by_gain, by_loss, by_beta = paths[0], paths[1], paths[2], paths[3], paths[4], paths[5]
    for i in range(size):
        echoes[i] = (es[i] * es[i] - variances[i]) / (2 * variances[i] * variances[i])
    echoes[size] = echo = 0.0
    for i in range(size - 1, -1, -1):
        echoes[i] = echo = echoes[i] + beta * echo
    later, total = echoes[1:], 0.0
    m = o = g = k = b = oo = og = ol = ob = gg = gl = gb = ll = lb = bb = mo = 0.0
    mm, mg, ml, mb = (gain + loss + 2 * beta) * echo, mu * echo, mu * echo, 2 * mu * echo
    for i in range(size):
        e, inverse, after = es[i], 1 / variances[i], later[i]
        h_m, h_o, h_g, h_l, h_b = by_mu[i], by_omega[i], by_gain[i], by_loss[i], by_beta[i]
        z2, pull, lost = e * e * inverse, e * inverse, (e + abs(e)) / 2
        first, second, mixed = (z2 - 1) * inverse / 2, (0.5 - z2) * inverse * inverse, -pull * inverse
        by_m, by_o, by_g, by_l = second * h_m + mixed, second * h_o, second * h_g, second * h_l
        total += z2
        m += first * h_m + pull
        o += first * h_o
        g += first * h_g
        k += first * h_l
        b += first * h_b
        mm += (by_m + mixed) * h_m + 2 * after * (loss if e > 0 else gain) - inverse
        mo += by_m * h_o
        mg += by_m * h_g - 2 * after * (e - lost)
        ml += by_m * h_l - 2 * after * lost
        mb += by_m * h_b + after * h_m
        oo += by_o * h_o
        og += by_o * h_g
        ol += by_o * h_l
        ob += by_o * h_b + after * h_o
        gg += by_g * h_g
        gl += by_g * h_l
        gb += by_g * h_b + after * h_g
        ll += by_l * h_l
        lb += by_l * h_b + after * h_l
        bb += (second * h_b + 2 * after) * h_b
    slopes, bends, place = (m, o, g, k, b), (mm, mo, mg, ml, mb, oo, og, ol, ob, gg, gl, gb, ll, lb, bb), 0
    for x in range(5):
        gradient[x] = slopes[x]
        for y in range(x, 5):
            hessian[x, y] = hessian[y, x] = bends[place]
            place += 1
    return total


@kernel
def loglik(
    values: Array, starts: Indices, stops: Indices, means: Array, deviations: Array, points: Array
) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian for each standardised sample at its row (mu, omega, gain, loss, beta) of `points`."""
    count, longest = len(starts), 1
    for row in range(count):
        longest = max(longest, stops[row] - starts[row])
    value, gradient, hessian = np.empty(count), np.empty((count, 5)), np.empty((count, 5, 5))
    residuals, paths, echoes = np.empty(longest), np.empty((6, longest)), np.empty(longest + 1)
    for row in range(count):
        sample, point = values[starts[row] : stops[row]], points[row]
        es, origin, factor = residuals[: len(sample)], means[row] + deviations[row] * point[0], 1 / deviations[row]
        for i in range(len(es)):
            es[i] = (sample[i] - origin) * factor
        _variances(es, point, paths)
        total, logs = _derivatives(es, point, paths, echoes, gradient[row], hessian[row]), paths[0, : len(es)]
        take_logs(logs, echoes)
        for i in range(len(es)):
            total += logs[i]
        value[row] = -total / 2
    return value, gradient, hessian
