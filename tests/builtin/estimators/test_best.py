import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tailexp import TailexpError


def test_the_preset_on_the_dax(run):
    result = run("experiment=dax_ghyp study=none")
    metrics = result.metrics
    assert (metrics["risk/var"], metrics["risk/es"]) == pytest.approx((0.011175, 0.017988), rel=5e-3)  # R's ghyp
    assert metrics["risk/es_mc"] == pytest.approx(metrics["risk/es"], abs=4 * metrics["risk/es_mc_se"])
    table = pd.read_csv(result.folder / "forecasts.csv")
    assert (len(table), metrics["backtest/failed_fits"]) == (299, 0)
    own = pd.read_csv(run("level=0.9 backtest=rolling backtest.window=130 backtest.days=299").folder / "forecasts.csv")
    assert (table["var"] / own["var"]).between(0.65, 1.5).all()


def test_ranking_and_likelihood_ratios(run):
    result = run("estimator=best estimator.candidates=[normal,t,skew_t,nig]")
    ranking = pd.read_csv(result.folder / "ranking.csv").set_index("model")
    assert list(ranking.index) == ["symmetric nig", "nig", "t", "skew_t", "normal"]
    tests = pd.read_csv(result.folder / "likelihood_ratios.csv").set_index(["restricted", "general"])
    ratio = 2 * (ranking["loglik"]["skew_t"] - ranking["loglik"]["t"])
    assert list(tests.loc["t", "skew_t"]) == [pytest.approx(ratio), 1, pytest.approx(stats.chi2.sf(ratio, 1)), "no"]
    assert list(tests.loc["normal", "nig"][["df", "on the boundary"]]) == [2, "yes"]


def test_the_bootstrap_halves_a_boundary_p_value(run):
    losses = stats.t.ppf((np.arange(2000) + 0.5) / 2000, 45)
    result = run("estimator=best estimator.candidates=[normal,t] estimator.bootstrap=399", losses=losses)
    test = pd.read_csv(result.folder / "likelihood_ratios.csv").iloc[0]
    assert test["bootstrap p"] == pytest.approx(test["p"] / 2, abs=0.04)


@pytest.mark.parametrize(("candidates", "message"), [("[t,gpd]", "whole sample"), ("[t,nigg]", "Did you mean 'nig'")])
def test_refusals(run, candidates, message):
    with pytest.raises(TailexpError, match=message):
        run(f"estimator=best estimator.candidates={candidates}")


@pytest.mark.parametrize(
    ("law", "winner", "verdict"),
    [("t", "t", "t fits significantly better than normal"), ("normal", "normal", "nothing significant is gained by")],
)
def test_an_explained_choice_opens_the_result(run, law, winner, verdict):
    result = run(f"data=sim/{law} estimator=best estimator.candidates=[normal,t] estimator.explain=true")
    assert result.summary[0].startswith(f"On all 1,000 values, the best of 2 laws by AIC is {winner}.")
    assert verdict in result.summary[1]
    assert ("lies on a boundary" in result.summary[1]) == (law == "normal")
    assert result.summary[2].startswith("99% VaR")
    assert list(result.tables["likelihood_ratios"]["general"]) == ["t"]
