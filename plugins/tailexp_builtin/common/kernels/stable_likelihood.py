"""The stable log-likelihood with its gradient and Hessian, from a density that is a polynomial on each panel."""

import math

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

# The order of the parameters in a gradient and a Hessian.
ALPHA, BETA, LOG_SCALE, LOC = range(4)
# The polynomials of a panel: the density, and its derivatives in alpha (A) and beta (B).
F, F_A, F_B, F_AA, F_AB, F_BB = range(6)
# A density is trusted if its polynomial's last two Chebyshev coefficients are below this share of it.
TOLERANCE = 1e-8
# Where a light tail has ended, rounding leaves a false power tail. A trusted f(z) (1 + z^2) is far above it.
FAINTEST = 1e-7


@kernel
def loglik(z: Array, scale: float, edges: Array, polynomials: Array, gradient: Array, hessian: Array) -> float:
    """The sum of l = log f(z), or NaN if a density is too small to trust. A subscript is a derivative.

    Parameters
    ----------
    z : shape (n,)
        (loss - loc)/scale, rising, and within the edges.
    edges : shape (m + 1,)
        The panels' ends, rising. Within a panel, u runs from -1 to 1.
    polynomials : shape (m, terms, 6)
        The coefficients of the powers of u.
    gradient, hessian : shapes (4,) and (4, 4)
        Zeros, to which the sum's derivatives are added; in the Hessian's upper triangle only.
    """
    total, panel, last = 0.0, 0, polynomials.shape[1] - 1
    for i in range(len(z)):
        while z[i] > edges[panel + 1]:
            panel += 1
        u_z = 2 / (edges[panel + 1] - edges[panel])
        u = (z[i] - edges[panel]) * u_z - 1

        # Horner's rule, which also gives the derivatives in u.
        f = f_a = f_b = f_aa = f_ab = f_bb = f_u = half_f_uu = f_au = f_bu = 0.0
        for power in range(last, -1, -1):
            half_f_uu = half_f_uu * u + f_u
            f_u, f_au, f_bu = f_u * u + f, f_au * u + f_a, f_bu * u + f_b
            f = f * u + polynomials[panel, power, F]
            f_a = f_a * u + polynomials[panel, power, F_A]
            f_b = f_b * u + polynomials[panel, power, F_B]
            f_aa = f_aa * u + polynomials[panel, power, F_AA]
            f_ab = f_ab * u + polynomials[panel, power, F_AB]
            f_bb = f_bb * u + polynomials[panel, power, F_BB]
        # The Chebyshev polynomial of degree n leads with 2^(n - 1) u^n.
        error = (abs(polynomials[panel, last, F]) + 2 * abs(polynomials[panel, last - 1, F])) / (1 << (last - 1))
        if not (f * TOLERANCE > error and f * (1 + z[i] * z[i]) > FAINTEST):
            return math.nan

        l_a, l_b, l_z = f_a / f, f_b / f, f_u * u_z / f
        l_az, l_bz = f_au * u_z / f - l_a * l_z, f_bu * u_z / f - l_b * l_z
        l_zz = 2 * half_f_uu * u_z * u_z / f - l_z * l_z
        total += math.log(f)
        gradient[ALPHA] += l_a
        gradient[BETA] += l_b
        hessian[ALPHA, ALPHA] += f_aa / f - l_a * l_a
        hessian[ALPHA, BETA] += f_ab / f - l_a * l_b
        hessian[BETA, BETA] += f_bb / f - l_b * l_b
        # The chain rule: z has the derivative -z in log scale, and -1/scale in loc.
        gradient[LOG_SCALE] -= l_z * z[i]
        gradient[LOC] -= l_z / scale
        hessian[ALPHA, LOG_SCALE] -= l_az * z[i]
        hessian[ALPHA, LOC] -= l_az / scale
        hessian[BETA, LOG_SCALE] -= l_bz * z[i]
        hessian[BETA, LOC] -= l_bz / scale
        hessian[LOG_SCALE, LOG_SCALE] += (l_zz * z[i] + l_z) * z[i]
        hessian[LOG_SCALE, LOC] += (l_zz * z[i] + l_z) / scale
        hessian[LOC, LOC] += l_zz / (scale * scale)
    return total
