"""The law of a cubic in a normal variable, which the Cornish-Fisher expansion defines."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyder, polytrim, polyval
from numpy.typing import ArrayLike, NDArray
from scipy import special
from scipy.optimize.elementwise import find_root

from tailexp import Array, LossDistribution

MAX_Z = 40.0  # No normal probability beyond this fits in a float.


@dataclass(frozen=True)
class NormalCubic(LossDistribution):
    """The law of c(Z), for a standard normal Z and a polynomial c with these four `coefficients`, lowest first.

    Where c rises throughout, q(u) = c(z(u)). Otherwise q is the increasing rearrangement of that curve
    (Chernozhukov, Fernandez-Val and Galichon, 2010).
    """

    coefficients: Array

    @classmethod
    def expansion(cls, skew: float, excess_kurtosis: float) -> "NormalCubic":
        """c(z) = z + (z^2 - 1) S/6 + (z^3 - 3z) K/24 - (2z^3 - 5z) S^2/36, for skewness S and excess kurtosis K."""
        s, k = skew / 6, excess_kurtosis / 24
        return cls(np.array([-s, 1 - 3 * k + 5 * s**2, s, k - 2 * s**2]))

    @property
    def monotone(self) -> bool:
        """Whether c never falls: its slope, a quadratic, is nowhere negative."""
        _, linear, square, cube = self.coefficients
        return bool(linear >= 0 and square**2 <= 3 * linear * cube)

    def quantile(self, u: ArrayLike) -> Array:
        return self._quantile(np.asarray(u, dtype=float), 1 - np.asarray(u, dtype=float))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return self._quantile(1 - np.asarray(p, dtype=float), np.asarray(p, dtype=float))

    def survival(self, x: ArrayLike) -> Array:
        start, stop, above = self._segments(x)
        return (_normal_mass(start, stop) * above).sum(axis=-1)

    def cdf(self, x: ArrayLike) -> Array:
        return self._mirror().survival(np.negative(x))

    def log_density(self, x: ArrayLike) -> Array:
        # The density is the sum of phi(z)/|c'(z)| over the real solutions of c(z) = x, for the normal density phi.
        roots = self._roots(x)
        with np.errstate(divide="ignore"):
            terms = -(roots.real**2) / 2 - np.log(np.abs(polyval(roots.real, polyder(self.coefficients))))
        return special.logsumexp(np.where(roots.imag == 0, terms, -np.inf), axis=-1) - math.log(2 * math.pi) / 2

    def sample(self, size: int, rng: np.random.Generator) -> Array:
        return np.asarray(polyval(rng.standard_normal(size), self.coefficients))

    def integral(self, low: float = 0.0, high: float = 1.0) -> float:
        return self._partial_mean(low) - self._partial_mean(high)

    def _partial_mean(self, u: float) -> float:
        """The integral of q over (u, 1), as (1 - u) q(u) + E[X - q(u); X > q(u)]."""
        constant, linear, square, cube = self.coefficients
        if u in (0, 1):
            return float((1 - u) * (constant + square))
        q = float(self.quantile(u))
        start, stop, above = self._segments(q)
        z = np.stack([start, stop])
        # Against the normal density, c integrates by parts to its mean times the mass, plus a term at each end.
        end_terms = (linear + square * z + cube * (z**2 + 2)) * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        excess_by_segment = (constant + square - q) * _normal_mass(start, stop) + end_terms[0] - end_terms[1]
        return (1 - u) * q + float(excess_by_segment @ above)

    def _quantile(self, u: Array, p: Array) -> Array:
        """The quantile at level u = 1 - p. Both are given, since each is the accurate one in its own tail."""
        if self.monotone:
            z = np.where(u < p, special.ndtri(u), -special.ndtri(p))
            return polyval(np.clip(z, -MAX_Z, MAX_Z), self.coefficients)
        values, left = np.empty(u.shape), u < p
        if left.any():
            values[left] = -self._mirror()._invert(u[left])
        if not left.all():
            values[~left] = self._invert(p[~left])
        return values

    def _invert(self, p: Array) -> Array:
        """The x with P(X > x) = p, for p up to a half: the expansion's own value where that is right, or a search."""
        values = polyval(np.minimum(-special.ndtri(p), MAX_Z), self.coefficients)
        rearranged = np.abs(self.survival(values) - p) > 1e-11 * p
        if rearranged.any():
            target = np.maximum(p[rearranged], 1e-300)
            # |c(Z)| exceeds this with a probability of at most p/2, so the root lies within it.
            bound = polyval(-special.ndtri(target / 4), np.abs(self.coefficients))
            values[rearranged] = find_root(
                lambda x, goal: self.survival(x) / goal - 1,
                (-bound, bound),
                args=(target,),
                tolerances={"xatol": 1e-14},
            ).x
        return values

    def _mirror(self) -> "NormalCubic":
        """The law of -X, as -c(-Z)."""
        return NormalCubic(self.coefficients * [-1, 1, -1, 1])

    def _roots(self, x: ArrayLike) -> NDArray[np.complex128]:
        """The complex solutions of c(z) = x along a new last axis, as eigenvalues of the companion matrix."""
        trimmed = polytrim(self.coefficients, 1e-13)  # Drop leading coefficients that are only rounding.
        degree = len(trimmed) - 1
        companion = np.zeros((*np.shape(x), degree, degree)) + np.eye(degree, k=-1)
        companion[..., 0, :] = -trimmed[-2::-1] / trimmed[-1]
        companion[..., 0, -1] += np.clip(x, -1e100, 1e100) / trimmed[-1]
        return np.asarray(np.linalg.eigvals(companion), dtype=complex)

    def _segments(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        """The z axis, cut wherever c may cross x: each segment's start and stop, and whether c lies above x on it.

        The segments run along a new last axis. The real part of a complex root makes a needless but harmless cut.
        """
        cuts = np.sort(np.clip(self._roots(x).real, -MAX_Z, MAX_Z), axis=-1)
        end = np.full((*np.shape(x), 1), MAX_Z)
        start, stop = np.concatenate([-end, cuts], axis=-1), np.concatenate([cuts, end], axis=-1)
        return start, stop, polyval((start + stop) / 2, self.coefficients) > np.asarray(x)[..., None]


def _normal_mass(start: Array, stop: Array) -> Array:
    """P(start < Z < stop), accurate in both tails."""
    side = np.where(start > 0, -1, 1)
    return side * (special.ndtr(side * stop) - special.ndtr(side * start))
