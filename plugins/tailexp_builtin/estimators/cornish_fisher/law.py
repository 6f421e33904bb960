"""The law of a cubic in a normal variable, which the Cornish-Fisher expansion defines."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polytrim, polyval
from numpy.typing import ArrayLike, NDArray
from scipy import special
from scipy.optimize.elementwise import find_root

from tailexp import Array, LossDistribution

REACH = 40.0  # No normal probability beyond this fits in a float.


@dataclass(frozen=True)
class NormalCubic(LossDistribution):
    """The law of c(Z), for a standard normal Z and a polynomial c with these four `coefficients`, lowest first.

    Where c rises throughout, q(u) = c(z(u)). Otherwise q is the increasing rearrangement of that curve
    (Chernozhukov, Fernandez-Val and Galichon, 2010).
    """

    coefficients: Array

    @classmethod
    def expansion(cls, skew: float, excess_kurtosis: float) -> "NormalCubic":
        """c(z) = z + (z^2 - 1) S/6 + (z^3 - 3z) K/24 - (2z^3 - 5z) S^2/36."""
        s, k = skew / 6, excess_kurtosis / 24
        return cls(np.array([-s, 1 - 3 * k + 5 * s**2, s, k - 2 * s**2]))

    @property
    def monotone(self) -> bool:
        _, linear, square, cube = self.coefficients
        return bool(linear >= 0 and square**2 <= 3 * linear * cube)

    def quantile(self, u: ArrayLike) -> Array:
        return self._at(np.asarray(u, dtype=float), 1 - np.asarray(u, dtype=float))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._at(1 - np.asarray(p, dtype=float), np.asarray(p, dtype=float))

    def survival(self, x: ArrayLike) -> Array:
        start, stop, above = self._stretches(x)
        return (_mass(start, stop) * above).sum(axis=-1)

    def cdf(self, x: ArrayLike) -> Array:
        return self._mirror().survival(np.negative(x))

    def log_density(self, x: ArrayLike) -> Array:
        roots = self._roots(x)
        with np.errstate(divide="ignore"):
            terms = -(roots.real**2) / 2 - np.log(np.abs(polyval(roots.real, polyder(self.coefficients))))
        return special.logsumexp(np.where(roots.imag == 0, terms, -np.inf), axis=-1) - math.log(2 * math.pi) / 2

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(polyval(rng.standard_normal(size), self.coefficients))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return self._beyond(low) - self._beyond(high)

    def _beyond(self, u: float) -> float:
        """The integral of q over (u, 1), as (1 - u) q(u) + E[X - q(u); X > q(u)]."""
        constant, linear, square, cube = self.coefficients
        if u in (0, 1):
            return float((1 - u) * (constant + square))
        q = float(self.quantile(u))
        start, stop, above = self._stretches(q)
        z = np.stack([start, stop])
        ends = (linear + square * z + cube * (z**2 + 2)) * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        return (1 - u) * q + float(((constant + square - q) * _mass(start, stop) + ends[0] - ends[1]) @ above)

    def _at(self, u: Array, p: Array) -> Array:
        if self.monotone:
            return polyval(
                np.clip(np.where(u < p, special.ndtri(u), -special.ndtri(p)), -REACH, REACH), self.coefficients
            )
        values, left = np.empty(u.shape), u < p
        if left.any():
            values[left] = -self._mirror()._invert(u[left])
        if not left.all():
            values[~left] = self._invert(p[~left])
        return values

    def _invert(self, p: Array) -> Array:
        """The x with P(X > x) = p, for p up to a half: the expansion's own value where that is right, or a search."""
        values = polyval(np.minimum(-special.ndtri(p), REACH), self.coefficients)
        wrong = np.abs(self.survival(values) - p) > 1e-11 * p
        if wrong.any():
            target = np.maximum(p[wrong], 1e-300)
            end = polyval(-special.ndtri(target / 4), np.abs(self.coefficients))
            values[wrong] = find_root(
                lambda x, goal: self.survival(x) / goal - 1, (-end, end), args=(target,), tolerances={"xatol": 1e-14}
            ).x
        return values

    def _mirror(self) -> "NormalCubic":
        """The law of -X, as -c(-Z)."""
        return NormalCubic(self.coefficients * [-1, 1, -1, 1])

    def _roots(self, x: ArrayLike) -> NDArray[np.complex128]:
        """The complex solutions of c(z) = x along a new last axis, as eigenvalues of the companion matrix."""
        kept = polytrim(self.coefficients, 1e-13)
        degree = len(kept) - 1
        companion = np.zeros((*np.shape(x), degree, degree)) + np.eye(degree, k=-1)
        companion[..., 0, :] = -kept[-2::-1] / kept[-1]
        companion[..., 0, -1] += np.clip(x, -1e100, 1e100) / kept[-1]
        return np.asarray(np.linalg.eigvals(companion), dtype=complex)

    def _stretches(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """The line cut where c may cross x: each stretch's start and stop, and whether c lies above x on it."""
        cuts = np.sort(np.clip(self._roots(x).real, -REACH, REACH), axis=-1)
        end = np.full((*np.shape(x), 1), REACH)
        start, stop = np.concatenate([-end, cuts], axis=-1), np.concatenate([cuts, end], axis=-1)
        return start, stop, polyval((start + stop) / 2, self.coefficients) > np.asarray(x)[..., None]


def _mass(start: Array, stop: Array) -> Array:
    """P(start < Z < stop), accurate in both tails."""
    side = np.where(start > 0, -1, 1)
    return side * (special.ndtr(side * stop) - special.ndtr(side * start))
