"""The scenarios of a natural risk statistic, as the user writes them."""

from dataclasses import replace
from typing import Any

from tailexp import Sample, Setup, Source, create, require

OWN = "all"
PORTFOLIO = {"columns", "weights"}  # the options of data=file that one column takes the place of


def check_scenario(scenario: str, source: Source) -> None:
    require(
        scenario in (OWN, "zero") or scenario.startswith(("column:", "file:")) or ".." in scenario,
        f"'{scenario}' is no scenario. Write all, zero, a range such as 2008-01..2008-12, column:NAME or file:PATH.",
    )
    require(
        not scenario.startswith("column:") or source.option_for("column"),
        f"The scenario {scenario} needs a source with columns. Use data=file.",
    )


def scenario_sample(scenario: str, setup: Setup) -> Sample:
    """A range is cut from the whole source, whatever part of it the run itself uses."""
    source: Any = setup.source
    kind, _, name = scenario.partition(":")
    if kind == "column":
        source = replace(
            source, **{source.option_for("column"): name}, **dict.fromkeys(PORTFOLIO & vars(source).keys())
        )
    elif kind == "file":
        shared = {key: getattr(source, key) for key in ("returns", "multiplier") if getattr(source, key, None)}
        if option := source.option_for("path"):
            source = replace(source, **{option: name}, start=None, end=None, last=None)
        else:
            source = create("data", "file", path=name, **shared)
    else:
        start, _, end = scenario.partition("..")
        source = replace(source, start=start or None, end=end or None, last=None)
    return source.load(setup.seed).sample
