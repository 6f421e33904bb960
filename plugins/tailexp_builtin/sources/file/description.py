"""What was read from the user's files, in words."""

from tailexp_builtin.common.series.prices import Returns
from tailexp_builtin.sources.file.reader.series import Series
from tailexp_builtin.sources.file.reader.table import Table


def shares(parts: list[Series], weights: tuple[float, ...]) -> str:
    """Such as "0.7 of 'AAA' in stocks.csv, 0.3 of 'BBB' in stocks.csv"."""
    return ", ".join(
        ("" if weights == (1.0,) else f"{weight:.4g} of ") + f"'{part.label}' in {part.table.name}"
        for part, weight in zip(parts, weights, strict=True)
    )


def reading(tables: list[Table], kind: str, returns: Returns, unit: float, in_money: bool) -> str:
    """What the values were taken for, and what the reader found out about the files."""
    how = {
        "prices": "prices" if in_money else f"prices, turned into negated {returns} returns",
        "returns": f"{returns} returns{' in percent' * (unit == 100)}{', negated' * (not in_money)}",
        "pnl": "profit and loss, negated",
    }
    remarks = dict.fromkeys(remark for table in tables for remark in table.remarks)
    return f"read as {how.get(kind, kind)}{', turned into losses in money' * in_money} ({'; '.join(remarks)})"
