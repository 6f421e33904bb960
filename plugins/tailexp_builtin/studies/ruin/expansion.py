"""Asymptotic expansions of the probability of ruin (Laplace's method; de Bruijn, 1958, chapter 4).

V is the sum of N independent risks. Risk i, with its weight taken into its scale, has the density g_i(y), in proportion
to y^a_i exp(-(y / scale_i)^p_i). The saddle point y is the likeliest split of the loss u among the risks: there every
exponent (y_i / scale_i)^p_i has the same slope in y_i, called lambda.
"""

import math
from decimal import Decimal, localcontext
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp

from tailexp import Array
from tailexp_builtin.common.laws.weibull_portfolio import Portfolio, Risk

Series = list[Decimal]  # the coefficients of a power series, from the constant up


def has_equal_p(law: Portfolio) -> bool:
    """Whether all risks share their exponent p, so that the expansion is known to any order."""
    return len({risk.p for risk in law.risks}) == 1


def log_expansions(law: Portfolio, u: float, order: int) -> list[float]:
    r"""log P(V >= u) at orders 0 to `order` (at most 1 for unequal p); NaN where the series is not positive.

    Order 0 is :math:`f(u)/\lambda`, where the density of V is approximated at the saddle point by

    .. math:: f(u) = (2\pi)^{(N-1)/2} \frac{\prod_i g_i(y_i) s_i}{\sqrt{\sum_i s_i^2}}, \qquad
        s_i^2 = \frac{y_i}{(p_i - 1) \lambda}

    For equal p, order m multiplies it by :math:`1 + d_1/t + \dots + d_m/t^m`, with :math:`t` the sum of the exponents
    at the saddle point and :math:`d` from `coefficients`. For unequal p, order 1 multiplies it by :math:`1 + \delta`.
    """
    log_lambda, log_y, exponents = law.saddle(u)
    _, a, p = law.columns
    log_variances = log_y - log_lambda - np.log(p - 1)
    log_g = Risk(*law.columns).log_mass(log_y) - log_y
    log_gaussian_factor = (len(p) - 1) * math.log(2 * math.pi) + log_variances.sum() - logsumexp(log_variances)
    leading = float(log_g.sum() + log_gaussian_factor / 2 - log_lambda)
    if has_equal_p(law):
        t = Decimal(max(exponents.sum(), 1e-300))
        terms = [d / t**m for m, d in enumerate(coefficients(law, order))]
    else:
        terms = [Decimal(1), Decimal(_delta(a, p, log_lambda + log_y))][: order + 1]
    partial_sums = np.cumsum(np.array(terms, dtype=object))
    return [leading + float(total.ln()) if total.is_finite() and total > 0 else math.nan for total in partial_sums]


def _delta(a: Array, p: Array, log_lambda_y: Array) -> float:
    """The first correction for unequal p, from each risk's a, p and log z, where z = lambda y. Sums run over the risks.

        r = 1/(p - 1),   e = a (a + 1 - p)/2 + (p - 2)(2p - 1)/24,   b = sum(a r + (r - 1)/2) - 1
        m1 = sum r z,   m2 = sum r (r - 1) z,   m3 = sum r (r - 1)(r - 2) z
        delta = sum(e r / z) + (-b (b - 1)/2 + b m2/(2 m1) + m3/(8 m1) - 5 m2^2/(24 m1^2)) / m1

    The first term corrects each risk's own Laplace integral, and the second the passage from those to the tail of V.
    """
    r = 1 / (p - 1)
    e = a * (a + 1 - p) / 2 + (p - 2) * (2 * p - 1) / 24
    b = (a * r + (r - 1) / 2).sum() - 1
    with np.errstate(all="ignore"):
        z = np.exp(log_lambda_y)
        m1, m2, m3 = r @ z, (r * (r - 1)) @ z, (r * (r - 1) * (r - 2)) @ z
        joint = -b * (b - 1) / 2 + b * m2 / (2 * m1) + m3 / (8 * m1) - 5 * m2**2 / (24 * m1**2)
        return float((e * r / z).sum() + joint / m1)


@lru_cache(maxsize=8)
def coefficients(law: Portfolio, order: int) -> Series:
    """d_0 to d_order for equal p, in decimals, because the sums alternate and cancel.

    With v_i the share of risk i in the saddle point, E_j as in `correction`, and [z^m] the coefficient of z^m:

        v_i is in proportion to scale_i^(p/(p - 1)),   b = sum a_i + (N - 1)(1 - p/2)
        q_m = [z^m] prod_i sum_j E_j(a_i) (z/v_i)^j           corrects the transform of V, the product of the risks'
        c_m = q_m - sum over j < m of c_j E_(m-j)(b - p j)    corrects the density that has this transform
        d_m = c_m + d_(m-1) ((b + 1)/p - m)                   corrects its tail, by integration by parts

    and c_0 = d_0 = 1. Two half-normal risks give d = 1, -1/2, 3/4, -15/8.
    """
    with localcontext(prec=50 + 4 * order):
        p = Decimal(law.risks[0].p)
        moments = _moments(p, order)

        def correction(a: Decimal, j: int) -> Decimal:
            """E_j(a) = [x^2j] (1 + x)^a moments_j(x): the j-th correction to the transform of y^a exp(-y^p)."""
            return _dot(_binomials(a, 2 * j + 1), moments[j][::-1])

        shares = [(Decimal(risk.log_scale) * p / (p - 1)).exp() for risk in law.risks]
        q = [Decimal(1)] + [Decimal(0)] * order
        for risk, share in zip(law.risks, shares, strict=True):
            q = _product(q, [correction(Decimal(risk.a), j) * (sum(shares) / share) ** j for j in range(order + 1)])
        b = sum(Decimal(risk.a) for risk in law.risks) + (len(shares) - 1) * (1 - p / 2)
        c, d = [Decimal(1)], [Decimal(1)]
        for m in range(1, order + 1):
            c.append(q[m] - _dot(c, [correction(b - p * j, m - j) for j in range(m)]))
            d.append(c[m] + d[-1] * ((b + 1) / p - m))
        return d


def _moments(p: Decimal, order: int) -> list[Series]:
    """For each j up to `order`, this series in x as far as x^2j:

        sum over m from 0 to 2j of (-1)^m/m! (2j + 2m - 1)!! (p (p - 1))^-(j + m) R(x)^m

    R(x) = sum over l >= 1 of binom(p, l + 2) x^l is what (1 + x)^p has beyond its quadratic part, over x^2. The double
    factorials are the even moments of the normal law that the quadratic part makes.
    """
    remainder = [Decimal(0), *_binomials(p, 2 * order + 3)[3:]]
    powers = [[Decimal(1)] + [Decimal(0)] * (2 * order)]
    for _ in range(2 * order):
        powers.append(_product(powers[-1], remainder))
    rows = []
    for j in range(order + 1):
        factors = [
            (-1) ** m * math.prod(range(1, 2 * (j + m), 2)) / (p * (p - 1)) ** (j + m) / math.factorial(m)
            for m in range(2 * j + 1)
        ]
        rows.append([_dot(factors, [power[n] for power in powers[: 2 * j + 1]]) for n in range(2 * j + 1)])
    return rows


def _binomials(a: Decimal, count: int) -> Series:
    """The first `count` coefficients of (1 + x)^a."""
    series = [Decimal(1)]
    for n in range(1, count):
        series.append(series[-1] * (a - n + 1) / n)
    return series


def _dot(first: Series, second: Series) -> Decimal:
    return sum((x * y for x, y in zip(first, second, strict=True)), Decimal(0))


def _product(first: Series, second: Series) -> Series:
    """The product of two power series, cut to the length of the first."""
    return [_dot(first[: n + 1], second[n::-1]) for n in range(len(first))]
