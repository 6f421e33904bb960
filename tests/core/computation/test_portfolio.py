"""The procedure under a model of dependence: its fast paths, horizons, errors and refusals."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

from tailexp import Book, Copula, Dependence, Generated, Horizon, Procedure, Sample, TailexpError, Windows, create
from tailexp.testing import check_dependence

BOOK = "data=eustocks data.positions=[4e6,3e6,-2e6,5e6]"
MEASURES = {name: create("measure", name) for name in ("var", "es")}
MODELS = ["independent", "empirical", "gaussian", "t", "dcc"]


def of(losses, **fields):
    return Sample(losses.sum(axis=1), book=Book(tuple("ABCDEF"[: losses.shape[1]]), losses), **fields)


def procedure(dependence, estimator="normal", volatility=None, periods=1, **options):
    model = create("dependence", dependence, **options) if isinstance(dependence, str) else dependence
    filtering = volatility and create("volatility", volatility)
    return Procedure(create("estimator", estimator), MEASURES, 0.99, filtering, Horizon(periods), model)


def figures(chosen, sample):
    return list(chosen.measure(chosen.fit(sample).distribution).values())


@pytest.fixture(scope="module")
def book():
    return create("data", "eustocks", positions=(4e6, 3e6, -2e6, 5e6), last=700).load(0).sample


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("volatility", [None, "gjr"])
def test_windows_and_copies_get_what_a_single_fit_gets(book, name, volatility):
    chosen = procedure(name, "gpd", volatility)
    chosen = chosen.settled(chosen.fit(book))
    windows = Windows(book, np.array([0, 100]), np.array([600, 700]))
    copies = Generated(book, lambda index: windows[index].book.losses, range(2), 600)
    expected = np.array([figures(chosen, each) for each in windows])
    for samples in (windows, copies):
        found = chosen.measure_many(chosen.fit_many(samples)).values
        assert np.column_stack(list(found.values())) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("name", "estimator", "volatility"), [("dcc", "normal", "garch"), ("t", "recommended", None)])
def test_between_refits_a_forecast_follows_the_past_alone(book, name, estimator, volatility):
    chosen, days = procedure(name, estimator, volatility), np.array([650, 660, 661])
    shocked = book.book.losses.copy()
    shocked[660] = 500_000

    def forecasts(sample):
        windows = Windows(sample, np.array([0]), np.array([650]))
        return chosen.forecast_many(sample, windows, np.zeros(3, dtype=int), days).quantile(0.99)

    calm, after = forecasts(book), forecasts(book.with_losses(shocked))
    assert after[:2] == pytest.approx(calm[:2], rel=1e-12)
    assert after[2] > 2 * calm[2]
    assert calm[0] == pytest.approx(figures(chosen, book[:650])[0], rel=0.002)


@pytest.mark.parametrize("unit", ["amount", "simple"])
def test_positions_in_lockstep_have_the_paths_of_one_series(book, unit):
    losses = book.losses / 1e7
    split, whole = procedure("gaussian", "t", "gjr", 10), procedure(None, "t", "gjr", 10)
    whole = replace(whole, horizon=Horizon(10, paths=400_000))
    found = figures(split, of(np.outer(losses, [0.3, 0.7]), unit=unit))
    assert found == pytest.approx(figures(whole, Sample(losses, unit=unit)), rel=0.025)


def test_independent_normal_positions_over_a_month():
    losses = np.random.default_rng(0).normal([0.1, 0.0], [1, 2], (2000, 2))
    truth = stats.norm(30 * losses.mean(axis=0).sum(), np.sqrt(30 * losses.var(axis=0).sum()))
    assert figures(procedure("independent", periods=30), of(losses))[0] == pytest.approx(truth.ppf(0.99), rel=0.02)


@pytest.mark.parametrize("name", MODELS)
def test_a_constant_position_adds_its_loss(book, name):
    chosen, pair = procedure(name, "t", "ewma"), book.book.losses[:, :2]
    with_cash = of(np.insert(pair, 1, 7.0, axis=1))
    expected = np.array(figures(chosen, of(pair))) + 7
    assert figures(chosen, with_cash) == pytest.approx(expected)
    assert chosen.fit_many(Windows.whole(with_cash)).quantile(0.99) == pytest.approx(expected[:1], rel=1e-3)
    alone = figures(replace(chosen, dependence=None), Sample(pair[:, 0].copy()))
    assert figures(chosen, of(with_cash.book.losses[:, :2])) == pytest.approx(np.array(alone) + 7)


@pytest.mark.parametrize("name", ["empirical", "gaussian", "t", "dcc"])
def test_a_perfect_hedge_has_no_risk(book, name):
    assert figures(procedure(name), of(np.outer(book.losses, [1, -1]))) == pytest.approx([0, 0], abs=1)


def test_a_tail_without_a_mean_in_one_position_leaves_the_portfolio_none():
    rng = np.random.default_rng(0)
    claims = of(np.column_stack([rng.pareto(0.7, 2000), rng.pareto(4, 2000)]))
    for name in ("independent", "empirical", "t"):
        var, es = figures(procedure(name, "gpd"), claims)
        assert (np.isfinite(var), es) == (True, np.inf)


def test_a_failed_fit_names_its_position(book):
    losses = np.abs(book.book.losses) + 1
    losses[:, 2] *= -1
    chosen = procedure("empirical", "pareto")
    with pytest.raises(TailexpError, match=r"^For C: "):
        chosen.fit(of(losses))
    assert chosen.fit_many(Windows.whole(of(losses))).failures[0].startswith("For C: ")


@pytest.mark.parametrize(
    ("model", "seeds"), [("dependence=t estimator=gpd", 12), ("dependence=empirical horizon=25", 12)]
)
def test_the_reported_simulation_error_is_the_real_one(run, model, seeds):
    found = [run(f"{BOOK} data.last=500 {model} seed={seed}").metrics for seed in range(seeds)]
    values, errors = (np.array([each[key] for each in found]) for key in ("risk/var", "dependence/var_se"))
    assert (errors < 0.01 * values).all()
    assert 0.45 < values.std(ddof=1) / errors.mean() < 1.8


def test_too_few_draws_are_told_and_the_mend_helps(run):
    few = f"{BOOK} dependence=t volatility=ewma horizon=5"
    result = run(f"{few} horizon_paths=1000")
    assert any("horizon_paths=4000" in text for text in result.warnings)
    assert run(f"{few} horizon_paths=16000").metrics["dependence/var_se"] < result.metrics["dependence/var_se"] / 2


def test_a_gaussian_copula_is_told_that_it_misses_joint_crashes_and_the_mend_is_not(run):
    def told(name):
        return any("understates joint crashes" in text for text in run(f"{BOOK} dependence={name}").warnings)

    assert told("gaussian")
    assert not told("empirical")


def test_a_bootstrap_by_rows_of_the_days_is_that_of_their_sum(run):
    percentile = f"{BOOK} data.last=400 level=0.9 interval=bootstrap interval.method=percentile interval.resamples=600"
    rows, series = (run(f"{percentile} dependence={name}").metrics for name in ("empirical", "none"))
    for end in ("risk/es_low", "risk/es_high"):
        assert rows[end] == pytest.approx(series[end], rel=0.04)


@pytest.mark.parametrize("how", ["dcc interval=bootstrap", "gaussian interval=parametric"])
def test_an_interval_under_volatility_holds_the_next_forecast(run, how):
    found = run(f"{BOOK} data.last=600 volatility=ewma estimator=normal dependence={how} interval.resamples=39").metrics
    assert 0.8 < found["risk/var_low"] / found["risk/var"] < 1 < found["risk/var_high"] / found["risk/var"] < 1.25


def test_a_backtest_of_the_days_is_that_of_their_sum(run):
    backtest = f"{BOOK} data.last=500 backtest=rolling backtest.refit=3 backtest.tests=[kupiec,quantile_loss]"
    rows, series = (run(f"{backtest} dependence={name}").metrics for name in ("empirical", "none"))
    tested = {key: value for key, value in series.items() if key.startswith(("backtest/", "forecast/"))}
    assert {key: rows[key] for key in tested} == pytest.approx(tested)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ("data=dax dependence=t", "data.positions"),
        ("data=dax study=contributions backtest=rolling", "study=contributions needs"),
        (f"{BOOK} dependence=t study=dither", "study=dither works on one series.*contributions"),
        (f"{BOOK} dependence=t interval=profile", "interval=auto or bootstrap or parametric"),
        (f"{BOOK} dependence=t interval=parametric", "use interval=auto or bootstrap"),
        (f"{BOOK} dependence=dcc estimator=t interval=parametric", "changes with time"),
        (f"{BOOK} dependence=t dependence.draws=5", "dependence.draws"),
    ],
)
def test_refusals(run, overrides, message):
    with pytest.raises(TailexpError, match=message):
        run(overrides)


@dataclass(frozen=True, kw_only=True)
class Together(Copula):
    assets: int
    power: float

    def draw(self, count, rng):
        return np.repeat(rng.random((count, 1)) ** self.power, self.assets, axis=1)


class Lockstep(Dependence):
    power: float = 1.0

    def fit(self, standardised):
        return Together(assets=standardised.shape[1], power=self.power)


def test_a_strangers_copula_needs_only_draws(book):
    check_dependence(Lockstep())
    with pytest.raises(AssertionError, match="uniform"):
        check_dependence(Lockstep(power=1.1))
    alone = sum(figures(procedure(None), Sample(own.copy()))[0] for own in book.book.losses.T)
    assert figures(procedure(Lockstep()), book)[0] == pytest.approx(alone, rel=0.01)


@pytest.mark.parametrize("name", MODELS)
def test_historical_margins_say_that_they_end_with_the_data(run, name):
    far = f"{BOOK} data.last=500 level=0.999 dependence={name}"
    assert any("no position can lose more" in text for text in run(far).warnings)
    assert not any("no position can lose more" in text for text in run(f"{far} estimator=gpd").warnings)


def test_an_estimator_that_misses_the_gains_is_told(run):
    def told(estimator):
        return any(
            "small losses and gains" in text for text in run(f"{BOOK} dependence=t estimator={estimator}").warnings
        )

    assert [told(each) for each in ("gev", "gpd", "normal", "t")] == [True, False, False, False]
