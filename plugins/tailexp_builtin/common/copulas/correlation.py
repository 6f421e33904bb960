"""Ranks, and the correlations of an elliptical copula from them."""

import numpy as np

from tailexp import Array, Indices, require

LEAST_PERIODS = 10
MOST_ROUNDS, SETTLED = 100, 1e-6
NOTABLE_MEND = 0.05


def require_periods(standardised: Array) -> None:
    require(
        len(standardised) >= LEAST_PERIODS,
        f"A model of dependence needs at least {LEAST_PERIODS} periods and got {len(standardised)}. "
        "Give it more data or a longer window.",
    )


def too_many_assets(standardised: Array) -> list[str]:
    """A warning if the periods cannot pin down the correlations."""
    periods, assets = standardised.shape
    if periods > assets:
        return []
    return [
        f"The correlations of {assets:,} positions rest on only {periods:,} periods, so some hedges look far safer "
        "than they are. Use more data."
    ]


def doubled_ranks(values: Array) -> tuple[Indices, Indices]:
    """Twice each value's rank in its column (from 1; ties share their mean), and each column's order: (d, n) each."""
    orders = np.argsort(values.T, axis=1)
    ranks = np.empty(orders.shape, dtype=np.int64)
    for own, order, column in zip(ranks, orders, values.T, strict=True):
        ordered = column[order]
        edges = np.flatnonzero(np.diff(ordered, prepend=-np.inf, append=np.inf))
        own[order] = np.repeat(edges[:-1] + edges[1:] + 1, np.diff(edges))
    return ranks, np.ascontiguousarray(orders)


def from_kendall(ranks: Indices, orders: Indices) -> tuple[Array, list[str]]:
    """sin(pi tau / 2) for every pair, mended to a correlation matrix; and a warning if that moved it much."""
    from tailexp_builtin.common.kernels.dependence import concordance

    raw = np.sin(np.pi / 2 * unit_diagonal(concordance(ranks // 2, orders)))
    mended = nearest_correlation(raw)
    if (moved := np.abs(mended - raw).max()) < NOTABLE_MEND:
        return mended, []
    return mended, [
        f"The pairs' correlations do not fit together, and were moved by up to {moved:.2f} to the nearest that do. "
        "Use more data, or dependence=empirical."
    ]


def nearest_correlation(matrix: Array) -> Array:
    """Higham's (2002) alternating projections, with Dykstra's correction. A valid matrix comes back as it is."""
    if np.linalg.eigvalsh(matrix)[0] >= -1e-12:
        return matrix
    current, correction = matrix, np.zeros_like(matrix)
    for _ in range(MOST_ROUNDS):
        values, vectors = np.linalg.eigh(current - correction)
        definite = (vectors * np.maximum(values, 0)) @ vectors.T
        correction, current = definite - (current - correction), definite.copy()
        np.fill_diagonal(current, 1)
        if np.abs(np.diag(definite) - 1).max() < SETTLED:
            break
    return unit_diagonal(definite)


def unit_diagonal(matrix: Array) -> Array:
    roots = np.sqrt(np.diag(matrix))
    return np.asarray(np.clip(matrix / np.outer(roots, roots), -1, 1))
