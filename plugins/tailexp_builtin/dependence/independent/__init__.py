"""Independent positions."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from tailexp import Array, Copula, Dependence, LossDistribution
from tailexp_builtin.common.copulas.correlation import doubled_ranks
from tailexp_builtin.dependence.independent import lattice
from tailexp_builtin.dependence.independent.convolution import Sums

# Dependence is told when it is so large, and so many standard errors from none.
NOTABLE, ERRORS = 0.1, 4


class Independent(Dependence):
    """The positions lose independently, so the portfolio's law is the convolution of theirs. Nothing is simulated.

    It is found by quadrature down to tail probabilities of 1e-20, far beyond any simulation's reach; for discrete laws,
    on a fine lattice. It warns if the positions plainly do move together.
    """

    display_name = "an independence copula"

    def fit(self, standardised: Array) -> Copula:
        return _Product(assets=standardised.shape[1], warnings=_doubts(standardised))


@dataclass(frozen=True, kw_only=True)
class _Product(Copula):
    assets: int
    sums: Sums = field(default_factory=Sums)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        return rng.random((count, self.assets))

    def total(self, margins: Sequence[LossDistribution]) -> LossDistribution:
        return lattice.total(margins) or self.sums.total(margins)


def _doubts(standardised: Array) -> list[str]:
    """By ranks, so that heavy tails raise no false alarm."""
    periods = len(standardised)
    centred = (doubled_ranks(standardised)[0] - (periods + 1)).astype(float)
    unit = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    pairs = (unit @ unit.T)[np.triu_indices(len(unit), 1)]
    strongest = float(pairs[np.abs(pairs).argmax()])
    # Under independence the pairs' rank correlations are uncorrelated, and each has the variance 1 / (n - 1).
    by_chance = math.sqrt(ERRORS**2 + 2 * math.log(len(pairs))) / math.sqrt(periods - 1)
    if abs(strongest) > max(by_chance, NOTABLE):
        found = f"two of them have a rank correlation of {strongest:.2f}"
    elif abs(pairs.mean()) * (len(unit) - 1) > max(ERRORS * math.sqrt(2 / periods), NOTABLE):
        found = f"their rank correlations average {pairs.mean():.2f}"
    else:
        return []
    return [f"The positions are not independent: {found}. Use dependence=empirical or dependence=t."]
