"""The scenarios of a natural risk statistic, as the user writes them."""

from dataclasses import replace
from typing import Any

from tailexp import Sample, Setup, Source, create, require

RUN_SCENARIO = "all"  # the run's own losses
PORTFOLIO_OPTIONS = {"columns", "weights", "positions"}  # the options of data=file that one column takes the place of


def check_scenario(scenario: str, source: Source) -> None:
    """Refuse a scenario of no known form, or one that names a column of a source that has none."""
    require(
        scenario in (RUN_SCENARIO, "zero") or scenario.startswith(("column:", "file:")) or ".." in scenario,
        f"'{scenario}' is no scenario. Write all, zero, a range such as 2008-01..2008-12, column:NAME or file:PATH.",
    )
    require(
        not scenario.startswith("column:") or source.option_for("column"),
        f"The scenario {scenario} needs a source with columns. Use data=file.",
    )


def scenario_sample(scenario: str, setup: Setup) -> Sample:
    """The losses of a scenario START..END, column:NAME or file:PATH.

    A range is cut from the whole source, whatever part of it the run itself uses. A file is read whole.
    """
    source: Any = setup.source
    kind, _, name = scenario.partition(":")
    if kind == "column":
        cleared = dict.fromkeys(PORTFOLIO_OPTIONS & vars(source).keys())
        source = replace(source, **{source.option_for("column"): name}, **cleared)
    elif kind == "file":
        shared = {key: getattr(source, key) for key in ("returns", "multiplier") if getattr(source, key, None)}
        if option := source.option_for("path"):
            source = replace(source, **{option: name}, start=None, end=None, last=None)
        else:
            source = create("data", "file", path=name, **shared)
    else:
        start, _, end = scenario.partition("..")
        source = replace(source, start=start or None, end=end or None, last=None)
    sample = replace(setup, source=source).load(setup.seed).sample
    require(
        sample.unit == "amount" or not getattr(setup.source, "positions", None),
        "Its losses are returns, and those of data.positions are money. Give a range of dates, or a file of the same "
        "assets or of their P&L.",
    )
    return sample
