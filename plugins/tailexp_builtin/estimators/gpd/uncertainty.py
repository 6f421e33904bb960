"""The likelihood, the standard errors and the family of laws around a fitted GPD."""

import math
from collections.abc import Callable

import numpy as np

from tailexp import Array, Family, Fit, LossDistribution, Scaled
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.laws.spliced import Spliced
from tailexp_builtin.common.numerics.information import covariance, numerical_hessian, standard_errors
from tailexp_builtin.common.pareto_tails.batch import pareto_tail
from tailexp_builtin.common.pareto_tails.censoring import at_limit, capped
from tailexp_builtin.common.pareto_tails.clusters import Clusters
from tailexp_builtin.estimators.gpd.moments import moment_covariance


def with_errors(
    law: Spliced,
    xi: float,
    beta: float,
    peaks: Array,
    by_likelihood: bool,
    limit: float | None,
    clusters: Clusters | None,
) -> Fit:
    """The fit of `law`, whose shape and scale came from `peaks`: the exceedances, or the largest of each cluster.

    A point of its family is xi, log(scale/beta), and the log of the rate of peaks. With `clusters` the log of their
    mean size follows. A profile holds the rate of peaks, which the likelihood leaves out.
    """
    excesses, censored = capped(peaks, limit) - law.threshold, at_limit(peaks, limit)

    def terms(point: Array) -> Array:
        excess = Scaled(StandardGpd(point[0]), 0, beta * math.exp(point[1]))
        logs = excess.log_density(excesses)
        return np.where(censored, excess.log_survival(excesses), logs) if limit else logs

    def loglik(point: Array) -> float:
        return -math.inf if point[0] < -1 else float(terms(point).sum())

    def distribution(point: Array) -> LossDistribution:
        rate, size = min(math.exp(point[2:].sum()), 1), math.exp(point[3]) if clusters else None
        return pareto_tail(law.sample_law, rate, law.threshold, point[0], beta * math.exp(point[1]), size)

    if clusters:
        rates = np.log([len(clusters) / len(clusters.losses), clusters.sizes.mean()])
        rate_covariance = clusters.influences() @ clusters.influences().T
    else:
        rates, rate_covariance = np.log([law.rate]), np.array([[(1 - law.rate) / len(peaks)]])  # The binomial variance.
    estimate = np.array([xi, 0.0, *rates])
    matrix = np.pad(rate_covariance, (2, 0))
    if by_likelihood:
        # From xi = -1/2 down the information is infinite, and the usual errors mean nothing (Smith, 1985).
        matrix[:2, :2] = covariance(numerical_hessian(loglik, estimate[:2])) if xi > -0.5 else np.nan
    else:
        matrix[:2, :2] = moment_covariance(xi, len(peaks))
    joint: Callable[[Array], float] = loglik
    if clusters and by_likelihood and np.isfinite(matrix).all():
        # A high peak tends to have a long cluster, so the errors of the tail and of the rate add up.
        matrix[:2, 2:] = _influences(terms, estimate[:2], matrix[:2, :2]) @ clusters.influences().T
        matrix[2:, :2] = matrix[:2, 2:].T
        joint = _with_size(loglik, estimate, matrix)
    return Fit(
        law,
        errors=standard_errors(["xi", "beta"], matrix[:2, :2], [1, beta]),
        loglik=loglik(estimate) if by_likelihood else None,
        free=2,
        observations=len(peaks),
        family=Family(estimate, matrix, distribution, joint if by_likelihood else None, held=(2,)),
    )


def _with_size(loglik: Callable[[Array], float], estimate: Array, matrix: Array) -> Callable[[Array], float]:
    """`loglik` of the tail's two parameters, plus the normal one of the log mean size of a cluster given those."""
    slopes = np.linalg.solve(matrix[:2, :2], matrix[:2, 3])
    variance = matrix[3, 3] - slopes @ matrix[:2, 3]

    def joint(point: Array) -> float:
        move = point - estimate
        return loglik(point) - float((move[3] - slopes @ move[:2]) ** 2 / (2 * variance))

    return joint if variance > 0 else loglik


def _influences(terms: Callable[[Array], Array], estimate: Array, matrix: Array) -> Array:
    """How far each of the log-likelihood's `terms` moves the estimate: shape (2, terms).

    These are the scores, made orthonormal so that their covariance is `matrix` exactly and the joint one stays valid.
    """
    root = np.linalg.cholesky(matrix)
    scores = np.array([terms(estimate + step) - terms(estimate - step) for step in 1e-6 * root.T])
    left, _, right = np.linalg.svd(scores, full_matrices=False)
    return np.asarray(root @ left @ right)
