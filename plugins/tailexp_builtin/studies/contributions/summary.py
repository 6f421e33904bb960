"""How the contributions are shown: metrics, one sentence, tables and a bar chart."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tailexp import Array, Bars, Book, Context, Figure, Findings, Rule, Table
from tailexp_builtin.common.simulation.wording import joined, value_in_words

MOST_NAMED, MOST_BARS, MOST_COLUMNS = 3, 12, 6
NOTABLE_HEDGE, NOTABLE_ERROR = 0.005, 0.1  # of the measure


@dataclass(frozen=True)
class Split:
    """One measure. By asset: its Euler contribution, its measure alone, and the change if it were closed."""

    name: str
    total: float
    parts: Array
    alone: Array
    closed: Array
    homogeneous: bool
    error: float  # by which a contribution may be off

    @property
    def benefit(self) -> float:
        return float(self.alone.sum()) - self.total

    @property
    def has_shares(self) -> bool:
        """A share of a measure that is zero or a gain would mislead."""
        return bool(np.isfinite(self.parts).all() and self.total > 1e-9 * np.abs(self.parts).sum())


def describe(context: Context, book: Book, splits: Sequence[Split], worst: int) -> Findings:
    findings = Findings()
    # ES leads where there is one: its contributions rest on the whole tail.
    lead = max(splits, key=lambda split: (split.has_shares, split.homogeneous, split.name == "es"))
    findings.notes.append(_headline(context, book.assets, lead))
    if _another_figure_leads(context):
        findings.notes.append(
            f"That {context.title_of(lead.name)} is {_style(context, lead)(lead.total)}, and not the backtest's "
            "forecast. With backtest=expanding the two are the same."
        )
    for split in splits:
        for prefix, values in (("", split.parts), ("standalone_", split.alone), ("closed_", split.closed)):
            findings.metrics |= {
                f"{prefix}{split.name}_{asset}": value
                for asset, value in zip(book.assets, values.tolist(), strict=True)
            }
        if context.procedure.measures[split.name].is_amount:
            findings.metrics[f"diversification_{split.name}"] = split.benefit
        findings.tables.append(_table(context, book.assets, split, leads=split is lead))
        title = context.title_of(split.name)
        if np.isnan(split.parts).any():
            cause = "does not move steadily with the positions" if math.isfinite(split.total) else "is not finite"
            findings.warnings.append(f"The {title} has no contributions, since it {cause}. Try var or es.")
        elif split.has_shares and split.error > NOTABLE_ERROR * split.total:
            findings.warnings.append(
                f"The contributions to the {title} are rough: the fit jumps as a position changes, so that a share may "
                f"be off by {100 * split.error / split.total:.0f} points. For steady ones, keep one fit with "
                "dependence=empirical, or use a smooth estimator such as t."
            )
        if not split.homogeneous and np.isfinite(split.parts).all():
            findings.notes.append(
                f"The {title} does not double with the portfolio, so its derivatives are scaled to it."
            )
    findings.tables.append(_worst_periods(context, book, worst))
    if np.isfinite(lead.parts).all():
        findings.figures.append(_chart(context, book.assets, lead, splits))
    return findings


def _another_figure_leads(context: Context) -> bool:
    backtest = context.setup.backtest
    return bool(backtest and len(backtest.next_window(context.sample) or ()) != len(context.sample))


def _style(context: Context, split: Split) -> Callable[[float], str]:
    return partial(value_in_words, context, split.name)


def _headline(context: Context, assets: Sequence[str], split: Split) -> str:
    title, in_words = context.title_of(split.name), _style(context, split)
    if not split.has_shares:
        return f"No position can be said to drive the {title}, which is {in_words(split.total)}."
    shares = split.parts / split.total
    order = np.argsort(-shares, kind="stable")

    def named(places: Sequence[int]) -> str:
        names = [f"{assets[place]} ({shares[place]:.0%})" for place in places[:MOST_NAMED]]
        names += [f"{len(places) - MOST_NAMED} more"] * (len(places) > MOST_NAMED)
        return joined(names)

    # As many as make up two thirds of all that adds to the risk.
    adding = np.cumsum(np.maximum(shares[order], 0))
    drivers = order[: min(int(np.searchsorted(adding, adding[-1] * 2 / 3)) + 1, MOST_NAMED)].tolist()
    notable = max(NOTABLE_HEDGE, split.error / split.total)  # A smaller share's sign may be noise.
    hedges = [place for place in order[::-1].tolist() if shares[place] < -notable]
    hedged = f"{named(hedges)} hedge{'s' * (len(hedges) == 1)} it" if hedges else "no position hedges it"
    if not hedges and shares.min() < -1e-9:
        hedged = f"no position clearly hedges more than {100 * notable:.2g}% of it"
    elif not hedges and split.closed[needed := int(split.closed.argmax())] > NOTABLE_HEDGE * split.total:
        hedged = f"more of any position would add to it; yet so would closing {assets[needed]}"  # as in a pairs trade
    basis = " from all the data" if _another_figure_leads(context) else ""
    return f"{named(drivers)} add{'s' * (len(drivers) == 1)} most to the {title}{basis}, and {hedged}."


def _table(context: Context, assets: Sequence[str], split: Split, leads: bool) -> Table:
    frame = pd.DataFrame(
        {
            "position": assets,
            "contribution": split.parts,
            "share": split.parts / split.total if split.has_shares else np.nan,
            "alone": split.alone,
            "change if closed": split.closed,
        }
    ).sort_values("contribution", ascending=False, kind="stable", ignore_index=True)
    in_words, shown = _style(context, split), frame.copy()
    for column in ("contribution", "alone", "change if closed"):
        shown[column] = frame[column].map(in_words)
    shown["share"] = frame["share"].map(lambda share: "" if math.isnan(share) else f"{share:.1%}")
    caption = f"The contributions add up to {in_words(split.total)}."
    if context.procedure.measures[split.name].is_amount and math.isfinite(split.benefit):
        effect = "saves" if split.benefit >= 0 else "costs"
        caption += (
            f" Alone, the positions' figures add up to {in_words(float(split.alone.sum()))}, so holding them together "
            f"{effect} {in_words(abs(split.benefit))}."
        )
    title = f"Contributions to the {context.title_of(split.name)}"
    return Table(f"contributions_{split.name}", title, frame, "terminal" if leads else "report", caption, shown)


def _worst_periods(context: Context, book: Book, count: int) -> Table:
    sample, step = context.sample, context.dataset.step
    rows = np.argsort(-sample.losses, kind="stable")[:count]
    losses = book.losses[rows]
    when = rows + 1 if sample.dates is None else pd.DatetimeIndex(sample.dates[rows]).astype(str)

    def framed(columns: Sequence[str], values: Array, style: Callable[[float], object]) -> pd.DataFrame:
        frame = pd.DataFrame(np.column_stack([sample.losses[rows], values]), columns=["portfolio", *columns]).map(style)
        frame.insert(0, step, when, allow_duplicates=True)
        return frame

    shown = framed(*_largest(book.assets, losses, MOST_COLUMNS), context.in_words)
    caption = "What each position lost; a negative figure is a gain."
    return Table("worst_days", f"The worst {step}s", framed(book.assets, losses, float), "report", caption, shown)


def _largest(assets: Sequence[str], values: Array, most: int) -> tuple[list[str], Array]:
    """At most so many of the columns of `values`: those largest in size, in their order, and the rest as one."""
    if len(assets) <= most:
        return list(assets), values
    kept = np.sort(np.argsort(-np.abs(values).sum(axis=0), kind="stable")[: most - 1])
    rest = np.delete(values, kept, axis=1).sum(axis=1)
    names = [*(assets[place] for place in kept), f"{len(assets) - len(kept)} others"]
    return names, np.column_stack([values[:, kept], rest])


def _chart(context: Context, assets: Sequence[str], lead: Split, splits: Sequence[Split]) -> Figure:
    shown = [split for split in splits if split.has_shares] or [lead]
    order = np.argsort(-lead.parts, kind="stable")
    heights = np.array([split.parts[order] * (100 / split.total if lead.has_shares else 1) for split in shown])
    names, heights = _largest([assets[place] for place in order], heights, MOST_BARS)
    bars = [Bars(names, own, context.title_of(split.name)) for split, own in zip(shown, heights, strict=True)]
    return Figure(
        "contributions",
        "What drives the risk",
        "",
        "contribution, in percent of the measure" if lead.has_shares else "contribution",
        [*bars, Rule(y=0.0)],
        "Each measure's bars add up to it. A bar below zero is a hedge: more of that position would lower the risk.",
        wide=True,
    )
