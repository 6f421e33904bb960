"""Points of the generalised hyperbolic family, and the fits that a search keeps.

A point is (lam, delta, kappa, beta, mu) for a standardised sample, where kappa^2 = alpha^2 - beta^2.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from tailexp import Array, Indices

LAM, DELTA, KAPPA, BETA, MU = range(5)
# Beyond these sizes a law is as good as its limit: normal, or a shifted mixing law.
LARGEST = np.array([200.0, 100.0, 100.0, 100.0, np.inf])
# These stand for 0 during the search, since the likelihood's formula needs both parameters positive.
ZERO_DELTA, ZERO_KAPPA = 1e-9, 1e-9
LEAST_GAIN = 1e-6  # A smaller difference between two log-likelihoods may be rounding.


@dataclass
class Fits:
    """A fit for each of m standardised samples.

    Attributes
    ----------
    point : shape (m, 5)
        The normal limit has lam = NaN, with its standard deviation in place of delta.
    loglik : shape (m,)
        Of the standardised values; -inf where there is no fit.
    hessian : shape (m, 5, 5)
        It holds for the parameters that are not `fixed`. For a sharp peak it is that of the last smooth fit.
    fixed : shape (m, 5)
        Marks the parameters that the member fixes or that ended on a bound.
    converged : shape (m,)
    """

    point: Array
    loglik: Array
    hessian: Array
    fixed: NDArray[np.bool_]
    converged: NDArray[np.bool_]

    def improved_by(self, other: "Fits", rows: Indices | None = None) -> "Fits":
        """These fits, with those of `other` wherever they are more likely. `other` is for `rows`, by default all."""
        rows = np.arange(len(self.loglik)) if rows is None else rows
        wins = other.loglik > self.loglik[rows] + LEAST_GAIN
        merged = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, array in merged.items():
            array[rows[wins]] = getattr(other, name)[wins]
        return Fits(**merged)

    def without(self, rows: Indices) -> "Fits":
        """These fits, with none for `rows`, so that any other improves on them there."""
        loglik = self.loglik.copy()
        loglik[rows] = -np.inf
        return replace(self, loglik=loglik)
