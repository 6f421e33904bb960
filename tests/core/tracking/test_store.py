import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from tailexp.errors import TailexpError
from tailexp.tracking.schema import migrated_schema
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.store import SNAPSHOT, Store
from tailexp.tracking.tracker import track

DEFAULT = TrackingSettings()


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_eight_processes_create_one_store(tmp_path, make_folder, client_of):
    # Forking after the imports is quick, and makes the eight truly arrive together.
    code = """
import multiprocessing, sys
from pathlib import Path
from tailexp.tracking.settings import TrackingSettings
from tailexp.tracking.tracker import track
from tailexp.tracking.client import quiet_mlflow
with quiet_mlflow():
    import mlflow.store.tracking.sqlalchemy_store
with multiprocessing.get_context("fork").Pool(8) as pool:
    pool.starmap(track, [(folder, Path(), TrackingSettings()) for folder in Path("runs").iterdir()], chunksize=1)
"""
    for number in range(8):
        make_folder(tmp_path, config={"measure": {f"m{number}": {}}}, metrics={f"risk/m{number}": 1})
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    assert [run.info.status for run in client_of(tmp_path).search_runs(["1"])] == ["FINISHED"] * 8
    view = client_of(tmp_path).get_experiment("1").tags["mlflow.sharedViewState.tailexp"]
    assert all(f"risk/m{number}" in view for number in range(8))  # no process wrote over another's column


def test_an_interrupted_creation_leaves_no_store(tmp_path, make_folder, first_outputs, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    folder, database = make_folder(tmp_path), Store.under(tmp_path).database
    with monkeypatch.context() as patch:
        patch.setattr("mlflow.store.db.utils._verify_schema", interrupt)
        with pytest.raises(KeyboardInterrupt):
            track(folder, tmp_path, DEFAULT)
    assert not database.exists()
    track(folder, tmp_path, DEFAULT)
    assert not list(database.parent.glob("*draft*"))


@pytest.mark.parametrize("name", ["what? a%20b", "Übung #1 (it's)"])
def test_a_moved_folder_keeps_its_artifacts_whatever_its_name(outputs, make_folder, client_of, name):
    old = track(make_folder(outputs), outputs, DEFAULT)
    moved = outputs.rename(outputs.with_name(name))
    new = track(make_folder(moved), moved, DEFAULT)
    assert list(moved.parent.iterdir()) == [moved]
    assert len(list((moved / "mlflow").rglob("tail.png"))) == 3
    for tracked in (old, new):
        assert client_of(moved).get_run(tracked.run_id).info.artifact_uri.startswith(moved.as_uri())


def test_a_store_deleted_under_a_live_process_is_made_again(outputs, make_folder):
    track(make_folder(outputs), outputs, DEFAULT)
    shutil.rmtree(outputs)
    folder = make_folder(outputs)
    tracked = track(folder, outputs, DEFAULT)
    assert Store.under(outputs).find_run(tracked.experiment_id, folder.name) == tracked.run_id


def test_another_mlflow_version_gets_a_backup_first(outputs, make_folder):
    database = Store.under(outputs).database
    with closing(sqlite3.connect(database)) as db, db:
        db.execute("UPDATE tailexp_store SET mlflow_version = '3.0.0'")
    assert "MLflow 3.0.0" in track(make_folder(outputs), outputs, DEFAULT).warnings[0]
    with closing(sqlite3.connect(f"{database}.3.0.0.backup")) as db:
        assert db.execute("SELECT count(*) FROM runs").fetchone() == (1,)
    assert track(make_folder(outputs), outputs, DEFAULT).warnings == []


def test_switching_mlflow_back_and_forth_keeps_every_backup_and_names_the_right_one(outputs, make_folder, monkeypatch):
    import mlflow

    store, ours = Store.under(outputs), mlflow.__version__
    backup = store.database.with_name(f"mlflow.db.{ours}.backup")

    def migrate_by_a_later_mlflow():
        with monkeypatch.context() as later:
            later.setattr(mlflow, "__version__", "9.0.0")
            with store.locked(), closing(sqlite3.connect(store.database)) as db, db:
                db.execute("UPDATE alembic_version SET version_num = 'f00d'")

    def track_in_a_new_process():
        code = "import sys, pathlib, tailexp.tracking.tracker as t; "
        code += "t.track(*map(pathlib.Path, sys.argv[1:]), t.TrackingSettings())"
        return subprocess.run(
            [sys.executable, "-c", code, make_folder(outputs), outputs], capture_output=True, text=True
        )

    migrate_by_a_later_mlflow()
    original = backup.read_bytes()
    for _ in range(2):
        assert f"Put its backup {backup} in its place" in track_in_a_new_process().stderr
        migrate_by_a_later_mlflow()
    assert [path.read_bytes() for path in backup.parent.glob("*.backup")] == [original]
    store.database.write_bytes(original)
    assert track_in_a_new_process().returncode == 0
    migrate_by_a_later_mlflow()
    assert (backup.read_bytes(), len(list(backup.parent.glob("*.backup")))) == (original, 2)


def test_a_damaged_store_is_reported_and_kept(outputs, make_folder):
    database = Store.under(outputs).database
    database.write_text("not a database" * 100)
    with pytest.raises(TailexpError, match="move it aside"):
        track(make_folder(outputs), outputs, DEFAULT)
    assert database.read_text() == "not a database" * 100


def test_the_database_work_of_a_run_does_not_grow_with_the_store(outputs, make_folder, monkeypatch):
    steps = []
    connect = sqlite3.connect

    def counting(*args, **kwargs):
        db = connect(*args, **kwargs)
        db.set_progress_handler(lambda: steps.append(1), 10)
        return db

    monkeypatch.setattr("sqlite3.connect", counting)
    monkeypatch.setattr("sqlite3.dbapi2.connect", counting)

    def work():
        steps.clear()
        track(make_folder(outputs), outputs, DEFAULT)
        return len(steps)

    run_id = track(make_folder(outputs), outputs, DEFAULT).run_id
    small = work()
    with closing(connect(Store.under(outputs).database)) as db, db:
        for table in ("runs", "tags", "params", "metrics", "latest_metrics", "inputs"):
            owner = "destination_id" if table == "inputs" else "run_uuid"
            cursor = db.execute(f"SELECT * FROM {table} WHERE {owner} = ?", (run_id,))
            rows, marks = cursor.fetchall(), ",".join("?" * len(cursor.description))
            copies = ([f"{i:032}" if cell == run_id else cell for cell in row] for i in range(2000) for row in rows)
            db.executemany(f"INSERT INTO {table} VALUES ({marks})", copies)
    assert work() < 1.1 * small


def test_the_snapshot_is_what_mlflows_migrations_build():
    snapshot, migrated = SNAPSHOT.read_text(), migrated_schema()
    if snapshot.splitlines()[0] != migrated.splitlines()[0]:
        pytest.skip("the snapshot is of another MLflow version")

    def lines(sql):  # constraints come in no fixed order
        return sorted(line.rstrip(",") for line in sql.splitlines())

    assert lines(snapshot) == lines(migrated)


def test_a_snapshot_of_another_schema_gives_way_to_migrations(tmp_path, make_folder, client_of, monkeypatch):
    stale = tmp_path / "stale.sql"
    stale.write_text(SNAPSHOT.read_text() + "UPDATE alembic_version SET version_num = 'unknown';")
    monkeypatch.setattr("tailexp.tracking.store.SNAPSHOT", stale)
    tracked = track(make_folder(tmp_path), tmp_path, DEFAULT)
    assert client_of(tmp_path).get_run(tracked.run_id).info.status == "FINISHED"
    assert not list(tmp_path.glob("mlflow/*draft*"))
