"""A start for the search on a nearly normal sample: the normal inverse Gaussian law with the sample's four moments.

Near the normal limit the likelihood is a narrow, curved ridge, on which the mean and the variance stay fixed. From any
other start Newton's method creeps along it, and rounding decides where it gives up.

With zeta = delta kappa and rho = beta/alpha, that law has

    mean = mu + beta delta/kappa,     variance = zeta / (kappa^2 (1 - rho^2)),
    skewness = 3 rho/sqrt(zeta),      excess kurtosis = 3/zeta + 4/3 skewness^2.
"""

import numpy as np

from tailexp import Array
from tailexp_builtin.common.ghyp_family.fits import BETA, DELTA, KAPPA, LARGEST

LEAST_ZETA = 5  # Below it, the tails are heavy enough for the ridge to be short, and the moments to be unsteady.
# On a bound, the slope across the ridge would decide whether a parameter stays there, and not the slope along it.
WIDEST = 0.9 * LARGEST


def matching_moments(lam: float, mean: Array, deviation: Array, skewness: Array, excess_kurtosis: Array) -> Array:
    """Points of shape (m, 5) from the moments of m standardised samples; NaN where a sample is not nearly normal.

    A sample whose tails are lighter than any such law's gets the lightest within `WIDEST`. Near the limit `lam`
    changes little but the mean.
    """
    tilt = skewness**2 / 9  # rho^2 = tilt zeta
    # Each is the least 1/zeta that something allows: the kurtosis, and the bounds on delta, kappa and beta.
    least_inverses = [
        excess_kurtosis / 3 - 4 * tilt,
        (deviation / WIDEST[DELTA]) ** 2,
        tilt + (deviation * WIDEST[KAPPA]) ** -2,
        tilt + np.sqrt(tilt) / (deviation * WIDEST[BETA]),
    ]
    zeta = 1 / np.max(least_inverses, axis=0)
    rho = skewness * np.sqrt(zeta) / 3
    kappa = np.sqrt(zeta / (1 - rho**2)) / deviation
    beta = kappa * rho / np.sqrt(1 - rho**2)
    mu = mean - beta * (zeta + lam + 0.5) / kappa**2
    points = np.column_stack([np.full_like(mu, lam), zeta / kappa, kappa, beta, mu])
    return np.where(zeta[:, None] >= LEAST_ZETA, points, np.nan)


def skewed_laplace_loglik(ascending: Array) -> float:
    """The greatest log-likelihood of the hyperbolic law's sharp limit, delta = 0, which is the skewed Laplace law.

    Its peak lies on a value. With a and b the mean excess over that value and the mean shortfall, the log-likelihood
    per value is -1 - 2 log(sqrt(a) + sqrt(b)) (Kotz, Kozubowski and Podgorski 2001, The Laplace Distribution and
    Generalizations, section 3.5).
    """
    size, gaps = len(ascending), np.diff(ascending)
    counts = np.arange(1, size)
    shortfalls = np.append(0, np.cumsum(counts * gaps)) / size
    excesses = np.append(0, np.cumsum(counts * gaps[::-1]))[::-1] / size
    return float(-size * (1 + 2 * np.log(np.min(np.sqrt(shortfalls) + np.sqrt(excesses)))))
