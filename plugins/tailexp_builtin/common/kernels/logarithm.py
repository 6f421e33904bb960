"""Logarithms that vectorise. numba calls the C library for each one, which costs several times as much."""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

# A float's bits are its sign, its exponent and then this many of mantissa.
MANTISSA_BITS = 52
# The bits of sqrt(1/2). Taking them from a float's bits leaves the e of `take_logs` in the exponent's place.
ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
FACTORS = 1024  # A product of so many mantissas can neither overflow nor underflow.


@kernel
def take_logs(values: Array, scratch: Array) -> None:
    """Replace `values` by their logarithms, overwriting `scratch`, which is at least as long.

    The values must be contiguous, positive, finite and not subnormal. Any other, even NaN, gives a meaningless number.

    With x = m 2^e, where sqrt(1/2) <= m < sqrt(2), and w = (m - 1)/(m + 1),

        log x = e log 2 + 2 w (1 + w^2/3 + w^4/5 + ...).

    Since |w| < 0.172, ten terms reach rounding.
    """
    bits, exponents = values.view(np.int64), scratch
    for i in range(len(values)):
        e = (bits[i] - ROOT_HALF_BITS) >> MANTISSA_BITS
        bits[i] -= e << MANTISSA_BITS  # values[i] becomes m.
        exponents[i] = np.int32(e)
    for i in range(len(values)):
        w = (values[i] - 1) / (values[i] + 1)
        w2 = w * w
        last_terms = 1 / 11 + w2 * (1 / 13 + w2 * (1 / 15 + w2 * (1 / 17 + w2 / 19)))
        series = 1 + w2 * (1 / 3 + w2 * (1 / 5 + w2 * (1 / 7 + w2 * (1 / 9 + w2 * last_terms))))
        values[i] = exponents[i] * math.log(2) + 2 * w * series


@kernel
def sum_logs(values: Array) -> float:
    """The sum of the logarithms of `values`, which are as for `take_logs`, and are overwritten.

    The exponents e are added and the mantissas m multiplied, so that few logarithms are taken.
    """
    bits, exponents = values.view(np.int64), 0
    for i in range(len(values)):
        e = (bits[i] - ROOT_HALF_BITS) >> MANTISSA_BITS
        bits[i] -= e << MANTISSA_BITS
        exponents += e
    total = exponents * math.log(2)
    for start in range(0, len(values), FACTORS):
        mantissas, product = values[start : start + FACTORS], 1.0
        for i in range(len(mantissas)):
            product *= mantissas[i]
        total += math.log(product)
    return total
