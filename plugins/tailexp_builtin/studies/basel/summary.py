"""How the Basel study shows its capital: in money, in a sentence, in a table and over time."""

import numpy as np
import pandas as pd

from tailexp import Context, Figure, Layer, Line, Table

# The rules whose capital is known day by day, by the name of their metric.
RULES = {"basel2": "Basel II", "basel25": "Basel 2.5", "frtb": "FRTB"}


def _money_per_loss(context: Context) -> float | None:
    """Capital is a multiple of a loss, and no loss itself, so it is in proportion to the position for any returns."""
    return None if context.setup.position is None else abs(context.setup.position) / context.sample.multiplier


def in_money(metrics: dict[str, float], context: Context) -> dict[str, float]:
    """The metric `<name>_money` for each capital in `metrics`; none if the run has no position."""
    if (factor := _money_per_loss(context)) is None:
        return {}
    return {f"{name}_money": factor * metrics[name] for name in (*RULES, "irc") if name in metrics}


def headline(metrics: dict[str, float], context: Context) -> str:
    """One sentence on the last day's capital, in money if the run has a position or a book of them."""
    held = abs(context.setup.position or 0) + sum(map(abs, context.dataset.positions))
    unit = (context.setup.currency or "money") if held else "the units of the losses"
    factor, style = _money_per_loss(context) or 1.0, ",.0f" if held >= 1e4 else ".4g"
    charges = ", ".join(
        f"{factor * metrics[name]:{style}} under {title}" for name, title in RULES.items() if name in metrics
    )
    return (
        f"Capital, in {unit}, is {charges}; the multiplier on VaR is {metrics['multiplier']:g} "
        f"(exceptions in the last year: {metrics['violations']:.0f})."
    )


def table(metrics: dict[str, float]) -> Table:
    """A row for each rule that has a capital in `metrics`, with the figures that make it up."""
    charges = [
        ("Basel II", "VaR", "var", "multiplier", "basel2"),
        ("Basel 2.5", "stressed VaR", "stressed_var", "multiplier", "basel25"),
        ("IRC", "one-year VaR", "one_year_var", "", "irc"),
        ("FRTB", "stressed ES", "stressed_es", "frtb_multiplier", "frtb"),
    ]
    rows = [
        (rule, words, metrics[part], metrics[f"{part}_mean"], metrics.get(multiplier, 1.0), metrics[total])
        for rule, words, part, multiplier, total in charges
        if total in metrics
    ]
    frame = pd.DataFrame(rows, columns=["rule", "risk", "latest", "mean", "multiplier", "capital"])
    amounts = frame[["latest", "mean", "capital"]]
    shown = frame.assign(**amounts.map("{:,.0f}".format)) if amounts.min(axis=None) >= 1000 else None
    return Table("capital", "Capital", frame, "terminal", "Basel 2.5 includes Basel II, but not the IRC.", shown)


def figure(daily: pd.DataFrame, x_label: str) -> Figure:
    """Each rule's capital and the ten-day VaR, from a table with a row for each day. Infinite capital leaves a gap."""
    layers: list[Layer] = [Line(daily["day"], daily["var"], "ten-day VaR", "data")]
    for color, (name, title) in enumerate(RULES.items()):
        if name in daily and (finite := np.isfinite(daily[name])).any():
            layers.append(Line(daily["day"], daily[name].where(finite), title, color))
    caption = (
        "Each day uses only what was known at its close. Capital that follows VaR is procyclical: lowest before a "
        "crisis, highest after it. In the record's first year the multipliers count the violations so far."
    )
    return Figure("capital", "Capital over time", x_label, "capital, in units of loss", layers, caption, wide=True)
