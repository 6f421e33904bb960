import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Sample, TailexpError, Windows, create
from tailexp_builtin.common.numerics.information import covariance, numerical_hessian


def fit(losses, dates=None, **options):
    return create("estimator", "gev", **options).fit(Sample(np.asarray(losses, dtype=float), dates))


@pytest.mark.parametrize("xi", [-0.3, 0, 0.3, 1.5])
def test_optimum_and_errors_are_those_of_scipys_density(xi):
    maxima = stats.genextreme(-xi, 3, 2).rvs(200, random_state=1)

    def loglik(at):
        return stats.genextreme.logpdf(maxima, -at[0], at[1], at[2]).sum()

    best = optimize.minimize(lambda at: -loglik(at), [xi, 3, 2], method="Nelder-Mead", tol=1e-7)
    found, names = fit(maxima, block=1), ["xi", "loc", "scale"]
    assert [found.parameters[name] for name in names] == pytest.approx(best.x, abs=1e-5)
    assert [found.loglik, found.family.loglik(found.family.estimate)] == pytest.approx([-best.fun] * 2)
    errors = np.sqrt(np.diag(covariance(numerical_hessian(loglik, best.x, 1e-5))))
    assert [found.errors[name] for name in names] == pytest.approx(errors, rel=2e-3)


@given(seed=st.integers(0, 99), block=st.integers(1, 30))
def test_one_period_is_the_root_of_the_law_of_the_newest_maxima(seed, block):
    losses = np.random.default_rng(seed).standard_t(4, 61 * block - 1)
    found, of_maxima = fit(losses, block=block), fit(losses[block - 1 :].reshape(60, -1).max(axis=1), block=1)
    assert found.distribution.quantile(0.99) == pytest.approx(of_maxima.distribution.quantile(0.99**block))


def test_incomplete_calendar_blocks_are_dropped_and_said():
    dates = np.arange("2000-01-20", "2003-01-05", dtype="datetime64[D]")
    losses = np.random.default_rng(0).normal(size=len(dates))
    found = fit(losses, dates, block="month")
    assert (found.parameters["maxima"], found.parameters["block"]) == (35, pytest.approx((len(dates) - 16) / 35))
    assert "16 losses" in found.warnings[0]


def test_the_boundary_warns():
    found = fit(-(np.random.default_rng(0).exponential(size=100) ** 2), block=1)
    assert found.parameters["xi"] == -1
    assert "boundary" in found.warnings[0]


@pytest.mark.parametrize(
    ("size", "block", "cause"), [(50, 21, "2 complete"), (50, 1, "constant"), (50, "year", "dates"), (50, 0, "from 1")]
)
def test_refusals(size, block, cause):
    with pytest.raises(TailexpError, match=cause):
        fit(np.ones(size), block=block)


@pytest.mark.parametrize("block", [21, "month"])
def test_the_fast_path_gives_what_fit_gives(sp500, block):
    sample = Sample(sp500, np.datetime64("2000-01-01") + np.arange(len(sp500)))
    windows = Windows(sample, np.arange(20) * 30, 40 + np.arange(20) * 200)
    estimator = create("estimator", "gev", block=block)
    batch = estimator.fit_many(windows)
    laws = [estimator.fit(windows[index]).distribution for index in range(1, 20)]
    assert list(batch.failures) == [0]
    assert batch.quantile(0.99)[1:] == pytest.approx([law.quantile(0.99) for law in laws])
    assert batch.integral(0.99, 1)[1:] == pytest.approx([law.integral(0.99, 1) for law in laws])
