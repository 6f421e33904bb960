"""L-moments, and the Gumbel law with its test."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from tailexp import Sample, TailexpError, Windows, create

METHODS = [(method, gumbel) for method in ("ml", "lmoments") for gumbel in (False, True)]


def fit(maxima, **options):
    return create("estimator", "gev", block=1, **options).fit(Sample(np.asarray(maxima, dtype=float)))


def draws(xi, size, seed=1):
    return stats.genextreme(-xi, 3, 2).rvs(size, random_state=seed)


@settings(max_examples=8)
@given(seed=st.integers(0, 99), xi=st.floats(-0.9, 0.3), gumbel=st.booleans())
def test_the_fitted_law_has_the_l_moments_of_the_maxima(seed, xi, gumbel):
    maxima = draws(xi, 80, seed)
    law = fit(maxima, method="lmoments", gumbel=gumbel).distribution
    weights = [lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u * u - 6 * u + 1][: 3 - gumbel]
    own = [integrate.quad(lambda u, weight=weight: law.quantile(u) * weight(u), 0, 1)[0] for weight in weights]
    assert own == pytest.approx(stats.lmoment(maxima, [1, 2, 3], standardize=False)[: len(own)], abs=1e-6)


@pytest.mark.parametrize("xi", [-0.9, 0, 2])
def test_gumbel_by_likelihood_is_scipys(xi):
    maxima = draws(xi, 200)
    found, (loc, scale) = fit(maxima, gumbel=True), stats.gumbel_r.fit(maxima)
    assert [found.parameters[name] for name in ("xi", "loc", "scale")] == pytest.approx([0, loc, scale], rel=1e-6)
    assert found.criteria(200)["aic"] == pytest.approx(4 - 2 * stats.gumbel_r.logpdf(maxima, loc, scale).sum())


def test_gumbels_errors_and_intervals_hold_the_shape(run):
    maxima = draws(0, 2000)
    metrics = run("estimator=gev estimator.block=1 estimator.gumbel=true interval=profile", losses=maxima).metrics
    # The inverse of Fisher's information, in units of scale^2 / n.
    loc, scale, both, y = 1.1087, 0.6079, 0.2570, stats.gumbel_r.ppf(0.99)
    unit = metrics["fit/scale"] / np.sqrt(2000)
    assert [metrics["fit/loc_se"], metrics["fit/scale_se"]] == pytest.approx(unit * np.sqrt([loc, scale]), rel=0.02)
    width = 2 * 1.96 * unit * np.sqrt(loc + 2 * both * y + scale * y * y)
    assert metrics["risk/var_high"] - metrics["risk/var_low"] == pytest.approx(width, rel=0.02)


def test_the_likelihood_ratio_is_the_same_with_and_without_the_restriction():
    maxima = draws(0.1, 60)
    free, restricted = fit(maxima), fit(maxima, gumbel=True)
    ratio = 2 * (free.loglik - stats.gumbel_r.logpdf(maxima, *stats.gumbel_r.fit(maxima)).sum())
    expected = pytest.approx({"gumbel_statistic": ratio, "gumbel_p": stats.chi2.sf(ratio, 1)}, rel=1e-5)
    assert free.findings.metrics == expected
    assert restricted.findings.metrics == expected


@pytest.mark.parametrize("method", ["ml", "lmoments"])
def test_the_test_keeps_its_size(method):
    p_values = [fit(draws(0, 50, seed), method=method).findings.metrics["gumbel_p"] for seed in range(150)]
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("method", ["ml", "lmoments"])
@pytest.mark.parametrize(("xi", "error"), [(0.3, "understates"), (-0.3, "overstates")])
def test_a_rejected_gumbel_law_warns_which_way_it_errs(method, xi, error):
    found = fit(draws(xi, 300), method=method, gumbel=True)
    assert error in found.warnings[0]
    assert (found.distribution.quantile(0.999) < stats.genextreme(-xi, 3, 2).ppf(0.999)) == (error == "understates")
    assert "Keep the shape free" in fit(draws(xi, 300), method=method).findings.notes[0]
    assert "do not reject" in fit(draws(0, 300), method=method).findings.notes[0]


def test_doubtful_l_moments_warn():
    maxima = np.append(-(np.random.default_rng(0).exponential(size=60) ** 2), 1.0)
    found = fit(maxima, method="lmoments")
    assert "ends below the largest" in found.warnings[0]
    assert found.distribution.quantile(1) < 1 <= fit(maxima).distribution.quantile(1)
    assert "understate" in fit(draws(1.5, 100), method="lmoments").warnings[0]
    with pytest.raises(TailexpError, match="all but one are tied"):
        fit([1] * 20 + [2], method="lmoments")


@pytest.mark.parametrize("interval", ["profile", "asymptotic"])
def test_l_moments_send_other_intervals_to_the_bootstrap(run, interval):
    with pytest.raises(TailexpError, match=r"use interval=.*bootstrap"):
        run(f"estimator=gev estimator.block=1 estimator.method=lmoments interval={interval}", losses=draws(0, 50))


@pytest.mark.parametrize(("method", "gumbel"), METHODS)
@pytest.mark.parametrize("block", [21, "quarter"])
def test_the_fast_path_gives_what_fit_gives(sp500, block, method, gumbel):
    days = np.delete(np.arange(len(sp500) + 200), np.s_[900:1100])
    sample = Sample(sp500, np.datetime64("2000-01-01") + days)
    windows = Windows(sample, np.arange(6) * 30, 40 + np.arange(6) * 800)
    estimator = create("estimator", "gev", block=block, method=method, gumbel=gumbel)
    batch, laws = estimator.fit_many(windows), [estimator.fit(windows[row]).distribution for row in range(1, 6)]
    assert list(batch.failures) == [0]
    assert batch.integral(0.99, 1)[1:] == pytest.approx([law.integral(0.99, 1) for law in laws])
    chances = batch.each(lambda law: law.return_chance(50, 365, False))[1:]
    assert chances == pytest.approx([law.return_chance(50, 365, False) for law in laws])
