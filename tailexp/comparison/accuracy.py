"""Runs of the accuracy study side by side: which estimator comes closest to the truth."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from tailexp.comparison.members import Member, labels
from tailexp.comparison.significance import lowest
from tailexp.contracts.figures import Band, Figure, Layer, Line, Rule
from tailexp.contracts.findings import Findings, Table
from tailexp.presentation.formatting import format_number
from tailexp.presentation.wording import joined, listed

_MOST_CURVES = 6
_AXES = {"k": "tail size k", "n": "sample size n"}
_COLUMNS = ["quantity", "run", "truth", "bias", "bias error", "RMSE", "RMSE error", "coverage"]
_CAPTION = (
    "Over fresh samples, in each quantity's own units. A bias marked as noise is within two simulation errors of 0."
)


def find(members: Sequence[Member], figures: bool) -> Findings | None:
    studied = [member for member in members if member.study == "accuracy"]
    names = labels([member.settings for member in studied], [member.label for member in studied])
    runs = dict(zip(names, studied, strict=True))
    rows = [row for label, member in runs.items() for row in _rows(label, member)]
    if not rows:
        return None
    frame = pd.DataFrame(rows, columns=["name", *_COLUMNS])
    measures = {name for member in studied for name in member.measures}
    parameters = [name for name in frame["name"].unique() if name not in measures]
    order = [*parameters, *(name for name in frame["name"].unique() if name in measures)]
    frame = frame.sort_values("name", key=lambda column: column.map(order.index), kind="stable")
    notes = [_sentence(str(quantity), part) for quantity, part in frame.groupby("quantity", sort=False)]
    if failing := [label for label, member in runs.items() if member.metric("study/failed_fits")]:
        notes.append(f"The errors of {listed(failing)} leave out samples on which the fit failed.")
    frame = frame[_COLUMNS].dropna(axis=1, how="all")
    shown = frame.drop(columns=["bias error", "RMSE error"], errors="ignore")
    if "bias error" in frame:
        noise = frame["bias"].abs() < 2 * frame["bias error"]
        shown["bias"] = frame["bias"].map(format_number) + np.where(noise, " (noise)", "")
    table = Table("accuracy", "Errors against the truth", frame, "terminal", _CAPTION, shown)
    drawn = [_figure(name, runs) for name in parameters or order] if figures and len(runs) <= _MOST_CURVES else []
    return Findings(notes=notes, tables=[table], figures=[figure for figure in drawn if figure])


def _rows(label: str, member: Member) -> list[tuple[object, ...]]:
    table = member.stored_table("accuracy", ("name", "truth"))
    if table is None:
        return []
    return [
        (
            name,
            member.readings[name].title if name in member.readings else name,
            label,
            truth,
            *(member.metric(f"study/{name}_{key}") for key in ("bias", "bias_se", "rmse", "rmse_se", "coverage")),
        )
        for name, truth in zip(table["name"], table["truth"], strict=True)
    ]


def _sentence(quantity: str, rows: pd.DataFrame) -> str:
    """Which run has the lowest RMSE. Errors about different truths are not ranked."""
    truth = rows["truth"].iloc[0]
    if not np.isfinite(rows["truth"]).any():
        return f"The true {quantity} is not finite, so no estimate of it has an error to rank."
    if not np.allclose(rows["truth"], truth, rtol=1e-9, atol=0):
        return f"The true {quantity} differs between the runs, so their errors are not ranked."
    opening = f"For {quantity}, whose true value is {truth:.4g},"
    sizes = {
        run: (math.inf if math.isnan(rmse) else rmse, error)
        for run, rmse, error in rows[["run", "RMSE", "RMSE error"]].itertuples(index=False)
    }

    def described(runs: Sequence[str]) -> str:
        texts = [f"{run} ({sizes[run][0]:.3g})".replace("(inf)", "(not finite)") for run in runs]
        return joined(texts) if len(texts) <= 4 else listed(texts)

    if len(sizes) == 1:
        return f"{opening} the only RMSE is that of {described([*sizes])}."
    # Where a few wild estimates make the RMSE, its error is nearly half of it.
    least = min(rmse for rmse, _ in sizes.values())
    erratic = [run for run, (rmse, error) in sizes.items() if rmse > 5 * least and error > 0.3 * rmse]
    best = lowest({run: size for run, size in sizes.items() if run not in erratic})
    if len(best) in (0, len(sizes)):
        return f"{opening} the RMSE does not tell the runs apart: {described([*sizes])}."
    others = sorted((run for run in sizes if run not in best), key=lambda run: sizes[run][0])
    wild = f" A few wild estimates make up that of {joined(erratic)}." if erratic else ""
    tie = ", which simulation error does not tell apart" * (len(best) > 1)
    return f"{opening} the RMSE is lowest with {described(best)}{tie}; it is higher with {described(others)}.{wild}"


def _figure(name: str, runs: Mapping[str, Member]) -> Figure | None:
    """The estimates of one quantity over each other and on the truth: against k, or else against n."""
    for axis, x_label in _AXES.items():
        needed = (axis, "name", "truth", "lower_quartile", "median", "upper_quartile")
        tables = {label: member.stored_table(f"accuracy_by_{axis}", needed) for label, member in runs.items()}
        if any(table is None for table in tables.values()):
            continue
        layers: list[Layer] = []
        truths, values = set(), []
        for color, (label, table) in enumerate(tables.items()):
            assert table is not None
            rows = table[table["name"] == name].replace([np.inf, -np.inf], np.nan).sort_values(axis)
            if len(rows):
                layers.append(Band(rows[axis], rows["lower_quartile"], rows["upper_quartile"], color=color))
                layers.append(Line(rows[axis], rows["median"], label, color, "marked"))
                truths |= {float(f"{truth:.9g}") for truth in rows["truth"].dropna()}
                values += [*rows["lower_quartile"].dropna(), *rows["upper_quartile"].dropna()]
        if not values or len(truths) != 1:
            return None
        low, high = min(*values, *truths), max(*values, *truths)
        return Figure(
            f"accuracy_{name}",
            f"Estimates of {name} against {axis}",
            x_label,
            name,
            [*layers, Rule(y=truths.pop(), label="truth", color="alert")],
            "Lines are medians over fresh samples. Each band holds the middle half of the estimates.",
            log_x=True,
            log_y=0 < 20 * low < high,
        )
    return None
