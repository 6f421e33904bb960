import csv
import json
import shutil

import pytest

from tailexp.cli.main import main
from tailexp.tracking.first_page import pages
from tailexp.tracking.record import read_record
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.tracker import track
from tailexp.tracking.views import MOST_SWEEPS, Views

FIRST, TAG = TrackingSettings(experiment="first"), "mlflow.sharedViewState."
PASSES = {"checks": [], "doubt": "", "light": "", "remarks": [], "remedy": None}


def answer(source, *measures, level=0.99):
    readings = [{"measure": name, "name": name, "level": level, "values": [1], "money": []} for name in measures]
    scope = {"subject": "", "as_of": "", "horizon": 1, "period": "day", "basis": ""}
    return scope | {"units": {}, "readings": readings, "source": source}


def views(client):
    return {key.removeprefix(TAG): text for key, text in client.get_experiment("1").tags.items()}


def state(client, key):
    return json.loads(json.loads(views(client)[key])["state"])


def columns(client, key):
    return [column.split("`")[1] for column in state(client, key)["selectedColumns"]]


@pytest.fixture
def client(outputs, client_of):
    return client_of(outputs)


@pytest.fixture
def add(outputs, make_folder, client):
    """Show the views a run of this sweep, started in this minute, without the cost of an upload."""

    def added(sweep, minute=0, **changes):
        changes = {"tags": {"tailexp.sweep": sweep}, "started": f"2025-01-01T00:{minute:02}:00Z"} | changes
        return Views(client, "1").add(read_record(make_folder(outputs, **changes)))

    return added


@pytest.mark.parametrize(
    ("run", "metrics", "expected"),
    [
        (
            {"answer": answer("risk", "return_level", level=None)},
            "risk/return_level risk/return_level_low",
            "risk/return_level estimator",
        ),
        (
            {"answer": answer("risk", "var", "es")},
            "risk/var risk/es risk/var_money risk/es_money",
            "risk/var_money risk/es_money estimator level risk/var risk/es",
        ),
        (
            {"answer": answer("forecast", "var"), "verdict": PASSES},
            "risk/var forecast/var backtest/fz0_loss backtest/quantile_loss",
            "verdict forecast/var backtest/fz0_loss estimator level",
        ),
        ({"answer": answer("backtest", "var"), "verdict": PASSES}, "risk/var", "verdict estimator level"),
        ({"status": "failed", "error": "No fit."}, "", "estimator level tailexp.error"),
        ({"tags": {"tailexp.sweep": "a", "tailexp.label": "estimator.k=9"}}, "", "estimator level estimator.k"),
    ],
)
def test_the_columns_suit_the_runs(add, client, run, metrics, expected):
    key = add("a", metrics=dict.fromkeys(metrics.split(), 1), **run)
    assert columns(client, key) == expected.split()


def test_the_newest_runs_answer_leads_and_the_view_stays_within_a_tag(add, client):
    for minute in range(3):
        names = [f"{minute}{number}".ljust(size, "é") for number, size in enumerate([70] * 9 + [200])]
        metrics, config = {f"risk/{name}": 1 for name in names}, dict.fromkeys(names, 1)
        tags = {"tailexp.sweep": "a" * 64, "tailexp.label": " ".join(f"{name}=1" for name in names)}
        figures = [{"file": f"{names[0]}.png", "section": "fit"}]
        add("", minute, answer=answer("risk", *names), metrics=metrics, config=config, tags=tags, figures=figures)
    assert max(map(len, views(client).values())) < 20_000
    add("b", 4)
    assert columns(client, "tailexp")[0] == "risk/var"


def test_before_its_ranking_a_sweep_is_sorted_by_a_score_that_every_run_has(add, client):
    assert state(client, key := add("a"))["orderByKey"] == "attributes.start_time"
    for fz0, expected in ((-3, "fz0_loss"), ("nan", "quantile_loss"), (-3, "quantile_loss")):
        add("a", metrics={"backtest/fz0_loss": fz0, "backtest/quantile_loss": 1})
        assert (
            state(client, key).items() >= {"orderByKey": f"metrics.`backtest/{expected}`", "orderByAsc": True}.items()
        )


def test_only_the_latest_sweeps_keep_a_view_and_the_users_are_left_alone(add, client):
    for key in (add("edited"), "tailexp"):
        client.set_experiment_tag("1", TAG + key, views(client)[key].replace("risk/var", "risk/es", 1))
    client.set_experiment_tag("1", f"{TAG}mine", '{"selectedColumns": []}')
    client.set_experiment_tag("1", f"{TAG}tailexp-sweep-mine", "[]")
    users = views(client)
    add("edited", 1, verdict=PASSES)
    keys = [add(f"s{minute}", minute) for minute in range(MOST_SWEEPS + 2)]
    assert add("s0") == "tailexp"  # too old to come back
    assert views(client).items() >= users.items()
    assert views(client).keys() - users.keys() == set(keys[2:])


def test_a_sweeps_id_that_would_break_a_search_gets_no_view(add, client):
    assert [add("it's")] == list(views(client)) == ["tailexp"]


def test_a_view_that_cannot_be_written_loses_nothing(outputs, make_folder, client, monkeypatch):
    def refuse(*_):
        raise PermissionError("no right to the experiment")

    folder = make_folder(outputs, verdict=PASSES)
    client.delete_experiment_tag("1", f"{TAG}tailexp")
    with monkeypatch.context() as patch:
        patch.setattr(client, "set_experiment_tag", refuse)
        tracked, warnings = track(folder, outputs, FIRST), []
        assert "viewStateShareKey" not in pages(client, "1", warnings)[0]
    assert ["no right" in text for text in tracked.warnings + warnings] == [True, True]
    assert client.get_run(tracked.run_id).data.tags["tailexp.upload"] == "complete"
    assert track(folder, outputs, FIRST).warnings == []
    assert "verdict" in columns(client, "tailexp")


def test_a_sweeps_view_holds_its_runs_in_the_order_of_each_ranking_and_sync_keeps_it(swept, tmp_path, client_of):
    output_dir = shutil.copytree(swept, tmp_path / "outputs")
    client, (sweep,) = client_of(output_dir), (output_dir / "sweeps").iterdir()
    before = views(client)
    assert main(["sync", f"output_dir={output_dir}", "tracking.experiment=first"]) == 0
    assert views(client) == before

    view = state(client, pages(client, "1", [])[1].rpartition("=")[2])
    runs = client.search_runs(["1"], view["searchFilter"], order_by=[f"{view['orderByKey']} ASC"])
    assert len(runs) == 6
    for number, level in enumerate(("0.95", "0.99"), start=1):
        ranking = csv.DictReader((sweep / f"ranking_{number}.csv").read_text().splitlines())
        shown = [run.data for run in runs if run.data.params["level"] == level]
        assert [(data.params["estimator"], data.metrics["ranking/score"]) for data in shown] == [
            (row["model"], float(row["FZ0 loss"])) for row in ranking
        ]
    assert len(client.get_metric_history(runs[0].info.run_id, "ranking/place")) == 1


def test_a_comparison_whose_runs_are_gone_is_logged_all_the_same(swept, outputs):
    (sweep,) = shutil.copytree(swept / "sweeps", outputs / "sweeps").iterdir()
    tracked = track(sweep, outputs, FIRST)
    assert (tracked.new, tracked.warnings) == (True, [])
