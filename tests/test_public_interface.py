"""What was released keeps working: every line of public_interface.txt must stay true.

`python tests/test_public_interface.py` adds the lines that are new. Never change or delete one.
"""

import dataclasses
import inspect
import tempfile
from importlib.metadata import distribution
from pathlib import Path

import pytest
import yaml

import tailexp
import tailexp.testing
from tailexp.cli import experiment
from tailexp.cli.main import COMMANDS

PINNED = Path(__file__).with_name("public_interface.txt")
CONF = Path(__file__).parents[1] / "conf"
POINTS = [point for point in distribution("tailexp").entry_points if point.group.startswith("tailexp.")]
ESTIMATORS = [point.name for point in POINTS if point.group == "tailexp.estimators" and point.name != "pareto"]
MEASURES = ",".join(point.name for point in POINTS if point.group == "tailexp.measures")
RUNS = [
    *(f"data.last=600 estimator={name}" for name in ESTIMATORS),
    *(f"volatility={name}" for name in ("ewma", "garch", "gjr", "tgarch", "egarch", "aparch", "arch")),
    "volatility=beta_t_egarch volatility.components=2 volatility.innovations=skew_t",
    "data=danish estimator=pareto",
    f"data=sim/t measure=[{MEASURES}]",
    "position=1 monte_carlo=1000 interval=bootstrap interval.resamples=99 backtest=rolling backtest.days=300",
    "data=sim/pareto estimator=hill interval=asymptotic study=accuracy study.repeats=5",
    "study=axioms study.trials=10",
    "data=sp500 position=1 backtest=rolling backtest.days=300 study=basel study.irc_paths=10000 study.irc_days=1",
    "data.last=300 study=breakdown",
    "study=contamination study.repeats=5",
    "estimator=normal study=diagnostics",
    "study=dither study.repeats=5",
    "study=influence study.points=3",
    "study=misspecification study.repeats=3",
    "study=qualitative study.repeats=20",
    "data=sim/weibull_portfolio estimator=weibull_tail study=ruin",
    "data=danish estimator=gpd study=threshold",
]
# Whether the fit has these depends on its last digit.
UNSTEADY = {"fit/psi_se", "fit/chi_se"}
# The core makes these, and the rest of them is its own.
ONLY = {
    "Result": {
        "metrics",
        "warnings",
        "config",
        "folder",
        "id",
        "summary",
        "tables",
        "forecasts",
        "figures",
        "distribution",
    },
    "Sweep": {"results", "comparison", "frame", "ranking", "best"},
}


def signature(name, function):
    """A line for each parameter, and one for all that are required: so a new optional one adds, and breaks nothing."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name not in ("self", "cls")]
    required = [each for each in parameters if each.default is each.empty and "VAR" not in each.kind.name]
    yield f"{name} requires ({', '.join(each.name for each in required)})"
    for place, each in enumerate(parameters):
        how = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        yield f"{name} takes {each.name} {how}" + ("" if each.default is each.empty else f", default {each.default!r}")


def of_class(name, kind):
    members = {member for member in dir(kind) if not member.startswith("_")} - set(dir(Exception))
    members |= {field.name for field in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    if kind.__name__ in ONLY:
        members &= ONLY[kind.__name__]
    elif not issubclass(kind, Exception):
        yield from signature(name, kind)
    yield f"{name} leaves abstract ({', '.join(sorted(getattr(kind, '__abstractmethods__', ())))})"
    for member in members:
        yield f"{name} has {member}"
        if inspect.isroutine(value := getattr(kind, member, None)) and callable(value):
            yield from signature(f"{name}.{member}", value)


def names():
    for module in (tailexp, tailexp.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield f"{path} exists"
            if inspect.isfunction(value):
                yield from signature(path, value)
            elif inspect.isclass(value):
                yield from of_class(path, value)


def keys(node, prefix=""):
    for key, value in node.items():
        yield from keys(value, f"{prefix}{key}.") if isinstance(value, dict) and value else [f"{prefix}{key}"]


def config():
    for file in CONF.rglob("*.yaml"):
        choice = file.relative_to(CONF).with_suffix("").as_posix()
        found = [] if choice.startswith("experiment/") else keys(yaml.safe_load(file.read_text("utf-8")))
        yield f"{choice} exists"
        yield from (f"{choice} has {key}" for key in found if not key.startswith(("defaults", "hydra.")))
    yield from (f"{point.group} offers {point.name}" for point in POINTS)
    flags = [word for word in experiment.parser().format_help().replace(",", " ").split() if word.startswith("-")]
    yield from (f"tailexp takes {word}" for word in (*COMMANDS, *flags))


def metrics():
    with tempfile.TemporaryDirectory() as folder:
        for words in RUNS:
            found = tailexp.run([*words.split(), "tracking=none", "report=false", f"output_dir='{folder}'"]).metrics
            # Each is pinned with the run's last choice, which stays the same when a plugin is added.
            label = [word for word in words.split() if "." not in word.partition("=")[0]][-1].partition("[")[0]
            yield from (f"{label} gives {name}" for name in found.keys() - UNSTEADY)


PARTS = {"name": names, "config": config, "metric": metrics}


@pytest.mark.parametrize("part", PARTS)
def test_the_interface_is_the_one_that_is_pinned(part):
    pinned = {line for line in PINNED.read_text("utf-8").splitlines() if line.startswith(f"{part}: ")}
    now = {f"{part}: {line}" for line in PARTS[part]()}
    assert sorted(pinned - now) == [], "These were released, and must keep working."
    assert sorted(now - pinned) == [], "These would be public for good. If that is meant, run this file to pin them."


@pytest.mark.parametrize("module", [tailexp, tailexp.testing])
def test_every_public_class_and_function_is_documented(module):
    values = [getattr(module, name) for name in module.__all__]
    for value in (each for each in values if inspect.isclass(each) or inspect.isfunction(each)):
        text = inspect.getdoc(value)
        assert text.endswith(".") or "\n---" in text, value
        if value.__name__ not in ONLY and not inspect.isabstract(value) and value is not tailexp.TailexpError:
            assert [name for name in inspect.signature(value).parameters if name not in text] == [], value


if __name__ == "__main__":
    lines = set(PINNED.read_text("utf-8").splitlines())
    lines |= {f"{part}: {line}" for part, find in PARTS.items() for line in find()}
    PINNED.write_text("\n".join(sorted(lines)) + "\n", "utf-8")
