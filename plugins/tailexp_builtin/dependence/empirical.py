"""The empirical copula."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tailexp import Array, Copula, Dependence, Indices, LossDistribution, Scenarios

# A period in which a position ranks in its top share is split into scenarios, at these shares of each rank's cell.
TOP_SHARE, LEAST_TOP = 0.02, 3
EDGES = np.array([1, 0.75, 0.5, 0.3, 0.15, 0.06, 0.02, 4e-3, 4e-4, 1e-5, 0])
OFFSETS = np.append(((np.sqrt(EDGES[:-2]) + np.sqrt(EDGES[1:-1])) / 2) ** 2, EDGES[-2] / 4)


class EmpiricalDependence(Dependence):
    """The positions move together as they did in each past period. Nothing is fitted, and nothing simulated.

    Each period gives a scenario in which every position has the rank that it had then, and loses its fitted law's
    quantile at that rank. With `estimator=historical` those are the past losses themselves; with a volatility model
    too, this is filtered historical simulation, position by position.

    A rank stands for a range of levels. In the top 2% that range is followed out to its end, by all such positions at
    once, so that a fitted tail counts beyond the largest loss. No pattern of joint losses arises that has not occurred.
    """

    display_name = "the past's joint moves"

    def fit(self, standardised: Array) -> Copula:
        orders = np.argsort(standardised.T, axis=1)
        has_ties = (np.diff(np.take_along_axis(standardised.T, orders, axis=1)) == 0).any(axis=1)
        for column in np.flatnonzero(has_ties):  # Ties go by date: backwards in a hedge, which then stays one.
            own = standardised[:, column]
            direction = -1 if (own - own.mean()) @ standardised[:, 0] < 0 else 1
            orders[column] = np.lexsort((direction * np.arange(len(own)), own))
        ranks = np.empty_like(orders)
        np.put_along_axis(ranks, orders, np.arange(len(standardised)), axis=1)
        return _Ranks(ranks=ranks)


@dataclass(frozen=True, kw_only=True)
class _Ranks(Copula):
    """`ranks` has shape (d, n), and counts from 0. A draw's levels lie equally far out within their cells."""

    ranks: Indices

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        periods = self.ranks.shape[1]
        ranks = self.ranks.T[rng.permutation(np.resize(rng.permutation(periods), count))]  # Each as often as another.
        offsets = rng.random((count, 1))
        return np.asarray((ranks + np.where(2 * ranks < periods, offsets, 1 - offsets)) / periods)

    def scenarios(self, margins: Sequence[LossDistribution], draws: int, seed: int) -> Scenarios:
        periods, parts = self.ranks.shape[1], len(OFFSETS)
        top = min(max(LEAST_TOP, int(TOP_SHARE * periods)), periods // 2)
        # A margin is read once, at all of these: the cells' middles, then the parts of the lowest and highest cells.
        outer = ((np.arange(top)[:, None] + OFFSETS) / periods).ravel()
        levels = np.concatenate([(np.arange(periods) + 0.5) / periods, outer, 1 - outer])
        places = np.repeat(np.arange(periods)[:, None], parts, axis=1)
        places[:top] = periods + np.arange(top * parts).reshape(top, parts)
        places[periods - top :] = places[:top][::-1] + top * parts
        is_split = self.ranks.max(axis=0) >= periods - top
        whole, split = self.ranks[:, ~is_split], self.ranks[:, is_split]
        weights = np.concatenate([np.ones(whole.shape[1]), np.tile(-np.diff(EDGES), split.shape[1])])
        losses = np.empty((len(margins), len(weights)))
        for row, law in enumerate(margins):
            losses[row] = law.quantile(levels)[np.concatenate([whole[row], places[split[row]].ravel()])]
        return Scenarios(losses.T, weights, blocks=1)
