import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Context, Dataset, Empirical, Family, Procedure, Sample, Scaled, Setup, create
from tailexp.testing import check_interval

FEW = "interval=auto interval.resamples=39"


def ends(result, name):
    return result.metrics[f"risk/{name}_low"], result.metrics[f"risk/{name}_high"]


def notes(result):
    return " ".join(note for section in result.sections for note in section.findings.notes)


def auto_bounds(losses, estimator="historical", measures=("var", "es"), level=0.99):
    procedure = Procedure(create("estimator", estimator), {name: create("measure", name) for name in measures}, level)
    interval, sample = create("interval", "auto", resamples=39), Sample(losses)
    setup = Setup(create("data", "sim/normal"), procedure, interval, report=False)
    context = Context(setup, Dataset(sample, "losses", ""), procedure.fit(sample))
    return procedure.measure(context.estimate.distribution), interval.bounds(context)[0]


def test_each_measure_takes_its_own_method_and_the_note_says_which(run):
    result = run(f"data=danish measure=[var,es,mean] {FEW}")
    for words in ("For var, interval=auto takes interpolated", "For es, interval=auto takes the profile likelihood of"):
        assert words in notes(result)
    assert "For mean, interval=auto takes the bootstrap" in notes(result)
    borrowed = run("data=danish estimator=gpd estimator.k=100 interval=profile interval.rate=free interval.adjust=true")
    assert ends(result, "es") == pytest.approx(ends(borrowed, "es"))
    assert not any("interval=auto" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    "overrides",
    [
        "estimator=normal",
        "estimator=gpd estimator.method=pwm",
        "estimator=gpd level=0.905",  # A lower rate would put this level below the threshold.
        "estimator=gpd volatility=ewma",
        "horizon=3 horizon_rule=paths horizon_paths=1000",
        "data=eustocks estimator=normal dependence=gaussian dependence.draws=1024",
    ],
)
def test_it_is_the_bootstrap_where_a_likelihood_would_leave_errors_out(run, overrides):
    auto, named = (run(f"{overrides} data.last=120 {how}") for how in (FEW, FEW.replace("auto", "bootstrap")))
    assert ends(auto, "var") == ends(named, "var")
    assert auto.warnings == named.warnings
    assert not any("interval=auto" in warning for warning in named.warnings)


def test_it_passes_the_conformance_check():
    check_interval(create("interval", "auto", resamples=199))


def test_a_sample_too_short_to_resample_still_has_an_interval(run):
    result = run(f"estimator=normal {FEW}", losses=np.random.default_rng(0).normal(size=8))
    assert "takes the parametric bootstrap" in notes(result)
    assert sum("passed over" in warning for warning in result.warnings) == 1


def test_interpolated_ranks_leave_the_right_chance_on_each_side():
    _, bounds = auto_bounds(np.arange(1.0, 1001), measures=["var"])  # Each loss is its own rank.
    chances = [stats.beta.cdf(0.99, rank, 1001 - rank) for rank in bounds["var"]]
    assert chances == pytest.approx([0.975, 0.025])


def test_tied_losses_keep_whole_ranks():
    losses = np.random.default_rng(1).poisson(20, 1000).astype(float)
    exact = stats.quantile_test(losses, p=0.99).confidence_interval(0.95)
    assert auto_bounds(losses, measures=["var"])[1]["var"] == (exact.low, exact.high)


def test_order_statistics_read_the_level_that_the_measure_reads(run, tmp_path):
    maxima = np.random.default_rng(2).gumbel(size=80)
    (tmp_path / "maxima.csv").write_text("\n".join(["level", *map(str, maxima)]))
    data = f"data=file data.path='{tmp_path}/maxima.csv' data.kind=losses data.per_year=1"
    result = run(f"{data} measure=return_level measure.return_level.years=2 interval=asymptotic")
    exact = stats.quantile_test(maxima, p=0.5).confidence_interval(0.95)
    assert ends(result, "return_level") == pytest.approx((exact.low, exact.high))


def test_an_upper_end_beyond_the_sample_comes_from_a_fitted_tail(run, danish):
    result = run("data=danish data.last=250 measure=var interval=auto")
    assert danish[-250:].max() <= result.metrics["risk/var_high"] < math.inf
    assert "lies beyond the sample" in notes(result)


def test_a_loss_that_was_never_seen_has_a_chance_above_zero(run):
    result = run("data=danish measure=tail_probability measure.tail_probability.loss=300 interval=auto")
    assert result.metrics["risk/tail_probability_low"] == 0 < result.metrics["risk/tail_probability_high"]
    assert not any("only a guide" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda rng: np.append(rng.normal(size=999), 1000), "lies outside"),
        (lambda rng: rng.random(1000), "looks bounded"),
        (lambda rng: rng.poisson(2, 1000).astype(float), "few distinct values"),
    ],
)
def test_a_doubtful_tail_warns_and_is_joined_to_the_bootstrap(run, draw, cause):
    losses = draw(np.random.default_rng(0))
    auto, named = (run(f"measure=es {how}", losses=losses) for how in (FEW, FEW.replace("auto", "bootstrap")))
    assert any(cause in warning for warning in auto.warnings)
    assert ends(auto, "es")[0] <= ends(named, "es")[0] <= ends(named, "es")[1] <= ends(auto, "es")[1]


def test_a_tail_without_standard_errors_is_still_profiled(run):
    losses = stats.genpareto.ppf(np.arange(0.5, 250) / 250, -0.55)
    result = run("estimator=gpd measure=var interval=auto", losses=losses)
    assert result.metrics["fit/xi"] < -0.5
    assert ends(result, "var")[0] < stats.genpareto.ppf(0.99, -0.55) < ends(result, "var")[1]
    assert any("only a guide" in warning for warning in result.warnings)


@pytest.mark.parametrize("estimator", ["historical", "gpd"])
def test_clustered_losses_warn_once(run, estimator):
    result = run(f"data=sp500 estimator={estimator} interval=auto")
    assert sum("come in clusters" in warning for warning in result.warnings) == 1


@pytest.mark.parametrize("overrides", ["data=sp500 estimator.decluster=5", "data=danish estimator.limit=50"])
def test_clusters_and_limits_widen_the_plain_profile(run, overrides):
    auto, plain = (run(f"{overrides} estimator=gpd measure=var interval={name}") for name in ("auto", "profile"))
    assert ends(auto, "var")[0] < ends(plain, "var")[0] < ends(plain, "var")[1] < ends(auto, "var")[1]
    assert not any("come in clusters" in warning for warning in auto.warnings)


def test_a_free_rate_matches_a_reparametrised_likelihood(run, danish):
    result = run("data=danish estimator=gpd estimator.threshold=10 measure=var interval=profile interval.rate=free")
    excesses = danish[danish > 10] - 10
    rate = len(excesses) / len(danish)

    def deviance(point, var):
        xi, shift = point
        beta = (var - 10) * xi / ((0.01 / (rate * math.exp(shift))) ** -xi - 1)
        fall = result.metrics["fit/loglik"] - stats.genpareto.logpdf(excesses, xi, scale=beta).sum()
        return 2 * fall + shift**2 * len(excesses) / (1 - rate)

    for end in ends(result, "var"):
        assert optimize.minimize(deviance, [0.5, 0], args=(end,), method="Nelder-Mead").fun == pytest.approx(
            3.8415, abs=2e-3
        )


def test_the_adjusted_end_is_the_exact_one_for_a_pareto_law(run):
    """The sum of the log excesses is gamma, so the shape has an exact bound; the plain profile stops short of it."""
    losses = stats.pareto.rvs(2, size=15, random_state=3)
    plain, adjusted = (
        run(f"estimator=pareto measure=var interval=profile interval.adjust={adjust}", losses=losses)
        for adjust in (False, True)
    )
    least = losses.min()
    shape = np.log(losses / least).sum() / stats.gamma.ppf(0.025, len(losses))
    shapes = [math.log(result.metrics["risk/var_high"] / least) / math.log(100) for result in (plain, adjusted)]
    assert shapes[1] == pytest.approx(shape, rel=2e-3)
    assert shapes[0] < 0.98 * shape
    assert adjusted.metrics["risk/var_low"] == plain.metrics["risk/var_low"]


def test_the_adjusted_end_is_students_for_a_normal_mean():
    """With a nuisance parameter, the scale, the exact interval is Student's."""
    losses = np.random.default_rng(4).normal(size=12)

    def law(point):
        return Scaled(create("data", "sim/normal").load(0).truth, point[0], math.exp(point[1]))

    def loglik(point):
        return stats.norm.logpdf(losses, point[0], math.exp(point[1])).sum()

    family = Family(np.array([losses.mean(), math.log(losses.std())]), np.diag([losses.var(), 0.5]) / 12, law, loglik)
    bounds, _ = create("interval", "profile", adjust=True).bounds(with_family(losses, family))
    exact = stats.ttest_1samp(losses, 0).confidence_interval()
    assert bounds["var"] == pytest.approx(tuple(exact), abs=0.01 * (exact.high - exact.low))


def with_family(losses, family):
    """A run for the median, whose fit has this family."""
    procedure = Procedure(create("estimator", "normal"), {"var": create("measure", "var")}, 0.5)
    estimate = procedure.fit(Sample(losses))
    estimate = replace(estimate, fit=replace(estimate.fit, family=family))
    return Context(Setup(create("data", "sim/normal"), procedure), Dataset(estimate.sample, "losses", ""), estimate)


@pytest.mark.parametrize(("slope", "upper"), [(0.0, math.inf), (1e-3, 920.73)])
def test_the_search_follows_a_nearly_flat_likelihood_to_its_end(slope, upper):
    def loglik(point):
        return -(min(point[0], 2**0.5) ** 2) / 2 - slope * max(point[0], 0)

    family = Family(np.zeros(1), np.eye(1), lambda point: Empirical(point), loglik)
    bounds, findings = create("interval", "profile").bounds(with_family(np.arange(20.0), family))
    assert bounds["var"] == pytest.approx((-1.96, upper), rel=1e-4)
    assert any("flat" in warning for warning in findings.warnings) == math.isinf(upper)


@settings(max_examples=5, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.sampled_from(["historical", "gpd"]), st.integers(120, 800), st.floats(0.01, 100))
def test_the_interval_holds_the_estimate_and_moves_with_the_losses(seed, estimator, size, scale):
    losses = np.random.default_rng(seed).standard_t(4, size)
    estimates, bounds = auto_bounds(losses, estimator)
    _, moved = auto_bounds(5 + scale * losses, estimator)
    for name, (low, high) in bounds.items():
        assert low <= estimates[name] <= high
        # ES has a pole at xi = 1, near which only its reciprocal is well conditioned.
        assert scale / (np.array(moved[name]) - 5) == pytest.approx([1 / low, 1 / high], abs=1e-4)
