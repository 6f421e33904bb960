"""The stable likelihood with analytic derivatives, from the sum of exponentials of `stable_contour`.

The density is linear in the characteristic function at the path's nodes, and so is the polynomial that interpolates it
on a panel of z. One fixed matrix therefore gives every panel's polynomial, for any alpha and beta.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from tailexp import Array
from tailexp_builtin.common.numerics import stable_contour

TERMS = 16
# The panels to the right of 0, which those to the left mirror. They are narrow where a light tail may fall steeply.
BODY_EDGES = [0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6.5, 8, 9.5, 11, 13]
EDGES = np.append(BODY_EDGES, np.geomspace(16, stable_contour.FARTHEST, 25))


def contour_derivatives(values: Array, point: Array) -> tuple[float, Array, Array] | None:
    """The log-likelihood of sorted `values` at (alpha, beta, log scale, loc), with its gradient and Hessian.

    None if the path does not cover alpha, or if a value lies too far out or too deep in a light tail.
    """
    from tailexp_builtin.common.kernels.stable_likelihood import loglik

    alpha, beta, log_scale, loc = point.tolist()
    scale = math.exp(log_scale)
    z = (values - loc) / scale
    if not (stable_contour.covers(alpha) and max(-z[0], z[-1]) < EDGES[-1]):
        return None
    left, right = EDGES.searchsorted([-z[0], z[-1]], side="right").tolist()  # The panels needed on each side.
    of_mirror, of_law = stable_contour.characteristic_derivatives(alpha, beta).view(float)
    matrix = _to_polynomials()[:, :, : of_law.shape[1]]
    mirrored = (matrix[:left] @ of_mirror.T)[::-1]
    mirrored[:, 1::2] *= -1
    polynomials = np.concatenate([mirrored, matrix[:right] @ of_law.T])
    edges = np.concatenate([-EDGES[left:0:-1], EDGES[: right + 1]])

    gradient, hessian = np.zeros(4), np.zeros((4, 4))
    total = loglik(z, scale, edges, polynomials, gradient, hessian)
    if math.isnan(total):
        return None
    gradient[2] -= len(z)
    return total - len(z) * log_scale, gradient, hessian + hessian.T - np.diag(hessian.diagonal())


@cache
def _to_polynomials() -> Array:
    """Shape (panels, TERMS, 2 nodes): from phi's real and imaginary parts, in turns, to the density's coefficients."""
    u = chebyshev.chebpts1(TERMS)
    z = EDGES[:-1, None] + np.diff(EDGES)[:, None] * (1 + u) / 2
    terms = stable_contour.WEIGHTS * np.exp(-1j * z[:, :, None] * stable_contour.NODES)
    terms[np.abs(terms) < 1e-100] = 0  # Products that underflow are slow.
    # By way of Chebyshev's basis: straight to the powers, rounding would spoil the polynomial.
    series = np.linalg.inv(chebyshev.chebvander(u, TERMS - 1)) @ terms.conj().view(float)
    to_powers = np.zeros((TERMS, TERMS))
    for degree in range(TERMS):
        to_powers[: degree + 1, degree] = chebyshev.cheb2poly([0] * degree + [1])
    return to_powers @ series
