"""The Gaussian and t copulas, and scenarios of them that go where the portfolio loses.

A vector X of either law is b S + (a rest that is uncorrelated with S), where S is the standardised sum of X, weighted
by the positions' sizes. S nearly decides the portfolio's loss, so its upper tail is drawn more often than it occurs,
and weighed down. All draws are scrambled Sobol points.
"""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import special

from tailexp import Array, Copula, LossDistribution, Scenarios, require
from tailexp_builtin.common.copulas.scores import MIDDLE, SCORES, tabulated

BLOCKS = 16
TILT = 3  # The tail probability of S is a uniform number to this power: a fifth of the draws lie in its top 1%.
LEAST_DRAWS, MOST_DRAWS, MOST_VALUES = 1024, 2**24, 2**28
_AT_99 = int(np.searchsorted(SCORES, special.ndtri(0.99)))


def require_draws(draws: int | None) -> None:
    require(
        draws is None or LEAST_DRAWS <= draws <= MOST_DRAWS,
        f"dependence.draws is from {LEAST_DRAWS:,} to {MOST_DRAWS:,}, or null to let the run choose, not {draws}.",
    )


@dataclass(frozen=True, kw_only=True)
class Elliptical(Copula):
    """The copula of a t law with `df` degrees of freedom and these `correlations`; of a normal one if `df` is inf."""

    df: float = math.inf

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        root = self._root()
        values = rng.standard_normal((count, len(root))) @ root.T
        if math.isinf(self.df):
            return np.asarray(special.ndtr(values))
        return np.asarray(special.stdtr(self.df, values / np.sqrt(rng.chisquare(self.df, (count, 1)) / self.df)))

    def scenarios(self, margins: Sequence[LossDistribution], draws: int, seed: int) -> Scenarios:
        require(
            draws * len(margins) <= MOST_VALUES,
            f"{draws:,} draws of {len(margins):,} positions would not fit in memory. "
            f"Lower dependence.draws to {MOST_VALUES // len(margins):,}.",
        )
        tables = np.array([tabulated(law) for law in margins])
        root = _turned(self._root(), tables[:, _AT_99] - tables[:, MIDDLE])
        scores, weights = _sobol_scores(len(margins), draws, seed)
        lead, rest, nodes = scores[0], root[:, 1:] @ scores[2:], t_quantiles(self.df)
        if math.isfinite(self.df):  # Given S, the rest is a t with one more degree of freedom, the wider the larger S.
            lead = t_of_scores(self.df, lead)
            rest *= np.sqrt((self.df + lead**2) / np.exp(np.interp(scores[1], *_log_chi_squares(self.df + 1))))
        for values, loading, table in zip(rest, root[:, 0], tables, strict=True):
            values[:] = np.interp(values + loading * lead, nodes, table)
        return Scenarios(rest.T, weights, BLOCKS)

    def _root(self) -> Array:
        """A matrix L with L L^T = correlations, even singular ones. Its weightiest columns come first."""
        assert self.correlations is not None
        values, vectors = np.linalg.eigh(self.correlations)
        vectors = vectors * np.where(vectors[0] < 0, -1, 1)  # So that like matrices have like roots.
        return np.asarray(vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]


def _turned(root: Array, sizes: Array) -> Array:
    """Another root, whose first column alone moves the sum weighted by `sizes`: a Householder reflection."""
    direction = root.T @ (sizes / (sizes.max() or 1))
    if (length := np.linalg.norm(direction)) < 1e-9:  # A perfect hedge.
        return root
    mirror = direction / length - np.eye(len(root))[0]
    return root - 2 * np.outer(root @ mirror, mirror) / (mirror @ mirror) if mirror @ mirror > 1e-18 else root


@lru_cache(maxsize=1)  # Every window and resample of a run takes the same.
def _sobol_scores(assets: int, draws: int, seed: int) -> tuple[Array, Array]:
    """Normal scores of shape (assets + 1, draws), the first row tilted upward; and the weights that undo the tilt."""
    from scipy.stats import qmc

    rng = np.random.default_rng(seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # A count that is no power of two is only a little less even.
        points = np.vstack([qmc.Sobol(assets + 1, seed=rng).random(-(-draws // BLOCKS)) for _ in range(BLOCKS)])
    points = np.ascontiguousarray(points.T) + 2.0**-31  # The middle of each cell, so never 0.
    weights = points[0] ** (TILT - 1)
    points[0] **= TILT
    return -special.ndtri(points), weights


@lru_cache(maxsize=128)
def t_quantiles(df: float) -> Array:
    """The standard t law's quantile at each of `SCORES`."""
    if math.isinf(df):
        return SCORES
    lower = special.stdtrit(df, special.ndtr(SCORES[:MIDDLE]))
    return np.concatenate([lower, [0.0], -lower[::-1]])


def t_of_scores(df: float, scores: Array) -> Array:
    """The t quantiles at the levels of these normal scores. A table is many times faster than the exact inverse."""
    return np.sinh(np.interp(scores, SCORES, np.arcsinh(t_quantiles(df))))


def _log_chi_squares(df: float) -> tuple[Array, Array]:
    scores = SCORES[np.abs(SCORES) < 6.5][::2]
    return scores, np.log(special.chdtri(df, special.ndtr(-scores)))
