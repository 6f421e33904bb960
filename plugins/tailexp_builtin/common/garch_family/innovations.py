"""The laws of the standardised residual under which a volatility model is fitted. Each has mean 0 and variance 1."""

import math
from typing import Literal

import numpy as np
from scipy import special

from tailexp import Array

Innovations = Literal["normal", "t", "skew_t"]


def skew_t_constants(df: Array, skew: Array) -> Array:
    r"""The constants of Hansen's (1994) skewed t for each of m shapes, with their derivatives: shape (m, 9).

    With :math:`\nu` = `df`, :math:`\lambda` = `skew` and :math:`c` the density of the unit-variance t at 0, they are
    :math:`a = 4 \lambda c (\nu - 2)/(\nu - 1)`, :math:`b = \sqrt{1 + 3 \lambda^2 - a^2}` and :math:`\log bc`.
    Their derivatives in :math:`\nu` follow, and then those in :math:`\lambda`.
    """
    log_c = special.gammaln((df + 1) / 2) - special.gammaln(df / 2) - np.log(math.pi * (df - 2)) / 2
    log_c_df = (special.digamma((df + 1) / 2) - special.digamma(df / 2) - 1 / (df - 2)) / 2
    a_skew = 4 * np.exp(log_c) * (df - 2) / (df - 1)
    a = skew * a_skew
    a_df = a * (log_c_df + 1 / (df - 2) - 1 / (df - 1))
    b = np.sqrt(1 + 3 * skew**2 - a**2)
    b_df, b_skew = -a * a_df / b, (3 * skew - a * a_skew) / b
    return np.column_stack([a, b, np.log(b) + log_c, a_df, b_df, b_df / b + log_c_df, a_skew, b_skew, b_skew / b])


def log_density(z: Array, inverse_df: float, skew: float) -> Array:
    """That of the normal law if `inverse_df` is 0, and else of Hansen's, where a positive `skew` favours losses."""
    if inverse_df == 0:
        return -(z**2 + math.log(2 * math.pi)) / 2
    df = 1 / inverse_df
    a, b, log_peak = skew_t_constants(np.array([df]), np.array([skew]))[0, :3]
    y = b * z + a
    return np.asarray(log_peak - (df + 1) / 2 * np.log1p((y / (1 + skew * np.sign(y))) ** 2 / (df - 2)))
