"""tailexp from Python: what a result hands over, what a run takes, and sweeps."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailexp
from tailexp import Empirical, Estimator, Fit, Measure, TailexpError
from tailexp.cli.main import main
from tailexp.parallel import pieces
from tailexp.storage.frames import as_stored
from tailexp_builtin.common.series.prices import bundled

QUIET = ["tracking=none", "report=false"]
FORMAT_1 = Path(__file__).with_name("cli") / "format_1"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def scaled():
    """A class that no worker can import, as one in a notebook."""

    class Scaled(Estimator):
        factor: float = 2.0

        def fit(self, sample):
            return Fit(Empirical(self.factor * sample.losses))

    return Scaled


@pytest.fixture
def prices():
    return bundled("eustocks")[["DAX", "SMI", "CAC"]].set_axis(pd.bdate_range("1991-07-01", periods=1860))


def var_of(losses):
    return np.quantile(losses, 0.99, method="inverted_cdf")


def test_a_stored_run_is_the_run():
    made = tailexp.run(["data=sp500", "data.last=700", "backtest=rolling", "estimator=t", "tracking=none"])
    for name in (made.folder, made.id[:6], str(made.folder / "result.json")):
        stored = tailexp.load(name)
        assert (stored.summary, stored.warnings, stored.config) == (made.summary, made.warnings, made.config)
    assert list(stored.tables) == list(made.tables)
    for name, table in made.tables.items():
        pd.testing.assert_frame_equal(stored.tables[name], table, check_exact=True)
    assert isinstance(made.forecasts.index, pd.DatetimeIndex)
    assert (made.forecasts["loss"] > made.forecasts["var"]).sum() == made.metrics["backtest/violations"]
    assert made.distribution.quantile(0.99) == pytest.approx(made.metrics["risk/var"])
    assert stored.distribution is None
    assert list(stored.figures) == list(made.figures)
    assert made.figures["backtest"].axes[0].lines
    for result in (made, stored, pickle.loads(pickle.dumps(made))):
        assert result.figures["backtest"]._repr_png_().startswith(b"\x89PNG")
        assert len(repr(result)) < 800
        assert all(part in result._repr_html_() for part in ("99% VaR", "<img", made.verdict.headline))


@pytest.mark.parametrize("file", sorted(FORMAT_1.rglob("result.json")), ids=lambda file: file.parent.name[-8:])
def test_runs_of_the_first_release_load(file):
    result = tailexp.load(file.parent)
    assert set(result.tables) == {path.stem for path in file.parent.glob("*.csv")}
    assert result.metrics.keys() == json.loads(file.read_text())["metrics"].keys()
    assert result.name in repr(result)
    assert "<div" in result._repr_html_()
    if "forecasts" in result.tables:
        assert len(result.forecasts) == result.metrics["backtest/n"]


@given(st.lists(st.tuples(st.floats(), st.sampled_from(["2008", "=1+1", "NA", "-x", "a,b", "true"])), min_size=1))
def test_a_table_comes_back_as_it_was(rows):
    frame = pd.DataFrame(rows, columns=["+number", "label"]).assign(day=pd.Timestamp("2020-01-02").as_unit("us"))
    pd.testing.assert_frame_equal(as_stored(frame), frame, check_exact=True)


def test_a_run_that_is_not_saved_writes_nothing(tmp_path):
    result = tailexp.run(["backtest=rolling", "backtest.days=300"], save=False)
    assert (result.folder, len(result.forecasts), "backtest" in result.figures) == (None, 300, True)
    assert tailexp.run(save=False).forecasts is None
    assert not list(tmp_path.iterdir())


def test_prices_and_returns_give_the_losses_that_pandas_does(prices):
    returns = prices.pct_change()
    cases = [
        ([], {"prices": prices["DAX"][::-1]}, -returns["DAX"]),
        ([], {"prices": prices["DAX"].to_numpy()}, -returns["DAX"]),
        ([], {"returns": returns["DAX"].rename(None)}, -returns["DAX"]),
        (["data.returns=log"], {"prices": prices["DAX"]}, -np.log1p(returns["DAX"])),
        ([], {"prices": prices}, -returns.mean(axis=1)),
        ([], {"prices": prices.reset_index(names="Date")}, -returns.mean(axis=1)),
        ([], {"returns": returns.set_axis(returns.index.astype(str))}, -returns.mean(axis=1)),
        (["data.weights=[1,0,-1]"], {"returns": returns.to_numpy()}, returns["CAC"] - returns["DAX"]),
        (["data.positions={CAC:-2,DAX:5}"], {"prices": prices}, 2 * returns["CAC"] - 5 * returns["DAX"]),
        (["data.positions=[1,2,3]", "data.percent=true"], {"returns": 100 * returns}, -returns @ [1, 2, 3]),
        ([], {"prices": prices.set_axis(["Open", "Close", "Volume"], axis=1)}, -returns["SMI"]),
        (["data.start=1995"], {"prices": prices["DAX"].tz_localize("Asia/Tokyo")}, -returns["DAX"]["1995":]),
    ]
    for overrides, data, losses in cases:
        result = tailexp.run(overrides, save=False, **data)
        assert result.metrics["risk/var"] == pytest.approx(var_of(losses.dropna())), overrides
        assert all("No dates" in text for text in result.warnings)


def test_a_table_is_checked_as_a_file_is(prices):
    prices.iloc[100:110, 1] = np.nan
    assert "SMI lacks 10" in tailexp.run(prices=prices, save=False).warnings[0]
    prices.iloc[5, 0] = 0
    with pytest.raises(TailexpError, match=r"row 6.*not positive"):
        tailexp.run(prices=prices, save=False)


@pytest.mark.parametrize(
    ("overrides", "arguments", "message"),
    [
        ([], {"prices": [1, 2], "losses": [1]}, "Pass one of them"),
        ([], {"prices": "prices.csv"}, "data=file"),
        ([], {"prices": []}, "is empty"),
        (["data.path=x.csv"], {"prices": [1, 2]}, "no effect on prices"),
        ([], {"estimater": "t"}, "Did you mean 'estimator'"),
        ([], {"estimator": Estimator}, r"estimator=Estimator\(\)"),
        ([], {"estimator": np.mean}, "takes a tailexp.Estimator"),
        ([], {"data": pd.Series([1.0])}, "as losses="),
        ([], {"estimator": ["t", "normal"]}, "tailexp.sweep"),
        (["estimator.k=5"], {"estimator": tailexp.create("estimator", "gpd")}, "no effect on what is passed"),
        ([], {"measure": ["var", tailexp.create("measure", "var", level=0.9)]}, "same name"),
        (["hydra.run.dir=here"], {"save": False}, "writes nothing"),
    ],
)
def test_refusals(overrides, arguments, message):
    with pytest.raises(TailexpError, match=message):
        tailexp.run(overrides, **arguments)


def test_an_object_runs_in_workers_and_its_record_says_what_it_lacks(scaled, monkeypatch, capsys):
    monkeypatch.setattr(pieces, "WORTH_SPREADING", 0)
    plain = tailexp.run(["backtest=rolling", *QUIET])
    mine = tailexp.run(["backtest=rolling", "jobs=2", "tracking=none"], estimator=scaled(factor=0.5))
    np.testing.assert_allclose(mine.forecasts["var"], plain.forecasts["var"] / 2)
    assert (mine.config["estimator"]["name"], mine.config["estimator"]["factor"]) == ("Scaled", 0.5)
    records = [json.loads((each.folder / "result.json").read_text()) for each in (mine, plain)]
    assert [record["repeatable"] for record in records] == [False, True]
    assert "cannot be repeated from its config alone" in mine.warnings[-1]
    assert "The command that repeats" not in (mine.folder / "report.html").read_text()
    assert not mine.verdict.remedy.command
    assert main(["rerun", mine.id]) == 2
    assert "estimator came from Python" in capsys.readouterr().err


def test_objects_of_every_group_give_what_their_names_do():
    names = {"data": "eustocks", "volatility": "ewma", "estimator": "t", "backtest": "rolling"}
    objects = {group: tailexp.create(group, name) for group, name in names.items()}
    by_object = tailexp.run(save=False, **objects).metrics
    by_name = tailexp.run([f"{group}={name}" for group, name in names.items()], save=False).metrics
    assert by_object["backtest/fz0_loss"] == by_name["backtest/fz0_loss"]


def test_measures_by_list_and_by_dict():
    class Largest(Measure):
        def evaluate(self, distribution, level):
            return float(distribution.quantile(1.0))

    listed = tailexp.run(["measure.var.level=0.5"], losses=range(1, 101), measure=["var", Largest()], save=False)
    named = {"half": tailexp.create("measure", "var", level=0.5), "top": Largest()}
    by_dict = tailexp.run(losses=range(1, 101), measure=named, save=False)
    assert [listed.metrics["risk/var"], listed.metrics["risk/Largest"]] == [50, 100]
    assert [by_dict.metrics["risk/half"], by_dict.metrics["risk/top"]] == [50, 100]


def test_a_sweep_ranks_objects_beside_names_in_workers(scaled):
    overrides = ["data=sim/normal", "backtest=rolling", "backtest.window=500", "hydra/launcher=joblib", *QUIET]
    sweep = tailexp.sweep(overrides, estimator=[scaled(factor=0.5), "normal", scaled(factor=3)])
    assert sweep.frame["estimator"].tolist() == ["Scaled", "normal", "Scaled"]
    assert sweep.frame["verdict"].str[:4].tolist() == ["fail", "pass", "fail"]
    assert sweep.ranking.index.tolist() == sweep.frame["backtest/fz0_loss"].argsort().tolist()
    assert sweep.best is sweep.results[1]
    assert [result.tags["tailexp.label"] for result in sweep.results[:2]] == [
        "estimator=Scaled estimator.factor=0.5",
        "estimator=normal",
    ]
    for result in sweep.results:
        assert result.distribution.quantile(0.99) == pytest.approx(result.metrics["risk/var"])
    assert "Use estimator=normal" in repr(sweep)
    assert "<table" in sweep._repr_html_()


def test_a_preset_of_several_runs_takes_the_data_but_where_it_pins_its_own(tmp_path, prices):
    (tmp_path / "conf/experiment").mkdir(parents=True)
    runs = '# @package _global_\nruns: ["data=danish estimator=normal,t", "!data=sim/laplace"]'
    (tmp_path / "conf/experiment/mine.yaml").write_text(runs)
    for data in ({"prices": prices}, {"losses": -prices["DAX"].pct_change().dropna()}):
        sweep = tailexp.sweep(["experiment=mine", *QUIET], config_dir=tmp_path / "conf", **data)
        assert sweep.frame["data"].tolist() == ["memory", "memory", "sim/laplace"]


def test_a_sweep_says_why_it_has_no_best_and_what_failed():
    with pytest.warns(UserWarning, match="1 of 2 runs failed"):
        sweep = tailexp.sweep(["data.last=5,500", "estimator=t", *QUIET])
    assert sweep.frame["status"].tolist() == ["failed", "finished"]
    assert sweep.ranking.empty
    with pytest.warns(UserWarning, match="no runs were ranked"):
        assert sweep.best is None
    sweep = tailexp.sweep(["estimator=normal,historical", "level=0.9,0.95", "backtest=rolling", *QUIET])
    assert sweep.ranking["contest"].nunique() == 2
    with pytest.warns(UserWarning, match="2 contests"):
        assert sweep.best is None


def test_a_result_keeps_its_own_tables_when_its_folder_is_used_again():
    first, _ = (tailexp.sweep([f"level={level}", "hydra.sweep.dir=race", *QUIET]) for level in (0.99, 0.9))
    assert first.results[0].tables["risk"]["estimate"][0] == first.results[0].metrics["risk/var"]


@pytest.mark.parametrize(
    ("names", "held"),
    [
        (["PX_OPEN", "PX_LAST", "PX_LOW"], [1]),
        (["1. open", "4. close", "5. volume"], [1]),
        (["Close", "Adj Close", "Volume"], [1]),
        (["A Close", "B Close", "C Close"], [0, 1, 2]),
        (["DAY", "LOW", "ID"], [0, 1, 2]),
    ],
)
def test_quotes_of_one_asset_are_told_from_tickers(prices, names, held):
    result = tailexp.run(prices=prices.set_axis(names, axis=1), save=False)
    assert result.metrics["risk/var"] == pytest.approx(var_of(-prices.pct_change().iloc[1:, held].mean(axis=1)))


def test_a_column_that_is_left_out_and_values_of_another_kind_are_told(prices):
    numbered = prices.set_axis(prices.index.strftime("%Y%m%d").astype(int)).assign(NEW="not listed")
    (warning,) = tailexp.run(prices=numbered, save=False).warnings
    assert "NEW held text" in warning
    assert "prices=" in tailexp.run(returns=prices["DAX"], save=False).warnings[0]
    with pytest.raises(TailexpError, match="returns="):
        tailexp.run(prices=prices["DAX"].pct_change(), save=False)


def test_an_objective_says_when_its_values_are_unlike():
    for swept, is_told in (("level=0.9,0.95", True), ("estimator=normal,t", False)):
        summary = tailexp.sweep([swept, "objective=risk/var", *QUIET]).comparison.summary
        assert any("differ in level" in sentence for sentence in summary) == is_told
