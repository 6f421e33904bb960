import math

import numpy as np
import pandas as pd
import pytest

from tailexp import TailexpError
from tailexp_builtin.studies.axioms.trials import AXIOMS


def violated(result, measure):
    shares = {axiom: result.metrics[f"study/{measure}_{axiom}"] for axiom in AXIOMS}
    assert not np.isnan(list(shares.values())).any()
    return {axiom for axiom, share in shares.items() if share}


def saved(result, name):
    return pd.read_csv(result.folder / f"counterexample_{name}.csv")


@pytest.mark.parametrize("level", [0.9, 0.95, 0.975, 0.99, 0.999])
def test_var_is_not_subadditive_and_es_is_coherent(run, level):
    result = run(f"data=dax data.last=250 level={level} study=axioms study.trials=24 study.tolerance=1e-10")
    assert violated(result, "var") == {"subadditivity"}
    assert violated(result, "es") == set()
    example = saved(result, "var_subadditivity")
    np.testing.assert_allclose(example["X_plus_Y"], example["X"] + example["Y"], atol=1e-12)
    var = example.apply(lambda losses: np.sort(losses)[math.ceil(round(len(losses) * level, 6)) - 1])
    assert var["X_plus_Y"] > var["X"] + var["Y"]
    shown = pd.read_csv(result.folder / "counterexamples.csv").iloc[0]
    assert (shown["left"], shown["right"]) == pytest.approx((var["X_plus_Y"], var["X"] + var["Y"]))


def test_other_measures(run):
    result = run("data=sim/laplace measure=[ms,trimmed_var,std,expectile,mean_excess] study=axioms study.trials=30")
    assert violated(result, "ms") == violated(result, "trimmed_var") == {"subadditivity"}
    assert violated(result, "std") == {"monotonicity", "translation", "comonotonic_additivity"}
    assert violated(result, "mean_excess") == {"monotonicity", "translation", "subadditivity"}
    assert violated(result, "expectile") == {"comonotonic_additivity"}


def test_normal_var_is_subadditive_but_not_monotone(run):
    result = run("data=sim/normal estimator=normal study=axioms study.trials=20")
    assert violated(result, "var") == {"monotonicity", "comonotonic_additivity"}
    example = saved(result, "var_monotonicity")
    assert (example["X"] <= example["Y"]).all()
    var = example.mean() + 2.326348 * example.std()
    assert var["X"] > var["Y"]


@pytest.mark.parametrize("estimator", ["t", "gpd"])
def test_an_optimiser_trips_nothing(run, estimator):
    result = run(f"data=dax data.last=600 estimator={estimator} study=axioms study.trials=12")
    assert not violated(result, "var") & {"translation", "homogeneity", "law_invariance"}


def test_a_volatility_model_reads_the_order(run):
    result = run("data=dax volatility=ewma study=axioms study.trials=6")
    example = saved(result, "var_law_invariance")
    assert sorted(example["X"]) == sorted(example["X_shuffled"])
    again = [run("volatility=ewma", losses=example[name].to_numpy()).metrics["risk/var"] for name in example]
    shown = pd.read_csv(result.folder / "counterexamples.csv").query("measure == 'var' and axiom == 'law_invariance'")
    assert again == pytest.approx([shown["left"].item(), shown["right"].item()])


@pytest.mark.parametrize("option", ["trials=2", "tolerance=0"])
def test_bad_options(run, option):
    with pytest.raises(TailexpError, match=f"study.{option.split('=')[0]}"):
        run(f"study=axioms study.{option}")
