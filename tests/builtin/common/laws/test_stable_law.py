import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from tailexp import LossDistribution, TailexpError
from tailexp_builtin.common.laws.stable import StandardStable

ALPHAS = st.floats(0.3, 2) | st.sampled_from([0.5, 1 - 3e-6, 1.0, 1 + 1e-9, 1.001, 2 - 1e-9, 2.0])
BETAS = st.floats(-1, 1) | st.sampled_from([-1.0, -1 + 1e-9, 0.0, 1e-7, 1.0])


def fourier(alpha, beta, x):
    """Density and survival by inverting the characteristic function."""
    with mp.workdps(22):
        alpha = mp.mpf(alpha)

        def wave(t):
            skew = 2 / mp.pi * t * mp.log(t) if alpha == 1 else mp.tan(mp.pi * alpha / 2) * (t - t**alpha)
            return mp.exp(-(t**alpha) - 1j * (x * t + beta * skew))

        edges = mp.linspace(0, 36 ** (1 / alpha), 12)
        return float(mp.quad(wave, edges).real / mp.pi), float(0.5 + mp.quad(lambda t: wave(t).imag / t, edges) / mp.pi)


@pytest.mark.parametrize(
    ("alpha", "beta", "x"),
    [(0.8, 0.4, -1), (1, 0.5, 2), (1, 1, -2.5), (1.000001, -1, 1), (0.9999, 0.01, 3), (1.5, -1, 5), (1.99999, 0.3, 8)],
)
def test_against_the_characteristic_function(alpha, beta, x):
    law = StandardStable(alpha, beta)
    assert (math.exp(law.log_density(x)), law.survival(x)) == pytest.approx(fourier(alpha, beta, x), rel=1e-8, abs=0)


def test_cauchy_levy_and_normal():
    x, p = np.array([-1e9, -30, -1, 0, 1e-9, 0.5, 7, 1e4, 1e30]), np.geomspace(1e-100, 0.4, 200)
    cauchy, levy = StandardStable(1, 0), StandardStable(0.5, 1)
    np.testing.assert_allclose(cauchy.log_density(x), stats.cauchy.logpdf(x), atol=1e-8)
    np.testing.assert_allclose(cauchy.upper_quantile(p), 1 / np.tan(np.pi * p), rtol=1e-8)
    np.testing.assert_allclose(levy.log_density(x[3:]), stats.levy.logpdf(x[3:] + 1), atol=1e-8)
    np.testing.assert_allclose(levy.upper_quantile(p), 0.5 / special.erfinv(p) ** 2 - 1, rtol=1e-8)
    np.testing.assert_allclose(levy.quantile(p), 0.5 / special.erfcinv(p) ** 2 - 1, rtol=1e-8)
    assert levy.quantile([0, 1]) == pytest.approx([-1, math.inf])
    assert levy.cdf(-1.5) == 0
    for alpha in 2, 2 - 1e-13:
        es = math.sqrt(2) * stats.norm.pdf(stats.norm.ppf(0.99999))
        assert StandardStable(alpha, 0.5).integral(0.99999) == pytest.approx(es, rel=1e-6)


@pytest.mark.parametrize(("alpha", "beta"), [(0.3, 0.5), (0.7, -0.9), (1.2, 1), (1.5, 0), (1.999, -0.5)])
def test_against_the_tail_series(alpha, beta):
    skew, k = beta * math.tan(math.pi * alpha / 2), np.arange(1, 30)[:, None]
    z = np.geomspace(500, 1e60, 60)
    terms = special.gamma(k * alpha) / special.factorial(k) * np.sin(k * (math.pi * alpha / 2 + math.atan(skew)))
    series = -(terms * (-math.hypot(1, skew) / z**alpha) ** k).sum(axis=0) / math.pi
    np.testing.assert_allclose(StandardStable(alpha, beta).survival(z - skew), series, rtol=1e-8)


def test_against_scipy_in_the_body():
    x, shift = np.array([-4, -1, 0.5, 3]), 0.4 * math.tan(math.pi * 1.7 / 2)
    np.testing.assert_allclose(StandardStable(1.7, 0.4).cdf(x), stats.levy_stable.cdf(x + shift, 1.7, 0.4), rtol=1e-7)


@settings(max_examples=120, deadline=None, derandomize=True)
@given(ALPHAS, BETAS)
def test_quantiles_invert_both_tails(alpha, beta):
    law, p = StandardStable(alpha, beta), np.array([1e-60, 1e-20, 1e-5, 0.01, 0.3, 0.5, 0.9])
    np.testing.assert_allclose(law.survival(law.upper_quantile(p)), p, rtol=1e-6)
    x = law.quantile(p)
    np.testing.assert_allclose(law.cdf(x), p, rtol=1e-6)
    np.testing.assert_allclose(law.cdf(x) + law.survival(x), 1, rtol=1e-8)
    np.testing.assert_allclose([law.log_density(each) for each in x], law.log_density(x), atol=1e-6)


@pytest.mark.parametrize(("alpha", "beta"), [(1.01, 0.5), (1.05, -1), (1.5, 0), (1.7, -0.999), (1.9999, 1)])
@pytest.mark.parametrize(("low", "high"), [(0.99, 1), (0.99999, 1), (0.2, 0.9), (0, 0.1)])
def test_integral_agrees_with_quadrature_of_the_quantiles(alpha, beta, low, high):
    law = StandardStable(alpha, beta)
    assert law.integral(low, high) == pytest.approx(LossDistribution.integral(law, low, high), rel=1e-7)


@pytest.mark.parametrize("alpha", [0.8, 1.002, 1.5, 1.9999])
@pytest.mark.parametrize("beta", [-1, 0, 0.7])
def test_one_quantile_is_what_it_is_among_many(alpha, beta):
    """A few levels are found on the contour, and many by Zolotarev's integrals."""
    law, levels = StandardStable(alpha, beta), [-0.1, 0, 1e-9, 1e-5, 0.01, 0.4, 0.5, 0.6, 0.99, 0.99999, 1, math.nan]
    np.testing.assert_allclose([law.quantile(level) for level in levels], law.quantile(levels), rtol=1e-8, atol=1e-9)


@pytest.mark.parametrize("alpha", [0.6, 1])
def test_without_a_mean_es_is_finite_only_in_a_light_tail(alpha):
    assert StandardStable(alpha, -0.9).integral(0.99) == math.inf
    light = StandardStable(alpha, -1)
    assert light.quantile(0.99) < light.integral(0.99) / 0.01 < light.quantile(0.999)


@pytest.mark.parametrize(("alpha", "beta"), [(0.5, -1), (1, 0.7), (1, -1), (1.4, 0.5), (2, 1)])
def test_draws_follow_the_law(alpha, beta):
    law = StandardStable(alpha, beta)
    assert stats.kstest(law.sample(20_000, np.random.default_rng(1)), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(("alpha", "beta"), [(2.1, 0), (0, 0), (1.5, 1.1), (math.nan, 0)])
def test_parameters_out_of_range_are_refused(alpha, beta):
    with pytest.raises(TailexpError, match="must be from"):
        StandardStable(alpha, beta)
