"""The fitted copulas, against SciPy, published figures and simulations with a known truth."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Empirical, Sample, Scaled, TailexpError, create
from tailexp_builtin.common.copulas.correlation import nearest_correlation
from tailexp_builtin.common.copulas.elliptical import Elliptical

R = np.array([[1, 0.6, -0.4], [0.6, 1, -0.2], [-0.4, -0.2, 1]])


def fit(name, losses, **options):
    return create("dependence", name, **options).fit(losses)


def law_of(scenarios):
    return Empirical(scenarios.losses.sum(axis=1), scenarios.weights)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.sampled_from([0, 1, 8]))
def test_correlations_come_from_kendalls_tau_with_any_ties(seed, digits):
    losses = np.random.default_rng(seed).multivariate_normal([0, 0], R[:2, :2], 60).round(digits)
    assert fit("gaussian", losses).correlations[0, 1] == pytest.approx(
        np.sin(np.pi / 2 * stats.kendalltau(*losses.T)[0])
    )


def test_the_nearest_correlation_matrix_is_highams():
    nearest = nearest_correlation(np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]]))
    assert nearest[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)  # Higham (2002), section 4


def test_degrees_of_freedom_maximise_scipys_likelihood():
    losses = stats.multivariate_t(shape=R, df=5).rvs(1500, random_state=1)
    copula, levels = fit("t", losses), stats.rankdata(losses, axis=0) / 1501

    def cost(df):
        x = stats.t.ppf(levels, df)
        return stats.t.logpdf(x, df).sum() - stats.multivariate_t(shape=copula.correlations, df=df).logpdf(x).sum()

    assert copula.parameters["df"] == pytest.approx(optimize.minimize_scalar(cost, bounds=(2, 50)).x, rel=0.005)


def test_degrees_of_freedom_of_many_positions_from_few_days():
    losses = stats.multivariate_t(shape=0.4 + 0.6 * np.eye(150), df=5).rvs(300, random_state=1)
    assert fit("t", losses).parameters["df"] == pytest.approx(5, rel=0.25)
    assert fit("t", np.random.default_rng(0).normal(size=(3000, 3))).parameters["df"] > 25


@pytest.mark.parametrize("df", [3.0, 8.0])
def test_t_margins_in_a_t_copula_add_up_to_a_t_law(df):
    sizes = np.array([1.0, 3.0, 2.0])
    standard = create("data", "sim/t", df=df).load(0).truth
    margins = [Scaled(standard, 0.0, size) for size in sizes]
    law = law_of(Elliptical(df=df, correlations=R).scenarios(margins, 2**14, seed=3))
    truth, levels = Scaled(standard, 0.0, np.sqrt(sizes @ R @ sizes)), np.array([0.9, 0.99, 0.9999])
    assert law.quantile(levels) == pytest.approx(truth.quantile(levels), rel=0.002)
    assert law.integral(0.975, 1) == pytest.approx(truth.integral(0.975, 1), rel=0.002)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.integers(0, 1000), st.integers(2, 300), st.integers(2, 5), st.sampled_from([0, 8]))
def test_ranks_and_historical_margins_give_back_the_days(seed, days, assets, digits):
    losses = np.random.default_rng(seed).standard_t(3, (days, assets)).round(digits)
    law = law_of(fit("empirical", losses).scenarios([Empirical(own) for own in losses.T], 0, 0))
    truth, levels = Empirical(losses.sum(axis=1)), np.array([0.01, 0.5, 0.9, 0.95, 0.99])
    assert law.quantile(levels) == pytest.approx(truth.quantile(levels))
    assert law.integral(0.975, 1) == pytest.approx(truth.integral(0.975, 1))


def test_a_fitted_tail_counts_beyond_the_largest_loss():
    losses = np.random.default_rng(0).pareto(2.5, 1000)
    margin = create("estimator", "gpd").fit(Sample(losses)).distribution
    law = law_of(fit("empirical", np.column_stack([losses, losses])).scenarios([margin, margin], 0, 0))
    assert law.integral(0.999, 1) == pytest.approx(2 * margin.integral(0.999, 1), rel=0.01)


def simulated_dcc(assets, days, a=0.04, b=0.92):
    rng, target = np.random.default_rng(4), 0.4 + 0.6 * np.eye(assets)
    q, rows = target, []
    for _ in range(days):
        roots = np.sqrt(np.diag(q))
        rows.append(z := np.linalg.cholesky(q) @ rng.normal(size=assets) / roots)
        q = (1 - a - b) * target + a * np.outer(z, z) + b * q
    return np.array(rows), q / np.sqrt(np.outer(np.diag(q), np.diag(q)))


@pytest.mark.parametrize("assets", [3, 14], ids=["full", "composite"])
def test_dcc_finds_its_parameters_and_the_next_correlations(assets):
    losses, following = simulated_dcc(assets, 4000)
    copula = fit("dcc", losses)
    assert copula.parameters["a"] == pytest.approx(0.04, abs=0.008)
    assert copula.parameters["b"] == pytest.approx(0.92, abs=0.02)
    assert copula.correlations == pytest.approx(following, abs=0.07)
    assert fit("dcc", losses[:3900]).after(losses).correlations == pytest.approx(following, abs=0.07)
    assert fit("dcc", losses, copula="t").parameters["df"] > 25


@pytest.mark.parametrize("name", ["gaussian", "t", "dcc"])
def test_too_few_days(name):
    rng = np.random.default_rng(0)
    assert "rest on only 60 periods" in fit(name, rng.normal(size=(60, 70))).warnings[0]
    with pytest.raises(TailexpError, match="more data"):
        fit(name, rng.normal(size=(5, 2)))
