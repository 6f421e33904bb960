"""Euler's contributions, against their closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import create

ASSETS, AMOUNTS = ("DAX", "SMI", "CAC", "FTSE"), (4e6, 3e6, -2e6, 5e6)
BOOK = "data=eustocks data.positions=[4e6,3e6,-2e6,5e6] study=contributions"
LOSSES = create("data", "eustocks", positions=AMOUNTS).load(0).sample.book.losses


def by_asset(result, name):
    return np.array([result.metrics[f"study/{name}_{asset}"] for asset in ASSETS])


def from_file(tmp_path, losses):
    pd.DataFrame(losses, columns=ASSETS[: losses.shape[1]]).to_csv(tmp_path / "book.csv", index=False)
    names = ",".join(ASSETS[: losses.shape[1]])
    return f"data=file data.path={tmp_path}/book.csv data.kind=losses data.columns=[{names}] study=contributions"


@pytest.mark.parametrize("dependence", ["none", "empirical"])
def test_historical_es_is_each_positions_mean_over_the_tail(run, dependence):
    result, losses = run(f"{BOOK} data.last=1000 level=0.975 dependence={dependence}"), LOSSES[-1000:]

    def es(series):
        return np.sort(series, axis=0)[-25:].mean(axis=0)

    total = losses.sum(axis=1)
    assert by_asset(result, "es") == pytest.approx(losses[np.argsort(total)[-25:]].mean(axis=0))
    assert by_asset(result, "standalone_es") == pytest.approx(es(losses))
    assert by_asset(result, "closed_es") == pytest.approx(es(total[:, None] - losses) - es(total))
    assert result.metrics["study/diversification_es"] == pytest.approx(es(losses).sum() - es(total))


@pytest.mark.parametrize("dependence", ["none", "independent"])
def test_normal_var_is_split_by_covariance(run, dependence):
    covariance = np.cov(LOSSES.T, ddof=0)
    covariance = covariance if dependence == "none" else np.diag(np.diag(covariance))
    expected = LOSSES.mean(axis=0) + stats.norm.ppf(0.99) * covariance.sum(axis=0) / np.sqrt(covariance.sum())
    assert by_asset(run(f"{BOOK} estimator=normal dependence={dependence}"), "var") == pytest.approx(expected, rel=2e-3)


def test_historical_var_is_smoothed_over_its_neighbours(run, tmp_path):
    """With two independent standard normal positions each has half. One day's split would miss by 0.2, typically."""
    misses = []
    for seed in range(6):
        book = from_file(tmp_path, np.random.default_rng(seed).normal(size=(3000, 2)))
        found = run(f"{book} data.weights=[1,1] measure=[var,tail_probability] measure.tail_probability.loss=3").metrics
        misses += [found[f"study/{name}_DAX"] / found[f"risk/{name}"] - 0.5 for name in ("var", "tail_probability")]
    assert np.abs(misses).max() < 0.09


@settings(max_examples=10, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.lists(st.sampled_from([-3e6, -1e3, 0, 1e6, 5e6]), min_size=4, max_size=4).filter(any),
    st.sampled_from(["estimator=historical", "estimator=gpd", "estimator=t volatility=ewma", "horizon=5"]),
    st.sampled_from(["none", "independent", "empirical", "t"]),
)
def test_contributions_add_up_and_the_sentence_is_true(run, amounts, model, dependence):
    positions = ",".join(map(str, amounts))
    names = ("var", "es", "ms", "std", "expectile")
    result = run(
        f"data=eustocks data.last=500 data.positions=[{positions}] study=contributions {model} "
        f"dependence={dependence} measure=[{','.join(names)}]"
    )
    for name in names:
        parts = by_asset(result, name)
        assert parts.sum() == pytest.approx(result.metrics[f"risk/{name}"])
        assert parts[np.array(amounts) == 0] == pytest.approx(0, abs=1e-3)
    shares, (drivers, hedges) = by_asset(result, "es") / result.metrics["risk/es"], result.finding.split("ES, and ")
    assert drivers.startswith(ASSETS[shares.argmax()])
    assert [f"{asset} (" in hedges for asset in ASSETS] == (shares < -0.005).tolist()


def test_a_perfect_hedge_has_no_driver(run, tmp_path):
    result = run(f"{from_file(tmp_path, LOSSES[:, [0, 0]])} data.weights=[1,-1]")
    assert result.finding.startswith("No position can be said to drive")


def test_an_infinite_measure_is_not_split(run, tmp_path):
    claims = np.random.default_rng(0).pareto(0.6, (1000, 2))
    result = run(f"{from_file(tmp_path, claims)} data.weights=[1,1] estimator=gpd")
    assert np.isnan(result.metrics["study/es_DAX"])
    assert any("ES has no contributions" in text for text in result.warnings)
    assert "99% VaR" in result.finding


@pytest.mark.parametrize(
    ("estimator", "jump"), [("estimator=gpd", 0.03), ("estimator=gpd estimator.threshold=60000", 0.1)]
)
def test_a_refitted_tail_gives_steady_shares(run, estimator, jump):
    """A hedged book, in which a narrow difference would be the losses of the one day at the threshold.

    Under a fixed threshold the measure itself jumps as days cross it. The manual allows ten points without a warning.
    """
    shares = []
    for hedge in (-2.9e6, -2.95e6, -3e6, -3.05e6):
        found = run(f"data=eustocks data.positions=[4e6,0,{hedge},2e6] study=contributions {estimator}").metrics
        shares.append(found["study/es_CAC"] / found["risk/es"])
    assert np.abs(np.diff(shares)).max() < jump


def test_both_legs_of_a_pair_add_risk_and_are_needed(run):
    result = run("data=eustocks data.positions=[4e6,0,-3.7e6,0] study=contributions estimator=normal")
    assert (by_asset(result, "es") >= 0).all()
    assert "yet so would closing" in result.finding
    assert result.metrics[f"study/closed_es_{result.finding.split()[-1][:-1]}"] > 0


def test_a_smooth_fit_of_a_hedged_book_is_exact(run):
    losses = LOSSES * [1, 0.1, 2.5, 0.5]
    covariance = np.cov(losses.T, ddof=0)
    expected = losses.mean(axis=0) + stats.norm.ppf(0.99) * covariance.sum(axis=0) / np.sqrt(covariance.sum())
    result = run("data=eustocks data.positions=[4e6,3e5,-5e6,2.5e6] study=contributions estimator=normal")
    assert by_asset(result, "var") == pytest.approx(expected, rel=2e-3)


def test_an_asset_may_be_called_portfolio(run, tmp_path):
    prices = pd.DataFrame(100 * np.cumprod(1 - LOSSES[:300, :3] / 4e6, axis=0), columns=["A", "position", "portfolio"])
    prices.round(2).set_axis(pd.bdate_range("2020-01-01", periods=300, name="date")).to_csv(tmp_path / "p.csv")
    book = f"data=file data.path={tmp_path}/p.csv data.kind=prices study=contributions level=0.9"
    assert not run(f"{book} 'data.positions={{A:1e6}}'").warnings
    assert run(f"{book} 'data.positions={{portfolio:1e6,position:1e6}}' report=true dependence=t").finding
