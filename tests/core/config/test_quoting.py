import json
import shlex
from dataclasses import field

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailexp import Source, registry
from tailexp.config.composer import Composer
from tailexp.config.files import with_paths
from tailexp.config.folders import Folders
from tailexp.config.jobs import expand
from tailexp.config.quoting import quote_text

AWKWARD = [
    "données, цены (1).csv",
    "~/x.csv",
    "^GSPC",
    "a=b",
    "${x}",
    "C:\\data\\${x}\\",
    "it's",
    "007",
    "[USD]",
    "true",
]


def data(*overrides, sweep=False):
    composer = Composer()
    jobs = expand(composer, quote_text(["data=file", *overrides], sweep))
    return [composer.resolve(quote_text(job))["data"] for job in jobs]


@pytest.mark.parametrize("text", AWKWARD)
def test_text_arrives_as_typed(text):
    assert data(f"data.column={text}")[0]["column"] == text


@settings(max_examples=15)
@given(st.text("ab \\'\"${}[](),=:é~", min_size=1, max_size=8))
def test_any_text_arrives_as_typed(text):
    assert data(f"data.column=x{text}")[0]["column"] == f"x{text}"


def test_hydras_own_quotes_null_lists_and_variables_still_work(monkeypatch):
    monkeypatch.setenv("PRICES", "p.csv")
    (found,) = data(
        "data.path=${oc.env:PRICES}", "data.sheet='a b'", "data.column=null", "data.columns=[^A,'B, C',P&L]"
    )
    assert [found[key] for key in ("path", "sheet", "column", "columns")] == [
        "p.csv",
        "a b",
        None,
        ["^A", "B, C", "P&L"],
    ]


def test_a_declared_role_decides_and_a_name_only_where_there_is_none(monkeypatch, tmp_path):
    class Ledger(Source):
        book: str = field(default="", metadata={"role": "path"})
        profile: str = field(default="", metadata={"role": "none"})
        rates_file: str = ""

    monkeypatch.setattr(registry, "load", lambda kind, name: Ledger)
    typed = ["data=ledger", "data.book=a (1).csv", "data.profile=x", "data.rates_file=é.csv"]
    assert quote_text(typed)[1:] == ["data.book='a (1).csv'", "data.profile=x", "data.rates_file='é.csv'"]
    config = {"data": {"name": "ledger", "book": "a", "profile": "b", "rates_file": "c"}}
    assert list(with_paths(config, str.upper)["data"].values()) == ["ledger", "A", "b", "C"]
    assert (Ledger.option_for("path"), Ledger.option_for("draws")) == ("book", None)


@pytest.mark.parametrize("choice", ["data=danish", "experiment=mine"])
def test_numbers_and_switches_are_not_taken_for_text(monkeypatch, choice):
    class Ledger(Source):
        missing: float = 0.0
        per_file: bool = False
        profile: str = ""

    load = registry.load
    monkeypatch.setattr(registry, "load", lambda kind, name: Ledger if name == "danish" else load(kind, name))
    monkeypatch.setattr(Folders, "has_option", lambda self, group, name, option: name in ("danish", "file"))
    typed = [choice, "data.missing=0.5", "data.per_file=true", "data.profile=${seed}"]
    assert quote_text(typed) == typed


def test_the_role_is_found_when_a_preset_chooses_the_plugin():
    assert quote_text(["experiment=mine", "data.by=^desk", "data.last=5"])[1:] == ["data.by='^desk'", "data.last=5"]


def test_a_comma_sweeps_unless_the_whole_is_a_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert [job["path"] for job in data("data.path=é (1).csv,b.csv", "data.decimal=,", sweep=True)] == [
        "é (1).csv",
        "b.csv",
    ]
    (tmp_path / "a,b.csv").touch()
    assert [job["path"] for job in data("data.path=a,b.csv", sweep=True)] == ["a,b.csv"]


def test_user_text_stays_text_everywhere(warm_shell, tmp_path):
    name, column = "<b>$x_$ [red] ${y}, (1).csv", "=SUM(A1) <script>$a^$"
    (tmp_path / name).write_text(f"{column},other\n" + "".join(f"{row % 7},1\n" for row in range(200)))
    typed = [f"data.path={name}", f"data.column={column}", f"measure.natural.scenarios=[column:{column}]"]
    done = warm_shell(f"data=file data.kind=losses measure=[var,natural] study=diagnostics {shlex.join(typed)}")
    assert (done.returncode, name in done.stdout, "not in MLflow" in done.stdout) == (0, True, False)
    (folder,) = tmp_path.glob("outputs/runs/*")
    assert json.loads((folder / "result.json").read_text())["config"]["data"]["path"] == name
    page = (folder / "report.html").read_text()
    assert ("<script>" in page, "<b>" in page, "&lt;script&gt;$a^$" in page) == (False, False, True)
