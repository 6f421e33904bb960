"""What must hold in every study, whatever else the run asks for: units, scaling and signs."""

import math
import re

import pytest

BOOK = "data=eustocks data.last=300"
BASEL = "backtest=rolling backtest.days=5 backtest.window=250 backtest.tests=[kupiec]"
# Each study at a small size, with its metrics that are amounts of loss and those that have no unit.
STUDIES = {
    "dither": ("study.repeats=3 study.amplitudes=[]", ["es_error", "var_error"], []),
    "contamination": ("study.repeats=3 study.shares=[] study.sizes=[]", ["es_change", "es_change_se"], ["share"]),
    "influence": ("study.points=2", ["es_influence", "var_influence", "es_sensitivity"], ["es_bounded", "var_bounded"]),
    "breakdown": ("", [], ["es_breakdown", "var_breakdown"]),
    "qualitative": ("study.repeats=20 measure=var", [], ["var_distance", "var_floor", "data_distance"]),
    "misspecification": ("study.repeats=2 study.levels=[] study.dfs=[4]", ["es_truth"], ["es_t4_error"]),
    "axioms": ("study.trials=6 measure=es", [], ["es_homogeneity", "es_subadditivity", "es_monotonicity"]),
    "threshold": ("", ["es_min", "es_max", "var_min", "var_max"], ["gpd_xi", "gpd_k"]),
    "diagnostics": ("study.resamples=19", [], ["jarque_bera_p", "hasofer_wang_stat"]),
    "contributions": ("", ["es_DAX", "var_FTSE", "diversification_es"], []),
    "basel": (f"{BASEL} study.irc_paths=100 study.irc_level=0.9 study.irc_days=1", ["basel25", "frtb", "irc"], []),
    "accuracy": ("data=sim/t data.n=300 study.repeats=3", ["es_bias", "var_rmse"], []),
    "annual": ("data=danish data.last=300", ["mean", "var_0.995"], []),
}
PATHS = "horizon=2 horizon_rule=paths horizon_paths=1000"
TAIL = "estimator=gpd level=0.998"
EVERYTHING = f"{TAIL} volatility=ewma {PATHS}"
# What is left of that for the studies that refuse a part of it.
ACCEPTED = {
    "basel": "estimator=gpd volatility=ewma",
    "accuracy": f"{TAIL} volatility=ewma",
    "annual": f"{TAIL} {PATHS}",
}


@pytest.fixture
def study(run):
    def study(name, setting=""):
        options = STUDIES[name][0]
        metrics = run(f"{'' if 'data=' in options else BOOK} study={name} {options} {setting}").metrics
        return {key.removeprefix("study/"): value for key, value in metrics.items()}

    return study


def assert_scaled(name, first, second, factor):
    _, amounts, pure = STUDIES[name]
    for key in amounts + pure:
        assert second[key] == pytest.approx(first[key] * (factor if key in amounts else 1), rel=1e-4), key


def assert_signs(name, found):
    if name == "dither":
        assert found["es_error"] > 0
    if name == "contamination":
        assert found["es_change"] > 0
    if name == "influence":
        assert (found["var_bounded"], found["es_bounded"], found["es_sensitivity_bounded"]) == (1, 0, 0)
    if name == "breakdown":
        assert found["resolution"] == found["es_breakdown"] <= found["var_breakdown"]
    if name == "qualitative":
        assert 0 < found["data_distance"] <= found["share"] * (1 + 1e-9) < found["var_floor"] <= 1
    if name == "diagnostics":
        assert found["hasofer_wang_stat"] > 0
    if name == "axioms":
        assert found["es_homogeneity"] == 0
    if name == "threshold":
        assert 0 < found["var_min"] < found["var_max"] < found["es_max"]
    if name == "contributions":
        assert sum(found[f"es_{asset}"] for asset in ("DAX", "SMI", "CAC", "FTSE")) == pytest.approx(found["risk/es"])
    if name == "basel":
        assert 0 < found["var"] < found["basel2"] < found["basel25"]
    if name == "annual":
        assert 0 < found["mean"] < found["var_0.995"] < found["es_0.995"]


@pytest.mark.parametrize("name", STUDIES)
def test_percent_and_a_position_change_only_the_units(study, name):
    overrides = ACCEPTED.get(name, EVERYTHING)
    plain = study(name, overrides)
    if STUDIES[name][1]:  # The others report no amount, and the next test changes their units.
        assert_scaled(name, plain, study(name, f"{overrides} data.multiplier=100 position=1e6"), 100)
    assert_signs(name, plain)


@pytest.mark.parametrize("name", [name for name in STUDIES if name not in ("basel", "accuracy", "annual")])
def test_a_book_in_money_over_a_root_horizon_is_one_day_of_its_weights_scaled(study, name):
    day, book = study(name), study(name, "data.positions=[300,150,200,350] horizon=9 horizon_rule=sqrt")
    assert_signs(name, day)
    if name == "misspecification":  # Its truth is the sum of the days, and not the rule's.
        assert 1000 * day["es_truth"] < book["es_truth"] < 9000 * day["es_truth"]
    else:
        assert_scaled(name, day, book, 1000 * math.sqrt(9))


@pytest.mark.parametrize("name", ["contamination", "influence", "breakdown", "threshold"])
def test_a_short_position_is_the_losses_negated(run, dax, name):
    overrides = f"study={name} {STUDIES[name][0]}"
    short, negated = run(f"{overrides} data.last=300 position=-1"), run(overrides, losses=-dax[-300:])
    for key in STUDIES[name][1] + STUDIES[name][2]:
        assert short.metrics[f"study/{key}"] == pytest.approx(negated.metrics[f"study/{key}"], rel=1e-4)


def test_ruin_is_counted_in_the_units_of_the_data(run):
    ruin = "data=sim/weibull_portfolio study=ruin study.draws=1000"
    one, other = (run(f"{ruin} data.multiplier={m} study.u={3 * m}").metrics["study/log_p_exact"] for m in (1, 100))
    assert one == pytest.approx(other)
    assert one < 0


@pytest.mark.parametrize(
    ("setting", "sentence"),
    [("horizon=4", "root rule breaks translation"), (PATHS, "horizon alone breaks comonotonic")],
)
def test_an_axiom_that_the_horizon_breaks_is_laid_to_it(run, setting, sentence):
    finding = run(f"data.last=100 level=0.95 measure=es study=axioms study.trials=6 {setting}").finding
    assert sentence in finding
    assert "," not in finding.split("ES violates")[1].partition(".")[0]  # It is the only one.


def test_a_small_hedge_is_not_denied(run):
    result = run(f"{BOOK} data.positions=[1e6,1e6,1e6,-1e4] study=contributions")
    assert -0.005 < result.metrics["study/es_FTSE"] / result.metrics["risk/es"] < 0
    assert "no position clearly hedges more than 0.5% of it" in result.finding


def test_a_years_total_has_the_warnings_of_a_run_over_a_year(run):
    year = run("data=danish level=0.99999 horizon=year").warnings
    study = run("data=danish study=annual study.levels=[0.99999]")
    assert set(study.warnings) & set(year) - set(run("data=danish").warnings)
    assert "once in 100,000 years" in study.finding


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (
            "data=sim/pareto data.alpha=0.8 data.n=300 estimator=hill study=accuracy study.repeats=4",
            "ES has no finite bias",
        ),
        (
            "data=sim/pareto data.alpha=0.5 data.n=300 estimator=hill study=dither study.repeats=4",
            "no finite value of the 99% ES",
        ),
        ("data=sim/weibull_portfolio data.n=300 horizon=2 horizon_paths=1000 study=ruin", "ignores the horizon"),
    ],
)
def test_a_study_names_what_it_cannot_answer(run, overrides, words):
    result = run(overrides)
    assert words in " ".join([*result.summary, *result.warnings])


@pytest.mark.parametrize("name", ["influence", "contamination", "threshold"])
def test_a_study_beyond_a_total_loss_says_why_it_differs_from_the_answer_and_prices_no_such_loss(run, name):
    result = run(f"data=sp500 position=1e6 estimator=hill level=0.99999 study={name} {STUDIES[name][0]}")
    assert any("The study reads the model without that limit" in text for text in result.warnings)
    figures = re.findall(r"([\d.,]+)%( \()?", result.finding)
    assert {bool(price) for percent, price in figures if float(percent.replace(",", "")) > 100} == {False}


@pytest.mark.parametrize("name", ["influence", "threshold"])
def test_a_study_calls_no_unknown_period_a_day(run, name):
    finding = run(f"data=sim/t data.n=300 horizon=10 horizon_rule=sqrt study={name} {STUDIES[name][0]}").finding
    assert "over 10 periods" in finding
    assert "day" not in finding


@pytest.mark.parametrize(
    ("measures", "title"),
    [
        ("[var,es]", "Relative error at level 0.99"),
        ("[var,es,std] measure.es.level=0.975", "Relative error at level 0.99 for var and 0.975 for es"),
        ("std", "Relative error"),
    ],
)
def test_misspecification_gives_no_level_to_a_measure_without_one(run, measures, title):
    result = run(f"{BOOK} study=misspecification {STUDIES['misspecification'][0]} measure={measures}")
    assert title in [table.title for section in result.sections for table in section.findings.tables]
