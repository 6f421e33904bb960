"""What the chosen columns hold, and in which unit."""

from tailexp import require
from tailexp_builtin.sources.file.reader.table import Table
from tailexp_builtin.sources.file.reader.vocabulary import HAZARD, says_percent


def kind_of(tables: list[Table], typed: str | None) -> str:
    """Prices, returns, losses or pnl: as `typed`, or else by the columns' names."""
    for table in tables:
        for column in table.columns:
            require(
                typed or column.kind,
                f"The name '{column.label}' in {table.name} does not tell what the column holds. "
                "Set data.kind to prices, returns, losses or pnl."
                + " For rain, flows or levels, whose large values are the danger, add data.kind=losses."
                * bool(column.words & HAZARD),
            )
    kinds = sorted({str(typed or column.kind) for table in tables for column in table.columns})
    require(len(kinds) == 1, f"The columns hold {' and '.join(kinds)}, which cannot be mixed.")
    return kinds[0]


def unit_of(tables: list[Table], kind: str, in_percent: bool) -> float:
    """100 for percent, by the option or a name such as "Return (%)". Cells such as 1.5% are fractions by now."""
    percent = {
        column not in table.with_percent_signs and (in_percent or (kind == "returns" and says_percent(column.name)))
        for table in tables
        for column in table.columns
    }
    require(len(percent) == 1, "Only some of the columns are in percent. Write them all one way.")
    return 100.0 if percent.pop() else 1.0
