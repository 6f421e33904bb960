import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, TailexpError, create
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.numerics.information import numerical_hessian


def test_dax_matches_r_ghyp(run):
    normal, t = run("estimator=normal").metrics, run("estimator=t").metrics
    assert [normal["risk/var"], normal["risk/es"]] == pytest.approx([0.02321168, 0.02669553], rel=1e-6)
    assert [t["fit/df"], t["risk/var"], t["risk/es"]] == pytest.approx([4.2151, 0.0267243, 0.0370198], rel=5e-4)


@given(st.integers(0, 1000), st.sampled_from([0.7, 2.5, 6, 1000]))
def test_t_fits_no_worse_than_scipy_or_the_normal(seed, df):
    losses = np.random.default_rng(seed).standard_t(df, 200)
    loglik = create("estimator", "t").fit(Sample(losses)).loglik
    assert loglik >= stats.t.logpdf(losses, *stats.t.fit(losses)).sum() - 1e-5
    assert loglik >= stats.norm.logpdf(losses, *stats.norm.fit(losses)).sum() - 1e-5


def test_t_errors_are_the_observed_information(sp500):
    fit = create("estimator", "t").fit(Sample(sp500))
    hessian = numerical_hessian(lambda at: stats.t.logpdf(sp500, *at).sum(), np.array([*fit.parameters.values()]), 1e-3)
    expected = np.sqrt(np.diag(np.linalg.inv(-hessian)))
    assert [fit.errors[name] for name in fit.parameters] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("df", [1.5, 4, 5000])
def test_t_shortfall_matches_quadrature(df):
    expected = stats.t.expect(args=(df,), lb=stats.t.ppf(0.99, df))
    assert StandardT(df).integral(0.99, 1) == pytest.approx(expected, rel=1e-7)


def test_t_refuses_to_collapse_on_repeats():
    losses = np.append(np.zeros(80), np.random.default_rng(0).normal(size=20))
    with pytest.raises(TailexpError, match="repeat"):
        create("estimator", "t").fit(Sample(losses))
