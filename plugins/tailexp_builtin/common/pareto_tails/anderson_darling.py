"""The Anderson-Darling test of a generalised Pareto law whose shape and scale were estimated."""

from functools import cache

import numpy as np
from scipy import special

from tailexp import Array, Indices

STATISTICS = np.linspace(0, 8, 321)  # Where the null law is tabulated. Beyond them the p-value counts as 0.
# It is tabulated for xi in steps of 1/20. Below the least xi, maximum likelihood has no normal limit.
STEPS_PER_UNIT, LEAST_XI, MOST_XI = 20, -0.5, 2


def statistics(scaled_excesses: Array, counts: Indices, xi: Array) -> Array:
    """The statistic for each of m sets of excesses; NaN where xi is.

    With S(i) the fitted survival function at the ith largest of n excesses, it is

        -n - 1/n sum over i of ((2 i - 1) log S(i) + (2 (n - i) + 1) log(1 - S(i))).

    Parameters
    ----------
    scaled_excesses : shape (m, k)
        The excesses over their fitted beta, falling along each row and padded with zeros.
    counts, xi : shape (m,)
        Each row's number of excesses and fitted shape.
    """
    n, i = counts[:, None], np.arange(1, scaled_excesses.shape[1] + 1)
    survival = special.inv_boxcox(-scaled_excesses, -xi[:, None])  # (1 + xi y)^(-1/xi), smooth through xi = 0
    # A fit at the boundary puts the largest excess on its end point, where the statistic would be infinite.
    survival = np.clip(survival, 1e-12, 1 - 1e-12)
    terms = (2 * i - 1) * np.log(survival) + (2 * (n - i) + 1) * np.log1p(-survival)
    return np.asarray(-counts - np.where(i <= n, terms, 0).sum(axis=1) / counts)


def p_value(statistic: float, xi: float) -> float:
    """The asymptotic p-value after a maximum likelihood fit of shape `xi` (Choulakian and Stephens, 2001).

    It is NaN if either argument is.
    """
    if np.isnan(statistic) or np.isnan(xi):
        return np.nan
    xi_steps = round(STEPS_PER_UNIT * min(max(xi, LEAST_XI), MOST_XI))
    return float(np.interp(statistic, STATISTICS, _null_survival(xi_steps), right=0))


@cache
def _null_survival(xi_steps: int) -> Array:
    """The chance, under the null, of exceeding each of `STATISTICS`.

    In the limit the statistic is a sum of independent chi-squares of one degree of freedom, with weights w. By
    Imhof's (1961) formula it exceeds x with the chance 1/2 + 1/pi times the integral over u > 0 of

        sin((sum arctan(w u) - x u)/2) / (u prod (1 + (w u)^2)^(1/4)).
    """
    xi = xi_steps / STEPS_PER_UNIT or 1e-5  # The weights' formula divides by xi.
    u = np.arange(0.25, 500, 0.5)  # The midpoint rule with step 1/2, which turns 1/pi into 1/(2 pi).
    w_u = np.outer(_chi_square_weights(xi), u)
    angle = (np.arctan(w_u).sum(axis=0) - np.outer(STATISTICS, u)) / 2
    amplitude = np.exp(-np.log1p(np.square(w_u)).sum(axis=0) / 4) / u
    chances = 0.5 + np.sin(angle) @ amplitude / (2 * np.pi)
    return np.asarray(np.minimum.accumulate(np.clip(chances, 0, 1)))


def _chi_square_weights(xi: float) -> Array:
    """The eigenvalues of the covariance of the weighted empirical process, by Gauss-Legendre quadrature.

    At the survival probabilities s and t that covariance is

        (min(s, t) - s t - g(s)' V g(t)) / sqrt(s (1 - s) t (1 - t)),

    where g is the gradient of the survival function in (xi, log beta), and V is n times their estimates' covariance.
    """
    nodes, weights = special.roots_legendre(100)
    s = (nodes + 1) / 2
    log_s_by_log_beta = -special.boxcox(s, xi)  # (1 - s^xi)/xi
    log_s_by_xi = (-np.log(s) - log_s_by_log_beta) / xi
    g = s * np.array([log_s_by_xi, log_s_by_log_beta])
    v = (1 + xi) * np.array([[1 + xi, -1], [-1, 2]])
    covariance = np.minimum.outer(s, s) - np.outer(s, s) - g.T @ v @ g
    root_weights = np.sqrt(weights / (2 * s * (1 - s)))
    return np.linalg.eigvalsh(covariance * np.outer(root_weights, root_weights))
