"""A generalised Pareto shape that is pulled toward the one that is typical of standardised daily returns."""

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses

# The shape of a few hundred excesses is mostly noise. The typical one counts as much as this many of them.
TYPICAL_XI, TYPICAL_WEIGHT = 0.1, 300
ITERATIONS = 20  # Each cuts the error of the scale to a fifth or so.


def fit_shrunk(excesses: Array, counts: Indices) -> tuple[Array, Array]:
    """The shape and the scale of each row of excesses, which `fit_excesses` describes.

    The shape is a weighted mean of the most likely one and the typical one, and at least 0. The scale is the most
    likely at that shape: the fixed point of beta = (1 + xi) mean(y/(1 + xi y/beta)).
    """
    xi = np.maximum(
        (counts * fit_excesses(excesses, counts)[0] + TYPICAL_WEIGHT * TYPICAL_XI) / (counts + TYPICAL_WEIGHT), 0
    )
    beta = excesses.sum(axis=1) / counts
    for _ in range(ITERATIONS):
        beta = (1 + xi) * (excesses / (1 + (xi / beta)[:, None] * excesses)).sum(axis=1) / counts
    return xi, beta
