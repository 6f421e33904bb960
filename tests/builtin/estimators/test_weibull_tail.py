import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from tailexp import LossDistribution, Sample, TailexpError, Windows, create
from tailexp_builtin.common.numerics.information import covariance, numerical_hessian

METHODS = ["censored_ml", "conditional_ml", "least_squares"]
LOSSES = 2 * np.random.default_rng(0).weibull(2, 3000)


def fit(losses, **options):
    return create("estimator", "weibull_tail", **options).fit(Sample(losses))


def definition(method, p, rate, k=300):
    ordered, n = np.sort(LOSSES)[::-1], len(LOSSES)
    top = ordered[:k]
    if method == "least_squares":
        g = np.log(top / top[-1]).mean()
        return -((np.log(k / n) - np.log(top / ordered[k]) / g + rate * top**p) ** 2).sum()
    density = (np.log(rate * p) + (p - 1) * np.log(top) - rate * top**p).sum()
    if method == "conditional_ml":
        return density + k * rate * top[-1] ** p
    return density + (n - k) * np.log(1 - np.exp(-rate * ordered[k] ** p))


@pytest.mark.parametrize("method", METHODS)
def test_each_method_optimises_its_definition(method):
    best = optimize.minimize(lambda at: -definition(method, *np.abs(at)), [2, 0.25], method="Nelder-Mead", tol=1e-9)
    found = fit(LOSSES, method=method)
    p, rate = found.parameters["p"], found.parameters["rate"]
    assert [p, rate] == pytest.approx(best.x, rel=1e-5)
    offset = np.log(0.1) + rate * np.sort(LOSSES)[-300] ** p if method == "conditional_ml" else 0
    assert found.distribution.survival(5) == pytest.approx(np.exp(offset - rate * 5**p))
    if method == "least_squares":
        assert "inconsistent" in found.warnings[0]
        return
    errors = np.sqrt(np.diag(covariance(numerical_hessian(lambda at: definition(method, *at), best.x))))
    assert [found.errors["p"], found.errors["rate"]] == pytest.approx(errors, rel=2e-3)
    assert found.loglik == pytest.approx(-best.fun)
    assert found.family.distribution(found.family.estimate).survival(5) == pytest.approx(found.distribution.survival(5))


@given(method=st.sampled_from(METHODS), power=st.floats(0.002, 5), unit=st.sampled_from([1e-12, 1, 1e12]))
def test_a_power_of_the_losses_divides_p_in_any_units(method, power, unit):
    found = fit(unit * LOSSES**power, method=method)
    assert found.parameters["p"] * power == pytest.approx(fit(LOSSES, method=method).parameters["p"], rel=1e-5)
    law = found.distribution
    assert (np.diff(law.quantile(np.linspace(0.01, 0.999, 500))) >= 0).all()
    assert law.integral(0.99, 1) / LossDistribution.integral(law, 0.99, 1) == pytest.approx(1)


def test_a_power_tail_stops_at_the_boundary():
    found = fit(np.exp(LOSSES**3 / 100), method="conditional_ml")
    assert "boundary" in found.warnings[0]
    law = found.distribution
    assert law.integral(0.99, 1) == pytest.approx(LossDistribution.integral(law, 0.99, 1))


@pytest.mark.parametrize(
    ("losses", "k", "cause"),
    [(-LOSSES, 9, "positive"), (LOSSES[:20], None, "only 2"), (LOSSES[:20], 20, "Lower"), (np.ones(99), 9, "constant")],
)
def test_refusals(losses, k, cause):
    with pytest.raises(TailexpError, match=cause):
        fit(losses, k=k)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0.8, 0.99])
def test_the_fast_path_gives_what_fit_gives(sp500, method, level):
    windows = Windows(Sample(sp500), np.arange(12) * 10, 30 + np.arange(12) * 200)
    estimator = create("estimator", "weibull_tail", method=method)
    batch = estimator.fit_many(windows)
    laws = [estimator.fit(windows[index]).distribution for index in range(1, 12)]
    assert list(batch.failures) == [0]
    assert batch.quantile(level)[1:] == pytest.approx([float(law.quantile(level)) for law in laws])
    assert batch.integral(level, 1)[1:] == pytest.approx([law.integral(level, 1) for law in laws])
