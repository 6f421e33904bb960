"""Numbers that follow from the model, yet should not pass in silence."""

import numpy as np
import pytest


def warns(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize("model", ["ewma", "garch"])
def test_stale_prices_under_a_volatility_model(run, dax, model):
    assert warns(run(f"volatility={model}", losses=np.append(dax, np.zeros(100))), "100 losses in a row")
    assert not run(f"volatility={model}", losses=dax).warnings


@pytest.mark.parametrize("model", ["ewma", "garch"])
def test_an_outlier_that_drags_the_mean_of_a_volatility_model(run, dax, model):
    assert warns(run(f"volatility={model}", losses=np.insert(dax, 900, 1e4)), "outliers drive the fit")


def test_a_shortfall_that_comes_from_beyond_the_data(run):
    losses = (np.arange(1, 1001) / 1001) ** (-1 / 1.05)
    result = run("estimator=pareto", losses=losses)
    assert losses.max() < result.metrics["risk/es"] < np.inf
    assert warns(result, "99% ES exceeds the largest loss")
    assert not warns(run("data=danish estimator=gpd"), "exceeds the largest loss")
