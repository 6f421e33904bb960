"""The fit that Hill's estimator and the Pareto law share: P(X > x) = rate (x/u)^(-1/xi) above a threshold u."""

import math

import numpy as np
from scipy import special

from tailexp import Array, Empirical, Family, Fit, LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.pareto_tails.batch import pareto_tail
from tailexp_builtin.common.pareto_tails.censoring import at_limit


def power_tail(losses: Array, count: int, threshold: float, xi: float, limit: float | None = None) -> Fit:
    r"""The law, log-likelihood and family of a power tail. It is a GPD tail with beta = xi `threshold`.

    Parameters
    ----------
    losses : shape (n,)
        The whole sample. Below the threshold the law is its empirical one.
    count
        The number :math:`k` of losses in the tail. If it is :math:`n`, the law is Pareto throughout.
    threshold
        Positive, in the units of the losses.
    xi
        The mean of log(x/threshold) over the tail, which estimates the reciprocal of the tail index.
    limit
        Losses from here up are censored. They enter the sum in `xi` at the limit, and only the others are counted in
        its divisor, and in the variance of log xi.

    Notes
    -----
    The family is in log xi and, unless :math:`k = n`, the log of the rate :math:`k/n`. A random rate at a fixed
    threshold has the same limit as a random threshold at a fixed rate (de Haan and Ferreira, 2006, 4.3). For the
    quantile :math:`q` at level :math:`a` it is

    .. math:: \operatorname{var} \log q = \frac{\xi^2}{k} \left(\log^2 \frac{k}{n (1 - a)} + 1 - \frac{k}{n}\right).
    """
    size, sample_law = len(losses), Empirical(losses)
    all_in_tail = count == size
    exact = count - int(at_limit(losses, limit).sum())
    # A censored loss enters by its survival function, which lacks the density's factor 1/x.
    for_censored = (count - exact) * math.log(limit / threshold) if limit else 0.0

    def law(point: Array) -> LossDistribution:
        shape = math.exp(point[0])
        if all_in_tail:
            return Scaled(StandardGpd(shape), threshold, shape * threshold)
        rate = min(math.exp(point[1]), 1)
        return pareto_tail(sample_law, rate, threshold, shape, shape * threshold)

    def tail_loglik(point: Array) -> float:
        """Of the tail's losses, given that they exceed the threshold."""
        log_shape = point[0]
        return float(for_censored - exact * (log_shape + math.log(threshold) + xi + xi * np.exp(-log_shape)))

    def joint_loglik(point: Array) -> float:
        """With the binomial likelihood of their number."""
        log_rate = point[1]
        if log_rate >= 0:
            return -math.inf
        return tail_loglik(point) + float(count * log_rate + special.xlog1py(size - count, -math.exp(log_rate)))

    dimensions = 1 if all_in_tail else 2
    estimate = np.log([xi, count / size])[:dimensions]
    variances = np.array([1 / exact, (1 - count / size) / count])[:dimensions]
    family = Family(estimate, np.diag(variances), law, tail_loglik if all_in_tail else joint_loglik)
    return Fit(law(estimate), loglik=tail_loglik(estimate), free=1, observations=count, family=family)
