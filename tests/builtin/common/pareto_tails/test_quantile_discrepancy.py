import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, create
from tailexp_builtin.common.pareto_tails import quantile_discrepancy as eqd


def fit(losses, seed=0):
    return create("estimator", "gpd", k="eqd").fit(Sample(np.asarray(losses, dtype=float), seed=seed))


def test_the_discrepancy_is_the_published_formula_by_scipy(danish, monkeypatch):
    monkeypatch.setattr(eqd, "RESAMPLES", 3)
    falling, counts, levels = np.sort(danish)[::-1], np.array([216, 150, 109, 80, 60]), np.arange(1, 501) / 501
    sums = np.random.default_rng(0).standard_exponential((217, 3)).cumsum(axis=0).T

    def gap(excesses):
        law = stats.genpareto(*stats.genpareto.fit(excesses, 0.5, floc=0, scale=5))
        return np.abs(np.quantile(excesses, levels) - law.ppf(levels)).mean()

    plain = [np.mean([gap(row) for row in eqd.resampled_excesses(falling, count, sums)]) for count in counts]
    assert eqd.expected_discrepancies(falling, counts, np.random.default_rng(0)) == pytest.approx(plain, rel=2e-3)


def test_resamples_are_drawn_with_replacement():
    sums = np.random.default_rng(0).standard_exponential((20_000, 9)).cumsum(axis=1)
    resamples = eqd.resampled_excesses(np.arange(9.0)[::-1], 5, sums)
    for excess in range(1, 6):
        shares = np.bincount((resamples == excess).sum(axis=1), minlength=6) / len(sums)
        assert shares == pytest.approx(stats.binom.pmf(range(6), 5, 0.2), abs=0.012)


def test_it_finds_a_true_threshold():
    rngs = map(np.random.default_rng, range(15))
    samples = [np.r_[rng.random(4700), stats.genpareto.rvs(0.1, 1, 0.5, 300, random_state=rng)] for rng in rngs]
    assert 230 <= np.median([fit(losses).parameters["exceedances"] for losses in samples]) <= 310


@settings(max_examples=20)
@given(st.integers(0, 1000), st.sampled_from([100, 700]), st.sampled_from([-0.6, 0, 0.4, 2]), st.integers(1, 4))
def test_the_choice_ignores_units_order_and_dry_days(seed, size, xi, decimals):
    wet = np.r_[0, stats.genpareto.rvs(xi, size=size, random_state=seed).round(decimals)]
    count = eqd.least_discrepancy(Sample(wet))
    for other in (1e-9 * wet, 1e6 * wet[::-1] - 7, np.r_[wet, np.zeros(20 * size)]):
        assert eqd.least_discrepancy(Sample(other)) == count
    if count:
        assert fit(wet).parameters["exceedances"] == count >= 25  # No tie is split.


def test_a_long_sample_gives_the_true_quantile():
    law = fit(stats.t(4).rvs(200_000, random_state=0)).distribution
    assert law.quantile(0.9999) == pytest.approx(stats.t(4).ppf(0.9999), rel=0.08)


@pytest.mark.parametrize(
    ("losses", "cause"),
    [
        (np.arange(80), "needs 100 losses and got 80"),
        (np.random.default_rng(0).poisson(3, 2000), "tied"),
        (np.r_[np.zeros(500), np.arange(40)], "tied"),
    ],
)
def test_it_says_when_it_falls_back(losses, cause):
    found, fixed = fit(losses), create("estimator", "gpd").fit(Sample(losses.astype(float)))
    assert cause in found.warnings[0]
    assert found.parameters["threshold"] == fixed.parameters["threshold"]


def test_equal_losses_leave_no_choice():
    assert eqd.least_discrepancy(Sample(np.ones(200))) is None


@pytest.mark.parametrize("share", [0.01, 0.3])
def test_the_threshold_stays_below_a_limit_however_many_claims_reach_it(share):
    law = stats.genpareto(0.3)
    limit = law.isf(share)
    found = create("estimator", "gpd", k="eqd", limit=limit).fit(Sample(np.minimum(law.rvs(10_000, 0), limit)))
    assert found.parameters["exceedances"] - found.parameters["censored"] > 200
    assert abs(found.parameters["xi"] - 0.3) < 3 * found.errors["xi"]
    assert not found.warnings
