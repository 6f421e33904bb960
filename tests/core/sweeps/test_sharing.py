"""What the jobs of a sweep share: the cores, and their volatility fits."""

import os

import numpy as np
import pytest

import tailexp
from tailexp import Estimator, Fit, Volatility
from tailexp.sweeps import batches, local

QUIET = ["tracking=none", "report=false"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_model_is_fitted_once_to_the_same_windows_and_afresh_to_any_others():
    fitted = []

    class Counted(Volatility):
        decay: float = 0.9

        def fit(self, sample):
            return tailexp.create("volatility", "ewma", decay=self.decay).fit(sample)

        def fit_many(self, samples):
            fitted.append(self.decay)
            return super().fit_many(samples)

    common = ["data.last=400", "backtest=rolling", "backtest.days=50", *QUIET]
    swept = ["estimator=normal,historical", "backtest.window=200,250", "data.multiplier=1,100"]
    sweep = tailexp.sweep([*common, *swept], volatility=[Counted(), Counted(decay=0.97)])
    assert (len(sweep.results), len(fitted)) == (16, 8)
    for result in sweep.results[5::5]:
        alone = tailexp.run(
            result.overrides, volatility=Counted(decay=result.config["volatility"]["decay"]), save=False
        )
        np.testing.assert_array_equal(alone.forecasts["var"], result.forecasts["var"])


@pytest.mark.parametrize(
    ("overrides", "workers"),
    [(["runs=['seed=1,2']"], 2), (["runs=['seed=1,2']", "hydra/launcher=basic"], 0), (["seed=1,2"], 0)],
)
def test_a_presets_runs_take_every_core_unless_told(monkeypatch, overrides, workers):
    class Where(Estimator):
        def fit(self, sample):
            return Fit(tailexp.Empirical(sample.losses), {"process": os.getpid()})

    for module in (batches, local):
        monkeypatch.setattr(module, "cores", lambda: 2)
    frame = tailexp.sweep([*overrides, *QUIET], estimator=Where()).frame
    assert len(set(frame["fit/process"]) - {os.getpid()}) == workers
