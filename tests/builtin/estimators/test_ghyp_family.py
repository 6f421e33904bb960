import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, TailexpError, Windows, create
from tailexp_builtin.common.ghyp_family.near_normal import matching_moments, skewed_laplace_loglik
from tailexp_builtin.common.numerics.information import numerical_hessian

MEMBERS = ["skew_t", "nig", "hyperbolic", "vg", "ghyp"]


def fit(name, losses, **options):
    return create("estimator", name, **options).fit(Sample(np.asarray(losses, dtype=float)))


@pytest.mark.parametrize(
    ("name", "loglik", "var", "es"),  # R's ghyp, with a tight tolerance
    [
        ("skew_t", 5982.670, 0.0273882, 0.0384694),
        ("nig", 5983.671, 0.0274559, 0.0354941),
        ("hyperbolic", 5983.798, 0.0270260, 0.0339234),
        ("vg", 5984.70, 0.02656, 0.0331568),
    ],
)
def test_dax_matches_r(run, name, loglik, var, es):
    metrics = run(f"estimator={name}").metrics
    assert metrics["fit/loglik"] == pytest.approx(loglik, abs=0.01)
    assert (metrics["risk/var"], metrics["risk/es"]) == pytest.approx((var, es), rel=1e-3)


@settings(max_examples=12)
@given(st.integers(0, 4000), st.sampled_from([40, 130, 1000]))
def test_no_model_fits_worse_than_one_nested_in_it(sp500, start, size):
    losses = sp500[start : start + size]
    loglik = {(name, flag): fit(name, losses, symmetric=flag).loglik for name in MEMBERS for flag in (True, False)}
    assert loglik["skew_t", True] >= fit("t", losses).loglik - 1e-4
    for (name, flag), value in loglik.items():
        assert fit("normal", losses).loglik - 1e-4 <= value <= min(loglik["ghyp", flag], loglik[name, False]) + 1e-4


@pytest.mark.parametrize("name", MEMBERS)
def test_repeated_zeros_do_not_capture_the_fit(sp500, name):
    for seed, losses in enumerate(
        [sp500[:3000].copy(), sp500[2000:].copy(), np.random.default_rng(1).standard_t(5, 3000)]
    ):
        losses[np.random.default_rng(seed).random(len(losses)) < 0.1] = 0
        assert fit(name, losses).distribution.quantile(0.99) == pytest.approx(np.quantile(losses, 0.99), rel=0.25)


@pytest.mark.parametrize("name", ["vg", "ghyp"])
@pytest.mark.parametrize("seed", range(4))
def test_repeated_zeros_do_not_give_normal_data_laplace_tails(name, seed):
    rng = np.random.default_rng(seed)
    losses = np.where(rng.random(3000) < 0.1, 0, rng.standard_normal(3000))
    assert fit(name, losses).distribution.quantile(0.99) == pytest.approx(stats.norm.isf(0.01 / 0.9), rel=0.15)


@pytest.mark.parametrize("name", ["t", "skew_t"])
def test_power_tails_warn_of_a_large_atom(sp500, dax, name):
    assert "10% of the losses equal 0," in fit(name, np.where(np.arange(len(sp500)) % 10, sp500, 0)).warnings[-1]
    assert not fit(name, dax).warnings


def test_the_rule_against_spikes_warns_only_when_it_binds(sp500):
    real = fit("vg", sp500)
    assert (real.parameters["lam"], real.warnings) == (pytest.approx(0.86, abs=0.02), [])
    assert "spikes" in fit("vg", np.where(np.arange(len(sp500)) % 10, sp500, 0)).warnings[0]


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("nig", {"alpha": 2, "beta": 0.5, "delta": 1.5, "mu": 1}),
        ("hyperbolic", {"alpha": 2, "beta": -0.5, "delta": 0.7, "mu": 0}),
        ("vg", {"lam": 2, "alpha": 2, "beta": 0.5, "mu": 0}),
        ("skew_t", {"df": 6, "beta": 0.3, "delta": 2, "mu": 0}),
        ("ghyp", {"lam": 0.2, "alpha": 1, "beta": 0.2, "delta": 0.5, "mu": 0}),
    ],
)
def test_parameters_are_recovered_within_their_errors(run, name, truth):
    options = " ".join(f"data.{key}={value}" for key, value in truth.items())
    metrics = run(f"data=sim/{name} data.n=20000 {options} estimator={name}").metrics
    for key, value in truth.items():
        assert abs(metrics[f"fit/{key}"] - value) < 3.5 * metrics[f"fit/{key}_se"] < 1.5


def test_errors_are_the_observed_information(sp500):
    found, names = fit("nig", sp500), ["alpha", "beta", "delta", "mu"]
    hessian = numerical_hessian(
        lambda at: stats.norminvgauss.logpdf(sp500, at[0] * at[2], at[1] * at[2], at[3], at[2]).sum(),
        np.array([found.parameters[name] for name in names]),
    )
    assert [found.errors[name] for name in names] == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-hessian))), rel=1e-3)


def test_both_forms_of_the_parameters_describe_one_law(dax):
    found = fit("nig", dax)
    p = found.parameters
    a, b = np.sqrt(p["chi"] * (p["psi"] + (p["gamma"] / p["sigma"]) ** 2)), p["gamma"] * np.sqrt(p["chi"]) / p["sigma"]
    theirs = stats.genhyperbolic(p["lam"], a, b, p["mu"], p["sigma"] * np.sqrt(p["chi"]))
    assert (theirs.logpdf(dax).sum(), theirs.mean()) == pytest.approx((found.loglik, p["mu"] + p["gamma"]))


def test_light_tails_end_at_the_normal_limit_and_say_so():
    assert "normal limit" in fit("nig", np.linspace(-1, 1, 200)).warnings[0]


@pytest.mark.parametrize(("losses", "message"), [([1] * 30, "nig estimator cannot fit a constant"), ([1, 2], "20")])
def test_refusals(losses, message):
    with pytest.raises(TailexpError, match=message):
        fit("nig", losses)


@given(st.floats(-0.6, 0.6), st.floats(0.02, 0.5), st.floats(0.8, 1.3))
def test_the_start_for_a_nearly_normal_sample_has_its_moments(skewness, spare_kurtosis, deviation):
    moments = 0.1, deviation, skewness, 5 / 3 * skewness**2 + spare_kurtosis * 0.9
    _, delta, kappa, beta, mu = matching_moments(-0.5, *np.array(moments)[:, None])[0]
    law = stats.norminvgauss(np.hypot(kappa, beta) * delta, beta * delta, mu, delta)
    mean, variance, *shape = law.stats("mvsk")
    assert (mean, np.sqrt(variance), *shape) == pytest.approx(moments, abs=1e-9)


@pytest.mark.parametrize("name", ["nig", "hyperbolic"])
def test_a_fit_to_nearly_normal_losses_converges_and_does_not_depend_on_their_unit(name):
    losses, starts = np.random.default_rng(5).standard_normal(25_000), np.arange(0, 25_000, 250)
    plain, in_percent = (
        create("estimator", name).fit_many(Windows(Sample(unit * losses), starts, starts + 250)) for unit in (1, 100)
    )
    assert in_percent.quantile(0.99) / 100 == pytest.approx(plain.quantile(0.99), rel=1e-3)
    assert not any("converge" in warning for warning in plain.warnings.values())


def test_light_tails_with_some_skewness_are_fitted_better_than_by_the_normal_law():
    """The likelihood of a NIG law near the limit, by SciPy, is a floor for the maximum."""
    for losses in np.random.default_rng(5).standard_normal((40, 250)):
        beta = np.copysign(5, stats.skew(losses))
        zeta = min((3 * beta / stats.skew(losses)) * losses.std(), 400)
        kappa = np.sqrt(zeta) / losses.std()
        delta = losses.var() * kappa**3 / (kappa**2 + beta**2)
        rival = stats.norminvgauss(
            np.hypot(kappa, beta) * delta, beta * delta, losses.mean() - delta * beta / kappa, delta
        )
        assert fit("nig", losses).loglik >= rival.logpdf(losses).sum() - 1e-3


def scipys_skewed_laplace_loglik(losses):
    """The greatest with the peak on a value, but not at either end, where the law would be one-sided."""
    fits = (stats.laplace_asymmetric.fit(losses, floc=peak) for peak in np.unique(losses)[1:-1])
    return max(stats.laplace_asymmetric.logpdf(losses, *each).sum() for each in fits)


@pytest.mark.parametrize(
    "losses",
    [
        np.repeat([0.0, 1, 2, 3, 4], [55, 101, 75, 18, 1]),
        np.random.default_rng(356).normal(size=50),
        np.random.default_rng(362).gamma(5, size=100),
    ],
)
def test_a_sample_with_nearly_normal_moments_gets_a_sharp_peak_where_that_is_likelier(losses):
    assert fit("hyperbolic", losses).loglik >= scipys_skewed_laplace_loglik(losses) - 0.02


@pytest.mark.parametrize("seed", range(3))
def test_the_sharp_limits_likelihood_is_scipys_maximum(seed):
    losses = np.sort(stats.laplace_asymmetric.rvs(1.5, size=60, random_state=seed))
    assert skewed_laplace_loglik(losses) == pytest.approx(scipys_skewed_laplace_loglik(losses), abs=1e-4)
