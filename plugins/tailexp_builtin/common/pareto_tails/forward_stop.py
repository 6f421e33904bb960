"""GPD fits over a ladder of thresholds, and the lowest threshold that fits (Bader, Yan and Zhang, 2018)."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from tailexp import Array, Indices
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses

FEWEST_LOSSES = 100
FALSE_DISCOVERY_RATE = 0.05
STATISTICS = np.linspace(0, 8, 321)


@dataclass(frozen=True)
class Ladder:
    """ML fits above each threshold X(k+1), with their Anderson-Darling tests. NaN where there is no fit."""

    k: Indices
    threshold: Array
    exceedances: Indices
    xi: Array
    beta: Array
    statistic: Array
    p_value: Array


def climb(falling: Array, k: Indices) -> Ladder:
    """Fit and test the GPD at each k, on losses that fall from the largest."""
    counts = np.searchsorted(-falling[: k.max() + 1], -falling[k])
    xi, beta, statistic = np.full((3, len(k)), np.nan)
    usable = np.flatnonzero(counts >= 5)
    # Short tails share one padded array; long ones would spend their time on the padding.
    for rows in (usable[counts[usable] <= 2000], *usable[counts[usable] > 2000, None]):
        if len(rows):
            excesses = np.maximum(falling[: counts[rows].max()] - falling[k[rows], None], 0)
            xi[rows], beta[rows] = fit_excesses(excesses, counts[rows])
            statistic[rows] = _anderson_darling(excesses / beta[rows, None], counts[rows], xi[rows])
    p_values = np.array([p_value(*pair) for pair in zip(statistic, xi, strict=True)])
    return Ladder(k, falling[k], counts, xi, beta, statistic, p_values)


def candidates(falling: Array) -> Ladder:
    """Up to twelve thresholds, rising from the top quarter of the losses to the top 25, or sqrt(n) if more."""
    size = len(falling)
    k = np.geomspace(size // 4, max(25, np.sqrt(size)), 12).round().astype(np.int64)
    return climb(falling, np.unique(k)[::-1])


def forward_stop(ladder: Ladder) -> int | None:
    """The k that follows the last j at which the mean of -log(1 - p) over the first j tests is at most 5%.

    That is the ForwardStop rule of G'Sell et al. (2016). None if no fit follows.
    """
    evidence = -np.log1p(-np.minimum(np.nan_to_num(ladder.p_value), 1 - 1e-12))
    rejected = np.flatnonzero(np.cumsum(evidence) <= FALSE_DISCOVERY_RATE * np.arange(1, len(evidence) + 1))
    first = rejected[-1] + 1 if len(rejected) else 0
    return int(ladder.k[first]) if first < len(evidence) else None


def p_value(statistic: float, xi: float) -> float:
    """Of the Anderson-Darling statistic when xi and beta are estimated (Choulakian and Stephens, 2001)."""
    if np.isnan(statistic) or np.isnan(xi):
        return np.nan
    return float(np.interp(statistic, STATISTICS, _null_survival(round(20 * min(max(xi, -0.5), 2))), right=0))


def _anderson_darling(scaled: Array, counts: Indices, xi: Array) -> Array:
    count, rank = counts[:, None], np.arange(scaled.shape[1])
    # A fit at the boundary puts the largest excess on its end point, where the statistic would be infinite.
    survival = np.clip(special.inv_boxcox(-scaled, -xi[:, None]), 1e-12, 1 - 1e-12)
    terms = (2 * rank + 1) * np.log(survival) + (2 * (count - rank) - 1) * np.log1p(-survival)
    return np.asarray(-counts - np.where(rank < count, terms, 0).sum(axis=1) / counts)


@cache
def _null_survival(twentieths: int) -> Array:
    """The limit is a sum of chi-squares, weighted by the eigenvalues of the estimated empirical process."""
    xi = twentieths / 20 or 1e-5
    nodes, weights = special.roots_legendre(100)
    s = (nodes + 1) / 2
    by_scale = -special.boxcox(s, xi)
    slopes = s * np.array([(-np.log(s) - by_scale) / xi, by_scale])
    estimation = slopes.T @ ((1 + xi) * np.array([[1 + xi, -1], [-1, 2]])) @ slopes
    root = np.sqrt(weights / (2 * s * (1 - s)))
    eigenvalues = np.linalg.eigvalsh((np.minimum.outer(s, s) - np.outer(s, s) - estimation) * np.outer(root, root))
    # Imhof's (1961) integral, by the midpoint rule with step 1/2.
    u = np.arange(0.25, 500, 0.5)
    products = np.outer(eigenvalues, u)
    angle = (np.arctan(products).sum(axis=0) - np.outer(STATISTICS, u)) / 2
    decay = np.exp(-np.log1p(np.square(products)).sum(axis=0) / 4) / u
    return np.asarray(np.minimum.accumulate(np.clip(0.5 + np.sin(angle) @ decay / (2 * np.pi), 0, 1)))
