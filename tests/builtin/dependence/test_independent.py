"""Sums of independent losses, against closed forms and plain counting."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Empirical, LossDistribution, Sample, create
from tailexp.testing import check_distribution

CHANCES = np.array([0.99, 0.9, 0.5, 0.1, 0.01, 1e-4, 1e-8, 1e-13, 1e-19])


class Frozen(LossDistribution):
    def __init__(self, law, indices=(np.inf, np.inf)):
        self.law, self.indices = law, indices

    def quantile(self, u):
        return self.law.ppf(u)

    def upper_quantile(self, p):
        return self.law.isf(p)

    def survival(self, x):
        return self.law.sf(x)

    @property
    def tail_indices(self):
        return self.indices


def total(margins):
    return (
        create("dependence", "independent").fit(np.random.default_rng(0).normal(size=(50, len(margins)))).total(margins)
    )


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.floats(-4, 4), min_size=2, max_size=6))
def test_normal_losses_of_any_sizes_add_up_to_a_normal_one(exponents):
    sizes = 10.0 ** np.array(exponents)
    law, truth = (
        total([Frozen(stats.norm(size, size)) for size in sizes]),
        stats.norm(sizes.sum(), np.hypot.reduce(sizes)),
    )
    assert law.survival(truth.isf(CHANCES)) == pytest.approx(CHANCES, rel=2e-3, abs=0)
    es = truth.mean() + truth.std() * stats.norm.pdf(stats.norm.ppf(0.99)) / 0.01
    assert law.integral(0.99, 1) / 0.01 == pytest.approx(es, rel=1e-4)


@pytest.mark.parametrize(
    ("margins", "truth", "tolerance"),
    [
        ([Frozen(stats.expon())] * 7, stats.gamma(7), 3e-3),
        ([Frozen(stats.gamma(0.1))] * 3, stats.gamma(0.3), 3e-3),
        ([Frozen(stats.cauchy(0, size), (1, 1)) for size in (1, 2, 0.1, 5)], stats.cauchy(0, 8.1), 0.02),
    ],
)
def test_skewed_and_heavy_laws(margins, truth, tolerance):
    assert total(margins).survival(truth.isf(CHANCES)) == pytest.approx(CHANCES, rel=tolerance, abs=0)


def test_a_power_tail_keeps_its_mean_or_has_none():
    lomax = Frozen(stats.lomax(1.2), (np.inf, 1.2))
    assert total([lomax, lomax]).integral() == pytest.approx(10, rel=5e-3)
    assert total([lomax, Frozen(stats.lomax(0.9), (np.inf, 0.9))]).integral(0.99, 1) == np.inf


def test_the_sum_is_a_sound_law():
    check_distribution(total([Frozen(stats.t(5), (5, 5)), Frozen(stats.norm())]))


def test_discrete_laws_against_every_combination():
    columns = np.random.default_rng(1).standard_t(3, (3, 30))
    law, truth = (
        total([Empirical(each) for each in columns]),
        Empirical([sum(row) for row in itertools.product(*columns)]),
    )
    levels = np.array([0.0101, 0.5001, 0.9501, 0.9991])
    assert law.quantile(levels) == pytest.approx(truth.quantile(levels), abs=0.005)
    assert law.integral() == pytest.approx(truth.integral())
    assert "beyond the data" in law.caution(0.99)


def test_days_without_a_claim_stay_at_zero():
    rng = np.random.default_rng(1)
    claims = np.where(rng.random((3, 2000)) < 0.9, 0, rng.pareto(3, (3, 2000)))
    margins = [create("estimator", "gpd", k=100).fit(Sample(each)).distribution for each in claims]
    law, draws = total(margins), sum(each.sample(1_000_000, rng) for each in margins)
    assert law.quantile(0.6) == pytest.approx(0, abs=1e-6)
    assert law.quantile([0.9, 0.99]) == pytest.approx(np.quantile(draws, [0.9, 0.99]), rel=0.01)
    assert law.integral() == pytest.approx(sum(each.integral() for each in margins), rel=0.005)


def test_dependence_is_pointed_out_only_where_there_is_some():
    rng, model = np.random.default_rng(2), create("dependence", "independent")
    assert not any(model.fit(rng.standard_t(1.5, shape)).warnings for shape in [(60, 2), (500, 4), (200, 40)] * 30)
    market = rng.normal(size=(400, 1))
    assert "rank correlation of -" in model.fit(market * [1, -1] + rng.normal(size=(400, 2))).warnings[0]
    assert "average" in model.fit(0.2 * market + rng.normal(size=(400, 30))).warnings[0]


def test_ruin_from_data(run):
    """The exact chance is from quadrature of the true densities."""
    ruin = "data=sim/weibull_portfolio data.n=50000 data.a=[1,1] estimator=weibull_tail measure=tail_probability"
    each, whole = (run(f"{ruin} measure.tail_probability.loss=3 dependence={name}") for name in ("independent", "none"))
    truth = each.metrics["truth/tail_probability"]
    assert 0.6 < each.metrics["risk/tail_probability"] / truth < 1.6
    assert whole.metrics["risk/tail_probability"] < truth / 5
    assert any("far beyond the data" in text and "dependence=independent" in text for text in whole.warnings)
