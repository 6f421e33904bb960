"""A SQLite store with its artifacts beside it: safe to create from many processes at once, and to move."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from filelock import FileLock

from tailexp.adapters.mlflow import sql_store_class
from tailexp.errors import TailexpError, require
from tailexp.tracking.record import ID_TAG

SNAPSHOT = Path(__file__).with_name("schema.sql")
_LOCK_SECONDS = 120
_SCHEMA_VERSION = "SELECT version_num FROM alembic_version"
_REFUSED_SCHEMA = re.compile("out-of-date database schema|locate revision")
_ARTIFACT_COLUMNS = {"experiments": "artifact_location", "runs": "artifact_uri"}
_ADDITIONS = f"""
    CREATE TABLE IF NOT EXISTS tailexp_store (mlflow_version TEXT, artifacts TEXT);
    CREATE INDEX IF NOT EXISTS tailexp_ids ON tags (key, value) WHERE key = '{ID_TAG}';
"""
# MLflow's own search reads the tags of every run; this reads one entry of the index above.
_FIND_RUN = f"""
    SELECT run_uuid FROM tags INDEXED BY tailexp_ids CROSS JOIN runs USING (run_uuid)
    WHERE key = '{ID_TAG}' AND value = ? AND experiment_id = ? AND lifecycle_stage = 'active'
"""
_LATEST_EXPERIMENT = """
    SELECT experiment_id FROM runs JOIN experiments USING (experiment_id)
    WHERE runs.lifecycle_stage = 'active' AND experiments.lifecycle_stage = 'active' ORDER BY start_time DESC LIMIT 1
"""


@dataclass(frozen=True)
class Store:
    """The store in the file `database`, an absolute path."""

    database: Path

    @classmethod
    def under(cls, output_dir: Path) -> "Store":
        """The embedded store of an output folder."""
        return cls(output_dir.expanduser().resolve() / "mlflow" / "mlflow.db")

    @property
    def uri(self) -> str:
        """The URI, quoted as the installed SQLAlchemy reads it: a raw `?` or `%20` would open another file."""
        from sqlalchemy import URL, make_url

        uri = URL.create("sqlite", database=str(self.database)).render_as_string()
        require(
            make_url(uri).database == str(self.database),
            f"This SQLAlchemy cannot open {self.database}. Upgrade it to 2.1, or take the '?' out of the path.",
        )
        return uri

    @property
    def artifacts(self) -> str:
        return self.database.with_name(f"{self.database.stem}-artifacts").as_uri()

    @contextmanager
    def locked(self) -> Iterator[list[str]]:
        """Hold the store, created if there was none and mended if its folder has moved. Yields warnings."""
        from mlflow import __version__

        self.database.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(f"{self.database}.lock", timeout=_LOCK_SECONDS):
            if not self.database.exists() or self.database.stat().st_size == 0:
                self._create()
            with self._adopted(__version__) as warnings:
                yield warnings

    def find_run(self, experiment_id: str, result_id: str) -> str | None:
        """The id of the run that holds a result, unless it is deleted."""
        return self._first(_FIND_RUN, result_id, experiment_id)

    def latest_experiment(self) -> str | None:
        """The id of the experiment with the newest run, deleted ones aside."""
        return self._first(_LATEST_EXPERIMENT)

    def _first(self, query: str, *arguments: str) -> str | None:
        with self._connect() as db:
            row = db.execute(query, arguments).fetchone()
        return str(row[0]) if row else None

    @contextmanager
    def _connect(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.database, timeout=30)) as db, db:
                yield db
        except sqlite3.DatabaseError as error:
            raise TailexpError(
                f"The MLflow store {self.database} cannot be used ({error}). "
                "If it is damaged, move it aside: `tailexp sync` then makes a new one from the runs' folders."
            ) from error

    def _create(self) -> None:
        """Build under another name and rename, so that a kill never leaves half a store."""

        prefix = f"{self.database.name}.draft-"

        def build(schema: str) -> Path:
            draft = Store(self.database.with_name(prefix + os.urandom(4).hex()))
            with draft._connect() as db:
                db.executescript(schema)
            # MLflow migrates what is missing, and refuses a schema that is not its own.
            sql_store_class()(draft.uri, self.artifacts).engine.dispose()
            return draft.database

        try:
            built = build(SNAPSHOT.read_text(encoding="utf-8"))
        except Exception:  # the snapshot does not suit this MLflow
            built = build("")
        built.replace(self.database)
        for path in self.database.parent.iterdir():
            if path.name.startswith(prefix):
                path.unlink()

    @contextmanager
    def _adopted(self, version: str) -> Iterator[list[str]]:
        """Compare where, and by which MLflow, the store was last opened with here and now. Yields warnings."""
        with self._connect() as db:
            schema = db.execute(_SCHEMA_VERSION).fetchall()  # leave other programs' databases untouched
            db.executescript(_ADDITIONS)
            last, artifacts = db.execute("SELECT mlflow_version, artifacts FROM tailexp_store").fetchone() or (
                version,
                None,
            )
            backup = self._back_up(db, last) if last != version else None
            if artifacts not in (None, self.artifacts):
                _move_artifacts(db, old=f"{artifacts}/", new=f"{self.artifacts}/")
            if (last, artifacts) != (version, self.artifacts):
                self._note(db, version)
        try:
            yield (
                [f"The store was written by MLflow {last}, and {version} may migrate it. A copy is in {backup}."]
                if backup
                else []
            )
        except Exception as error:
            if not _REFUSED_SCHEMA.search(str(error)):
                raise
            with self._connect() as db:
                if backup and db.execute(_SCHEMA_VERSION).fetchall() == schema:  # It is still the other version's.
                    self._note(db, last)
                    backup.unlink()
            raise TailexpError(self._refusal(version)) from None

    def _note(self, db: sqlite3.Connection, version: str) -> None:
        db.execute("DELETE FROM tailexp_store")
        db.execute("INSERT INTO tailexp_store VALUES (?, ?)", (version, self.artifacts))

    def _back_up(self, db: sqlite3.Connection, version: str) -> Path:
        """Under a name that no earlier backup has, which it gets only when it is whole."""
        names = (f"{self.database}.{version}{f'-{copy}' if copy > 1 else ''}.backup" for copy in count(1))
        backup, draft = next(path for path in map(Path, names) if not path.exists()), Path(f"{self.database}.part")
        try:
            with closing(sqlite3.connect(draft)) as copy:
                db.backup(copy)
            return draft.rename(backup)
        finally:
            draft.unlink(missing_ok=True)

    def _refusal(self, version: str) -> str:
        prefix = f"{self.database.name}."
        backups = [
            path for path in self.database.parent.iterdir() if path.name.startswith(prefix) and path.suffix == ".backup"
        ]
        backups.sort(key=lambda path: path.stat().st_mtime, reverse=True)
        own = [path for path in backups if re.fullmatch(rf"{re.escape(prefix + version)}(-\d+)?\.backup", path.name)]
        copies = f" The copies made before a change of MLflow are {', '.join(map(str, backups))}." if backups else ""
        return (
            f"MLflow {version} refuses the schema of the store {self.database}. "
            + (f"Put its backup {own[0]} in its place" if own else "Move it aside")
            + " and run `tailexp sync`, or install the MLflow that wrote it. "
            f"If that one was older, `mlflow db upgrade {self.uri}` works too." + ("" if own else copies)
        )


def _move_artifacts(db: sqlite3.Connection, old: str, new: str) -> None:
    """MLflow stores artifact paths absolute, so they must follow the folder."""
    for table, column in _ARTIFACT_COLUMNS.items():
        db.execute(
            f"UPDATE {table} SET {column} = :new || substr({column}, :length + 1) "
            f"WHERE substr({column}, 1, :length) = :old",
            {"old": old, "new": new, "length": len(old)},
        )
