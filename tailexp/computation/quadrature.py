"""Integrals over a tail probability p, down to p = 0, where the integrand may grow as a power."""

import math
from collections.abc import Callable

import numpy as np

from tailexp.contracts.arrays import Array

NODES, WEIGHTS = np.polynomial.legendre.leggauss(10)
TOLERANCE = 1e-10


def integrate_tail(f: Callable[[Array], Array], near: float, far: float, resolution: float) -> float:
    """The integral of f(p) over (`far`, `near`), where 0 <= far < near.

    It works outwards in log p. What lies beyond `resolution`, or is too small to matter, is added as
    the power law that f follows there; if that does not converge, the integral is infinite.
    """
    last = max(far, min(resolution, near / 2))
    total = size = 0.0
    while near > last:
        end = max(near * 1e-8, last)
        part, magnitude = _adaptive(f, math.log(end), math.log(near), size)
        total, size, near = total + part, size + magnitude, end
        if near <= far or not math.isfinite(total):
            return total
        rest = _remainder(f, near, far)
        if near <= last or abs(rest) <= TOLERANCE * size:
            return total + rest
    return total


def _remainder(f: Callable[[Array], Array], near: float, far: float) -> float:
    outer, inner = f(np.array([near / 16, near]))
    if not math.isfinite(outer):
        return float(outer)
    growth = math.log(outer / inner, 16) if np.sign(outer) * np.sign(inner) > 0 else 0.0
    if growth > 1 - 1e-7:
        return math.copysign(math.inf, inner) if far == 0 else float(near * inner * math.log(near / far))
    return float(near * inner * (1 - (far / near) ** (1 - growth)) / (1 - growth))


def _adaptive(f: Callable[[Array], Array], start: float, stop: float, size: float) -> tuple[float, float]:
    """Gauss-Legendre panels in log p, halved until they agree. Returns the integral and its magnitude."""

    def panels(left: Array, width: float) -> Array:
        p = np.exp(left[:, None] + width * (NODES + 1) / 2)
        return (f(p.ravel()).reshape(p.shape) * p) @ WEIGHTS * (width / 2)

    width = (stop - start) / 4
    left = start + width * np.arange(4.0)
    whole = panels(left, width)
    total, magnitude = 0.0, float(np.abs(whole).sum())
    if not math.isfinite(magnitude):
        return float(whole.sum()), magnitude
    for _ in range(30):
        width /= 2
        left = np.concatenate([left, left + width])
        halves = panels(left, width)
        refined = halves[: len(whole)] + halves[len(whole) :]
        rough = np.abs(refined - whole) > TOLERANCE * (size + magnitude)
        total += refined[~rough].sum()
        left, whole = left[np.tile(rough, 2)], halves[np.tile(rough, 2)]
        if not 0 < len(left) < 4096:
            break
    return float(total + whole.sum()), magnitude
