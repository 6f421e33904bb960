import math

import numpy as np
import pytest
from scipy import optimize, stats

from tailexp import TailexpError


def test_the_profile_matches_a_reparametrised_likelihood(run, danish):
    metrics = run("data=danish estimator=gpd estimator.threshold=10 interval=profile").metrics
    assert (metrics["risk/var_low"], metrics["risk/var_high"]) == pytest.approx((23.30, 33.19), rel=5e-3)  # R's evir
    excesses = danish[danish > 10] - 10
    share = 0.01 * len(danish) / len(excesses)

    def profile(es):
        def minus_loglik(xi):
            beta = (es - 10) * (1 - xi) / (1 + (share**-xi - 1) / xi)
            return -stats.genpareto.logpdf(excesses, xi, scale=beta).sum()

        return -optimize.minimize_scalar(minus_loglik, bounds=(0.01, 0.99)).fun

    for end in ("low", "high"):
        assert 2 * (metrics["fit/loglik"] - profile(metrics[f"risk/es_{end}"])) == pytest.approx(3.8415, abs=2e-3)


def test_a_profile_that_reaches_no_mean_is_open_above(run):
    metrics = run("data=danish estimator=gpd estimator.threshold=20 interval=profile").metrics
    assert metrics["risk/es_low"] < metrics["risk/es"] < metrics["risk/es_high"] == math.inf


def test_the_delta_method_on_a_normal_is_its_closed_form(run, dax):
    metrics = run("estimator=normal interval=asymptotic interval.confidence=0.9").metrics
    error = dax.std(ddof=1) * math.sqrt(1 / len(dax) + stats.norm.ppf(0.99) ** 2 / (2 * (len(dax) - 1)))
    assert metrics["risk/var_high"] - metrics["risk/var"] == pytest.approx(stats.norm.ppf(0.95) * error, rel=1e-6)


def test_a_historical_quantile_lies_between_exact_order_statistics(run, danish):
    metrics = run("data=danish interval=asymptotic").metrics
    exact = stats.quantile_test(danish, p=0.99).confidence_interval(0.95)
    assert (metrics["risk/var_low"], metrics["risk/var_high"]) == (exact.low, exact.high)
    assert run("data=danish data.last=100 interval=asymptotic").metrics["risk/var_high"] == math.inf


def test_historical_shortfall_has_its_asymptotic_variance(run, sp500):
    metrics = run("level=0.9 interval=asymptotic", losses=sp500).metrics
    error = np.maximum(sp500 - metrics["risk/var"], 0).std() / 0.1 / math.sqrt(len(sp500))
    assert metrics["risk/es_high"] - metrics["risk/es"] == pytest.approx(1.96 * error, rel=0.02)


@pytest.mark.parametrize(
    ("overrides", "usable"),
    [
        ("interval=profile", "interval=asymptotic or auto or bootstrap"),
        ("interval=parametric", "interval=asymptotic or auto or bootstrap"),
        ("estimator=gpd level=0.8 interval=profile", "interval=auto or bootstrap or parametric"),
    ],
)
def test_a_senseless_pairing_names_those_that_work(run, overrides, usable):
    with pytest.raises(TailexpError, match=usable):
        run(overrides)


def test_poor_coverage_warns_and_names_a_better_method(run):
    assert any("interval=auto" in warning for warning in run("data=danish interval=bootstrap").warnings)
    assert not run("data=sim/normal data.n=5000 level=0.95 interval=bootstrap").warnings
