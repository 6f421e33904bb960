"""The series of a file as the assets of a portfolio: their names, their losses, and the days that joining them lost."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tailexp import Array, Sample
from tailexp_builtin.common.series.book import book_of, first_few, in_money
from tailexp_builtin.common.series.prices import Returns, portfolio_returns, price_returns
from tailexp_builtin.sources.file.reader.series import Series, join_keys

_SUFFIXES = re.compile(r"(?i)(\.(csv|tsv|txt|dat|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zip))+$")


def asset_names(parts: Sequence[Series], paths: Sequence[str]) -> list[str]:
    """What tells the series apart: their labels; or their files, where the labels only say "Close"."""
    labels = [part.label for part in parts]
    if parts[0].table.by:
        return labels
    if len(paths) == 1:
        levels = [column.levels for column in parts[0].table.columns]
        shared = set.intersection(*map(set, levels)) if len(levels) > 1 else set()
        # Under a stacked header, ("Close", "AAA") is AAA.
        own = [" ".join(level for level in each if level not in shared) for each in levels]
        return own if all(own) else labels
    stems = [_SUFFIXES.sub("", Path(path).name) for path in paths]
    generic = any(part.table.columns[0].kind or not part.table.columns[0].name for part in parts)
    choices = [stems, labels] if generic else [labels, stems]
    choices += [[Path(path).parent.name for path in paths], list(map("{} {}".format, stems, labels))]
    return next((names for names in choices if all(names) and len(set(names)) == len(names)), list(paths))


def lost_in_join(parts: Sequence[Series], names: Sequence[str], kept: int, of_prices: bool) -> tuple[int, list[str]]:
    """The number of dates on which any series has a value, and a warning that names those that lack some of them."""
    total = len(np.unique(np.concatenate(join_keys(parts)))) if len(parts) > 1 else kept
    if total == kept:
        return total, []
    lacking = sorted(zip(names, parts, strict=True), key=lambda pair: len(pair[1].values))
    counts = [f"{name} lacks {total - len(part.values):,}" for name, part in lacking if len(part.values) < total]
    mend = "A return across such a gap spans more than one period. To keep them, fill in or leave out such a series."
    return total, [
        f"{total - kept:,} of {total:,} {'rows' if parts[0].dates is None else 'dates'} were dropped, as some series "
        f"have no value on them: {first_few(counts)}. "
        + (mend if of_prices else "To keep them, leave out such a series, or give it a 0 there if that is meant.")
    ]


def weighted(
    parts: Sequence[Series], names: Sequence[str], weights: Sequence[float], kind: str, returns: Returns, unit: float
) -> Sample:
    """The losses of a portfolio that is rebalanced to `weights`, or a weighted sum of amounts; without dates."""
    values = np.column_stack([part.values for part in parts])
    if kind in ("losses", "pnl"):
        gains = -values if kind == "losses" else values
        return Sample(-(gains @ weights), None, "amount", unit, book=book_of(names, gains, weights))
    if returns == "log":  # A portfolio's log return is no sum over its assets, so there is no book.
        return Sample(
            -unit * portfolio_returns(_simple(values, kind, returns, unit), weights, "log"), None, "log", unit
        )
    gains = price_returns(values, "simple") if kind == "prices" else values
    return Sample(-(gains @ weights), None, "simple", unit, book=book_of(names, gains, weights))


def held(
    parts: Sequence[Series], names: Sequence[str], amounts: Sequence[float], kind: str, returns: Returns, unit: float
) -> Sample:
    """The losses of constant `amounts` of money, without dates."""
    return in_money(names, _simple(np.column_stack([part.values for part in parts]), kind, returns, unit), amounts)


def alone(part: Series, kind: str, returns: Returns, unit: float) -> Sample:
    """The losses of one series, without dates."""
    values = price_returns(part.values, returns) if kind == "prices" else part.values
    return Sample(
        values if kind == "losses" else -values, None, "amount" if kind in ("losses", "pnl") else returns, unit
    )


def _simple(values: Array, kind: str, returns: Returns, unit: float) -> Array:
    """Simple returns as fractions, from prices or from returns of either kind."""
    if kind == "prices":
        return price_returns(values, "simple")
    return np.expm1(values / unit) if returns == "log" else values / unit
