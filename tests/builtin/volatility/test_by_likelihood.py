"""The models that take any innovations, against arch and against known truths."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import SkewStudent
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Sample, TailexpError, Windows, create
from tailexp.testing import check_volatility
from tailexp_builtin.common.garch_family.innovations import log_density
from tailexp_builtin.common.numerics.information import jacobian

MODELS = [
    ("garch", {"innovations": "t"}),
    ("gjr", {"innovations": "skew_t", "shrink": True, "momentum": 0.02}),
    ("tgarch", {"innovations": "t"}),
    ("egarch", {}),
    ("egarch", {"innovations": "skew_t"}),
    ("aparch", {"innovations": "t"}),
    ("beta_t_egarch", {}),
    ("beta_t_egarch", {"components": 2, "innovations": "skew_t", "shrink": True, "momentum": 0.02}),
]
every_model = pytest.mark.parametrize(("name", "options"), MODELS)


def overrides(name, options):
    return " ".join([f"volatility={name}", *(f"volatility.{key}={value}" for key, value in options.items())])


@pytest.mark.parametrize(
    ("name", "innovations", "theirs"),
    [
        ("garch", "t", {"dist": "t"}),
        ("gjr", "t", {"o": 1, "dist": "t"}),
        ("gjr", "skew_t", {"o": 1, "dist": "skewt"}),
        ("tgarch", "normal", {"o": 1, "power": 1}),
        ("aparch", "normal", {"vol": "APARCH", "o": 1}),
        ("egarch", "normal", {"vol": "EGARCH", "o": 1}),
        ("egarch", "t", {"vol": "EGARCH", "o": 1, "dist": "t"}),
    ],
)
def test_the_fit_matches_arch(name, innovations, theirs):
    """On losses whose fits meet no bound that only one of the two packages sets."""
    truth = arch_model(None, o=1, dist=theirs.get("dist", "normal").replace("normal", "t"))
    truth.distribution = type(truth.distribution)(seed=1)
    shapes = [7, -0.1][: truth.distribution.num_params]
    returns = truth.simulate([0.05, 0.06, 0.05, 0.08, 0.84, *shapes], 4000)["data"].to_numpy()
    fit = create("volatility", name, innovations=innovations).fit(Sample(-returns))
    oracle = arch_model(returns, **theirs).fit(disp="off", tol=1e-12)
    assert fit.own_loglik == pytest.approx(oracle.loglikelihood, abs=1.5)  # The recursions start differently.
    assert fit.sigmas(-returns)[200:-1] == pytest.approx(oracle.conditional_volatility[200:], rel=0.02)
    assert fit.parameters["beta"] == pytest.approx(oracle.params["beta[1]"], abs=0.005)
    assert fit.errors["beta"] == pytest.approx(oracle.std_err["beta[1]"], rel=0.1)
    if innovations != "normal":
        assert fit.parameters["df"] == pytest.approx(oracle.params.iloc[-2 if "skew" in innovations else -1], rel=0.02)
    if innovations == "skew_t":
        assert fit.parameters["skew"] == pytest.approx(-oracle.params["lambda"], abs=0.003)


@given(df=st.floats(2.2, 200), skew=st.floats(-0.9, 0.9))
def test_the_skewed_t_is_hansens(df, skew):
    z = np.linspace(-8, 8, 33)
    theirs = SkewStudent().loglikelihood([df, skew], z, np.ones(33), individual=True)
    assert log_density(z, 1 / df, skew) == pytest.approx(theirs)


@every_model
def test_the_kernel_agrees_with_the_plain_likelihood_and_its_slope(sp500, name, options):
    options = options | {"shrink": False, "momentum": 0}
    model, sample = create("volatility", name, **options), Sample(sp500[:800])
    fit = model.fit(sample)
    sigmas, shapes = fit.sigmas(sample.losses)[:-1], fit.parameters
    terms = log_density((sample.losses - fit.mean) / sigmas, 1 / shapes.get("df", np.inf), shapes.get("skew", 0))
    assert fit.own_loglik == pytest.approx((terms - np.log(sigmas)).sum(), abs=0.05)
    scoring = (model._general() if name in ("garch", "gjr") else model)._scoring(Windows.whole(sample))

    def evaluate(at):
        return scoring.evaluate(np.array([0]), at[None], np.array([False]))

    at = scoring.typical + 0.001
    assert evaluate(at)[1] == pytest.approx(jacobian(lambda x: evaluate(x)[0], at, np.full(len(at), 1e-7)), rel=1e-4)


def test_two_components_are_recovered_from_a_plain_simulation():
    truth = {"omega": 0.1, "alpha": 0.04, "gamma": 0.04, "beta": 0.85, "slow_alpha": 0.02, "slow_beta": 0.995, "df": 6}
    fast, slow, losses = 0.0, 0.0, []
    for z in stats.t.rvs(6, size=30_000, random_state=0) * np.sqrt(4 / 6):
        losses.append(np.exp(0.1 + fast + slow) * z)
        score = 7 * z**2 / (4 + z**2) - 1
        fast, slow = 0.85 * fast + 0.04 * score + 0.04 * np.sign(z) * (score + 1), 0.995 * slow + 0.02 * score
    fit = create("volatility", "beta_t_egarch", components=2).fit(Sample(np.array(losses)))
    assert {name: abs(fit.parameters[name] - value) < 3.5 * fit.errors[name] for name, value in truth.items()} == (
        dict.fromkeys(truth, True)
    )
    assert fit.errors["gamma"] < 0.003


@every_model
def test_the_promises_are_kept(name, options):
    check_volatility(create("volatility", name, **options))


@every_model
@settings(max_examples=3)
@given(unit=st.sampled_from([1e-8, 0.01, 1e7]), start=st.integers(0, 4000))
def test_units_carry_through(sp500, name, options, unit, start):
    model, losses = create("volatility", name, **options), sp500[start : start + 700]
    plain, scaled = (model.fit(Sample(each * losses)).sigmas(each * losses)[-1] / each for each in (1, unit))
    assert scaled == pytest.approx(plain, rel=1e-4)


@every_model
@pytest.mark.parametrize("mishap", ["crash", "rally", "zeros"])
def test_a_backtest_survives(run, sp500, name, options, mishap):
    losses = sp500[1000:2000].copy()  # The calm years from 2003.
    losses[slice(600, 660) if mishap == "zeros" else 600] = {"crash": 22.9, "rally": -22.9, "zeros": 0}[mishap]
    design = "backtest=rolling backtest.window=500 backtest.refit=7 backtest.tests=[kupiec]"
    var = pd.read_csv(run(f"{overrides(name, options)} {design}", losses=losses).folder / "forecasts.csv")["var"]
    assert var.notna().all()
    assert var[300:].between(0.5, 8).all()  # It is back near the usual 1.5.


@every_model
def test_paths_and_the_bootstrap(run, sp500, name, options):
    design = f"{overrides(name, options)} data.last=1000"
    daily = run(f"{design} interval=bootstrap interval.resamples=49", losses=sp500).metrics
    assert daily["risk/var_low"] < daily["risk/var"] < daily["risk/var_high"] < 2 * daily["risk/var"]
    assert 1.1 < run(f"{design} horizon=4 horizon_paths=5000", losses=sp500).metrics["risk/var"] / daily["risk/var"] < 3


def test_shrinking_pulls_a_short_sample_further_than_a_long_one(sp500):
    def pull(count):
        free, shrunk = (
            create("volatility", "tgarch", shrink=each).fit(Sample(sp500[-count:])) for each in (False, True)
        )
        return abs(free.parameters["gamma"] - shrunk.parameters["gamma"])

    assert pull(250) > 3 * pull(5000) > 0


def test_momentum_follows_its_formula(sp500):
    losses = sp500[:300]
    plain, leaning = (create("volatility", "tgarch", momentum=each).fit(Sample(losses)) for each in (0, 0.1))
    score, expected = 0.0, []
    for loss, sigma in zip(losses, plain.sigmas(losses), strict=False):
        expected.append(sigma * np.exp(0.1 * score))
        score = score / 2 + np.clip((loss - plain.mean) / expected[-1], -3, 3)
    assert leaning.sigmas(losses)[:-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "theirs"),
    [
        ("", {"vol": "FIGARCH"}),
        (
            "volatility.model=GARCH volatility.p=2 volatility.o=1 volatility.innovations=t",
            {"p": 2, "o": 1, "dist": "t"},
        ),
        ("volatility.model=HARCH volatility.p=[1,5,22]", {"vol": "HARCH", "p": [1, 5, 22]}),
    ],
)
def test_arch_is_passed_through_in_any_units(run, sp500, options, theirs):
    metrics = run(f"volatility=arch {options}", losses=sp500[-1500:] / 100).metrics
    oracle = arch_model(-sp500[-1500:], **theirs).fit(disp="off")
    assert metrics["volatility/forecast"] == pytest.approx(
        oracle.forecast().variance.iloc[-1, 0] ** 0.5 / 100, rel=2e-3
    )
    assert metrics["volatility/loglik"] == pytest.approx(oracle.loglikelihood + 1500 * np.log(100), abs=0.01)


@pytest.mark.parametrize(
    ("words", "mend"),
    [
        ("volatility=arch horizon=10", "horizon_rule=sqrt"),
        ("volatility=arch volatility.p=[1,5]", "HARCH alone"),
        ("volatility=arch volatility.p=3", "Mend volatility.p"),
        ("volatility=beta_t_egarch volatility.innovations=normal", "t or skew_t"),
        ("volatility=gjr volatility.momentum=4", "such as 0.02"),
        ("volatility=egarch data.last=20", "at least 50"),
    ],
)
def test_refusals(run, words, mend):
    with pytest.raises(TailexpError, match=mend):
        run(words)


@pytest.mark.parametrize("model", ["volatility=arch", "estimator=ensemble 'estimator.members=[{volatility:arch}]'"])
def test_arch_takes_the_root_rule_that_it_asks_for(run, model):
    daily, scaled = (run(f"{model} data.last=400 {more}") for more in ("", "horizon=4 horizon_rule=sqrt"))
    assert scaled.metrics["risk/var"] == pytest.approx(2 * daily.metrics["risk/var"], rel=1e-4)
    assert [text for text in scaled.warnings if "not checked" in text and "horizon_rule=paths" not in text]
