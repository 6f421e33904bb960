import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, Windows, create
from tailexp_builtin.common.laws.laplace import StandardLaplace


def test_the_fit_is_scipys(dax):
    fit, law = create("estimator", "laplace").fit(Sample(dax)), stats.laplace(*stats.laplace.fit(dax))
    assert fit.distribution.quantile([1e-9, 0.3, 0.99]) == pytest.approx(law.ppf([1e-9, 0.3, 0.99]))
    assert fit.distribution.log_density(dax) == pytest.approx(law.logpdf(dax))
    assert fit.loglik == pytest.approx(law.logpdf(dax).sum())


@given(st.floats(1e-6, 0.99))
def test_the_law_agrees_with_itself(u):
    law = StandardLaplace()
    assert law.cdf(law.quantile(u)) == pytest.approx(u)
    assert law.integral(u, 1) == pytest.approx(law.expect(lambda x: x, u, 1), abs=1e-9)


def test_the_errors_are_the_spread_of_repeated_fits():
    draws = np.random.default_rng(0).laplace(1, 3, (400, 2000))
    fits = [create("estimator", "laplace").fit(Sample(row)) for row in draws]
    for name in ("loc", "scale"):
        assert np.std([fit.parameters[name] for fit in fits]) == pytest.approx(fits[0].errors[name], rel=0.12)


def test_the_fast_path_fails_on_constant_windows_only():
    estimator, stops = create("estimator", "laplace"), np.arange(1, 7)
    windows = Windows(Sample(np.array([2.0, 2, 2, 5, 1, 7])), 0 * stops, stops)
    batch = estimator.fit_many(windows)
    assert set(batch.failures) == {0, 1, 2}
    assert batch.quantile(0.9)[3:] == pytest.approx(
        [estimator.fit(windows[i]).distribution.quantile(0.9) for i in (3, 4, 5)]
    )
