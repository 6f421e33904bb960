"""A logarithm that vectorises. numba calls the C library for each one, which costs several times as much."""

import math

import numpy as np

from tailexp import Array
from tailexp_builtin.common.kernels.compiler import kernel

ROOT_HALF_BITS = 0x3FE6A09E667F3BCD


@kernel
def take_logs(values: Array, scratch: Array) -> None:
    """Replace positive, normal, finite `values` by their logarithms.

    With x = m 2^e and m within a factor of the root of 2 from 1, log m = 2 atanh((m - 1)/(m + 1)), by its series.
    """
    bits = values.view(np.int64)
    for i in range(len(values)):
        exponent = (bits[i] - ROOT_HALF_BITS) >> 52
        bits[i] -= exponent << 52
        scratch[i] = np.int32(exponent)
    for i in range(len(values)):
        w = (values[i] - 1) / (values[i] + 1)
        v = w * w
        tail = 1 / 11 + v * (1 / 13 + v * (1 / 15 + v * (1 / 17 + v / 19)))
        values[i] = scratch[i] * math.log(2) + 2 * w * (
            1 + v * (1 / 3 + v * (1 / 5 + v * (1 / 7 + v * (1 / 9 + v * tail))))
        )
