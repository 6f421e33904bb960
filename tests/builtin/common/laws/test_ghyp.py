import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special, stats

from tailexp_builtin.common.kernels.bessel import (
    CELL,
    bessel_derivatives,
    bessel_weights,
    log_bessel,
    log_bessels,
    node_derivatives,
)
from tailexp_builtin.common.kernels.ghyp_likelihood import loglik
from tailexp_builtin.common.kernels.logarithm import sum_logs, take_logs
from tailexp_builtin.common.laws.ghyp import GeneralisedHyperbolic
from tailexp_builtin.common.laws.student_t import StandardT

LEVELS = np.array([1e-5, 0.01, 0.3, 0.5, 0.9, 0.99, 0.99999])
# lam, delta, kappa, beta
SHAPES = [
    (-0.5, 1, 1, 0.3),
    (1, 0.05, 0.8, -0.2),
    (0.3, 0, 1, 0.5),
    (3, 0, 2, -1),
    (-2, 2, 0, 0.4),
    (-2, 2, 0, -0.4),
    (-3, 1, 1e-4, 0),
    (-0.5, 30, 30, 40),
    (-0.9, 0.1, 2, 100),
]


def rounded(low, high):
    """SciPy fails on subnormal orders."""
    return st.floats(low, high).map(lambda value: round(value, 6))


def mixture(shape, x):
    """P(X > x) and E[X; X > x] by quadrature over the mixing law, with no Bessel function."""
    lam, delta, kappa, beta = shape
    t = np.linspace(-130, 40, 400_001)
    w = np.exp(t)
    logs = lam * t - (delta**2 / w + kappa**2 * w) / 2
    weights, z = special.softmax(logs), (x - beta * w) / np.sqrt(w)
    return weights @ special.ndtr(-z), weights @ (beta * w * special.ndtr(-z) + np.sqrt(w) * stats.norm.pdf(z))


@pytest.mark.parametrize("shape", SHAPES)
def test_quantiles_and_shortfall_match_the_mixture(shape):
    law = GeneralisedHyperbolic(*shape, 0)
    for level, quantile in zip(LEVELS, law.quantile(LEVELS), strict=True):
        above, mean_above = mixture(shape, quantile)
        assert (above, 1 - above) == pytest.approx((1 - level, level), rel=1e-7)
        assert law.integral(level, 1) == pytest.approx(mean_above, rel=1e-7, abs=1e-11)
        assert (law.survival(quantile), law.cdf(quantile)) == pytest.approx((1 - level, level), rel=1e-9)


@given(rounded(-30, 30), st.floats(-4, 6))
def test_bessel_matches_scipy(nu, log_z):
    z = 10.0**log_z
    assert log_bessel(nu, z) == pytest.approx(math.log(2 * special.kve(nu, z)), abs=1e-11)


@pytest.mark.parametrize(
    ("shape", "limit"),
    [
        ((-0.5, 1e5, 1e5, 0), stats.norm()),
        ((1e8, 0, math.sqrt(2e8), 0), stats.norm()),
        ((-1.5, math.sqrt(3), 1e-12, 0), stats.t(3)),
        ((-0.25, math.sqrt(0.5), 0, 0), stats.t(0.5)),
        ((1, 1e-9, 1, 0), stats.laplace()),
    ],
)
def test_limits(shape, limit):
    assert GeneralisedHyperbolic(*shape, 0).quantile(LEVELS) == pytest.approx(limit.ppf(LEVELS), rel=1e-6, abs=1e-6)


def test_the_far_tail_and_divergence():
    law = GeneralisedHyperbolic(-1.5, math.sqrt(3), 0, 0, 0)
    assert law.upper_quantile([1e-20, 1e-90]) == pytest.approx(StandardT(3).upper_quantile([1e-20, 1e-90]), rel=1e-7)
    assert GeneralisedHyperbolic(-0.9, 1, 0, 0.1, 0).integral(0.99, 1) == math.inf
    assert math.isfinite(GeneralisedHyperbolic(-0.9, 1, 0, -0.1, 0).integral(0.99, 1))


@pytest.mark.filterwarnings("ignore::RuntimeWarning:scipy")
@given(rounded(-5, 5), rounded(0.05, 10), rounded(0.05, 10), rounded(-5, 5), st.sampled_from([1e-8, 1, 1e8]))
def test_density_mass_and_units(lam, delta, kappa, beta, unit):
    law = GeneralisedHyperbolic(lam, delta * unit, kappa / unit, beta / unit, unit)
    theirs = stats.genhyperbolic(lam, math.hypot(kappa, beta) * delta, beta * delta, 1, delta)
    points = law.quantile([0.4, 0.6]) / unit
    assert law.log_density(points * unit) + math.log(unit) == pytest.approx(theirs.logpdf(points), abs=1e-8)
    assert integrate.quad(theirs.pdf, *points)[0] == pytest.approx(0.2, rel=1e-6)
    assert law.integral() / unit == pytest.approx(theirs.mean(), rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("point", [[0.3, 0.7, 0.9, 0.2, 0.1], [-4, 3, 0.1, -0.3, 0.2], [30, 0.1, 8, 1, -1]])
def test_the_likelihood_kernel_against_the_density_and_differences(point):
    losses, point = np.random.default_rng(0).standard_t(4, 200), np.array(point)

    def at(where):
        return [
            part[0] for part in loglik(losses, np.array([0]), np.array([200]), np.zeros(1), np.ones(1), where[None])
        ]

    value, gradient, hessian = at(point)
    assert value == pytest.approx(GeneralisedHyperbolic(*point).log_density(losses).sum(), abs=1e-5)
    moves = [(at(point + step), at(point - step)) for step in 1e-5 * np.eye(5)]
    assert gradient == pytest.approx([(up[0] - down[0]) / 2e-5 for up, down in moves], abs=1e-4)
    assert hessian == pytest.approx(np.array([(up[1] - down[1]) / 2e-5 for up, down in moves]), abs=2e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_draws_follow_the_law(shape):
    law = GeneralisedHyperbolic(*shape, 1)
    assert stats.kstest(law.sample(20_000, np.random.default_rng(0)), law.cdf).pvalue > 0.001


@given(rounded(-7, 7), st.integers(-42, 11))
def test_the_shared_grid_gives_the_same_derivatives(nu, node):
    plain, quick = np.empty(8), np.empty(8)
    bessel_derivatives(nu, math.exp(node * CELL), plain)
    node_derivatives(nu, node, bessel_weights(nu), quick)
    assert quick == pytest.approx(plain, abs=1e-8)


def test_the_vectorised_logarithm():
    values = np.exp(np.random.default_rng(0).normal(size=1000) * np.geomspace(1e-6, 150, 1000))
    expected = np.log(values)
    take_logs(values, np.empty(1000))
    np.testing.assert_allclose(values, expected, rtol=1e-14)


@pytest.mark.parametrize("nu", [0, 0.5, -1, -3.7, 12, 15])
def test_neighbouring_bessel_functions_match_scipy(nu):
    for least in np.geomspace(1e-13, 1e7, 21):
        for ratio in 1, 3.9, 50:
            zs, logs = least * np.linspace(1, ratio, 16), np.empty(16)
            log_bessels(float(nu), zs, logs)
            np.testing.assert_allclose(logs, np.log(2 * special.kve(nu, zs)), rtol=1e-12, atol=1e-11)


@pytest.mark.parametrize("size", [1, 1024, 5001])
def test_a_sum_of_logarithms_neither_overflows_nor_underflows(size):
    for values in np.full(size, 1.414), np.full(size, 0.708), np.geomspace(1e-300, 1e200, size):
        assert sum_logs(values.copy()) == pytest.approx(np.log(values).sum(), rel=1e-13)


@pytest.mark.parametrize("lam", [-0.7, -1, -1.03])
@pytest.mark.parametrize("beta", [-0.3, 0.3])
def test_a_tail_without_a_mean_spoils_only_its_own_side(lam, beta):
    law = GeneralisedHyperbolic(lam, 1.2, 0, beta, 0.1)
    for low, high in (0.99, 1), (0.95, 0.99), (0.1, 1), (0, 0.5):
        assert law.integral(low, high) == pytest.approx(law.expect(lambda x: x, low, high), rel=1e-8)
