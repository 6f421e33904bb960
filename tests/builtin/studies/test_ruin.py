import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import TailexpError
from tailexp_builtin.common.laws.weibull_portfolio import Portfolio, Risk
from tailexp_builtin.sources.sim.weibull_portfolio import WeibullPortfolio
from tailexp_builtin.studies.ruin.expansion import coefficients, log_expansions
from tailexp_builtin.studies.ruin.tilting import balanced_weights, monte_carlo

RUIN = "data=sim/weibull_portfolio study=ruin "
MIXED = WeibullPortfolio(weights=(0.2, 0.3, 0.5), a=(-0.7, 2, 0), rate=(1, 2, 0.5), p=(1.5, 3, 2))


@pytest.mark.parametrize("u", [0.01, 1, 3, 1000])
def test_two_half_normals(u):
    # |X| + |Y| < c is a square, so P(V < u) = erf(sqrt(2) u)^2.
    tail = mp.erfc(mp.sqrt(2) * u)
    assert WeibullPortfolio().law().log_survival(u) == pytest.approx(float(mp.log(tail * (2 - tail))), rel=1e-9)


@pytest.mark.parametrize(("count", "a"), [(1, -0.9), (3, -0.95), (10, 2), (50, -0.5)])
def test_sums_approach_the_gamma_law_as_p_tends_to_one(count, a):
    law, shape = Portfolio((Risk(0.0, a, 1 + 1e-12),) * count), count * (a + 1)
    for u in (shape, 3 * shape + 5, 5000):
        expected = float(mp.log(mp.gammainc(shape, u, regularized=True)))
        assert law.log_survival(u) == pytest.approx(expected, rel=1e-9)


def test_singular_lopsided_and_unequal_against_mpmath():
    law = WeibullPortfolio(weights=(0.999, 0.001), a=(1, -0.9), p=(2, 1.5)).law()
    # x = z^10 removes the singularity; the first asset's survival is exp(-x^2).
    integral = mp.quad(lambda z: mp.exp(-(z**15) - ((3 - z**10 / 1000) / 0.999) ** 2), mp.linspace(0, 1.6, 17))
    assert law.log_survival(3) == pytest.approx(float(mp.log(15 * integral / mp.gamma(1 / 15))), rel=1e-9)


def test_coefficients_are_those_of_erfc():
    expected = [(-0.5) ** m * math.prod(range(1, 2 * m, 2)) for m in range(21)]
    assert [float(d) for d in coefficients(WeibullPortfolio().law(), 20)] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("p", "order", "u"), [((2.5, 2.5, 2.5), 3, 12), ((1.5, 3, 2), 1, 300)])
def test_each_order_gains_on_the_last(p, order, u):
    law = WeibullPortfolio(weights=(0.3, 0.3, 0.4), a=(-0.5, 2, 0), rate=(1, 2, 1), p=p).law()
    errors = np.abs(log_expansions(law, u, order) - law.log_survival(u))
    assert (errors[1:] < errors[:-1] / 4).all()


@settings(max_examples=6)
@given(st.lists(st.builds(Risk, st.floats(-3, 3), st.floats(-0.9, 5), st.floats(1.1, 5)), min_size=1, max_size=3))
def test_the_law_has_the_sum_of_the_means(risks):
    assert Portfolio(tuple(risks)).integral() == pytest.approx(sum(risk.mean for risk in risks), rel=1e-7)


def test_true_law_of_the_source():
    law, tails = WeibullPortfolio().law(), np.array([1e-10, 1e-100, 1e-300])
    assert law.upper_quantile(tails) == pytest.approx(stats.norm.isf(tails / 4) / 2, rel=1e-9)
    assert law.survival([-1, 0, np.inf]).tolist() == [1, 1, 0]
    assert WeibullPortfolio().tail_parameters() == pytest.approx({"p": 2, "rate": 2})
    assert stats.kstest(MIXED.load(1).sample.losses, MIXED.law().cdf).pvalue > 0.001


@pytest.mark.parametrize("u", [0.5, 3, 60])
def test_monte_carlo_agrees(u):
    estimate, error, _ = monte_carlo(MIXED.law(), u, 50_000, np.random.default_rng(1))
    assert abs(estimate - MIXED.law().log_survival(u)) < 4 * error < 0.25


def test_nearby_weights_are_riskier():
    def log_p(weights):
        return Portfolio(tuple(map(Risk.times, MIXED.assets(), weights))).log_survival(2.5)

    best = balanced_weights(MIXED.assets(), 2.5)
    for move in 0.002 * (np.eye(3) - 1 / 3):
        assert log_p(best) < min(log_p(best + move), log_p(best - move))


def test_multiplier_scales_the_loss(run):
    metrics = run(RUIN + "data.multiplier=100 study.u=300").metrics
    assert metrics["study/log_p_exact"] == pytest.approx(-19.3504745898, rel=1e-9)
    assert metrics["study/weight_1"] == pytest.approx(0.5)


def test_safest_weights_out_of_range_leave_the_probability(run):
    result = run(RUIN + "data.p=[1.2,8] study.u=100")
    assert result.metrics["study/log_p_exact"] == pytest.approx(result.metrics["study/log_p_mc"], abs=0.2)
    assert "safest weights are left out" in " ".join(result.warnings)


def test_a_negative_series_is_nan_with_the_reason(run):
    result = run(RUIN + "study.u=0.3")
    assert math.isnan(result.metrics["study/log_p_order1"])
    assert all(words in " ".join(result.warnings) for words in ("negative at order 1", "does not apply"))


@pytest.mark.parametrize(
    ("overrides", "words"),
    [("study=ruin", "data=sim/weibull_portfolio"), (RUIN + "data.p=[1,2]", "above 1"), (RUIN + "data.a=[0]", "each")],
)
def test_refusals(run, overrides, words):
    with pytest.raises(TailexpError, match=words):
        run(overrides)


def test_the_log_survival_holds_at_zero_and_below():
    law, points = WeibullPortfolio().law(), [-1.0, 0.0, 1.0]
    assert np.exp(law.log_survival(points)) == pytest.approx(law.survival(points))


def test_the_finding_gives_the_error_of_each_order(run):
    # For two half-normals P = 1 - erf(z)^2, with z^2 = 18 at u = 3, and the expansion is that of 2 erfc(z).
    z = math.sqrt(18)
    ratio = 2 * math.exp(-18) / (z * math.sqrt(math.pi)) / (math.erfc(z) * (1 + math.erf(z)))
    errors = f"{100 * (ratio - 1):+.2g}% at order 0, {100 * (ratio * (1 - 1 / 36) - 1):+.2g}% at order 1."
    assert run(RUIN + "study.draws=1000").summary[-1].endswith(errors)
