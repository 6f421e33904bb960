"""The fit that Hill's estimator and the Pareto law share: P(X > x) = rate (x/u)^-alpha above u."""

import math

import numpy as np
from scipy import special

from tailexp import Array, Empirical, Family, Fit, LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.pareto_tails.batch import pareto_tail


def power_tail(losses: Array, count: int, threshold: float, xi: float) -> Fit:
    """The law, likelihood and family when `count` losses have mean log(x/threshold) = xi = 1/alpha.

    The family is in log xi and log rate. A random rate at a fixed threshold has the same limit as a random threshold
    at a fixed rate: var log q(a) = (xi^2/k) (log^2(k/(n (1 - a))) + 1 - k/n) (de Haan and Ferreira, 2006, 4.3).
    """
    size, sample_law = len(losses), Empirical(losses)
    whole = count == size

    def law(point: Array) -> LossDistribution:
        shape = math.exp(point[0])
        if whole:
            return Scaled(StandardGpd(shape), threshold, shape * threshold)
        return pareto_tail(sample_law, min(math.exp(point[1]), 1), threshold, shape, shape * threshold)

    def of_tail(point: Array) -> float:
        return float(-count * (point[0] + math.log(threshold) + xi + xi * np.exp(-point[0])))

    def with_rate(point: Array) -> float:
        if point[1] >= 0:
            return -math.inf
        return of_tail(point) + float(count * point[1] + special.xlog1py(size - count, -math.exp(point[1])))

    free = 1 if whole else 2
    estimate, variances = np.log([xi, count / size])[:free], np.array([1, 1 - count / size])[:free] / count
    family = Family(estimate, np.diag(variances), law, of_tail if whole else with_rate)
    return Fit(law(estimate), loglik=of_tail(estimate), free=1, observations=count, family=family)
