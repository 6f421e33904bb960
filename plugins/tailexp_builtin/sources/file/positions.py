"""The option `data.positions`: a list of amounts, a mapping from names to amounts, or a file of both."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass

from tailexp import TailexpError, require, suggest
from tailexp_builtin.common.series.book import check_sizes, first_few
from tailexp_builtin.sources.file.reader.amounts import read_amounts
from tailexp_builtin.sources.file.reader.vocabulary import words

PositionsOption = tuple[float, ...] | dict[str, float] | str
EXAMPLE = "'data.positions={AAA:4e6,BBB:-2e6}'"
_ENTRY = re.compile(r"""\s*("[^"]+"|'[^']+'|[^,]+?)\s*:\s*([^,:]+?)\s*(?:,\s*|$)""")


@dataclass(frozen=True)
class Positions:
    """Money in each asset. Without `names`, the amounts follow the order of the assets."""

    amounts: tuple[float, ...]
    names: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, option: PositionsOption) -> "Positions":
        """From the option's value, in any of its forms."""
        warnings: list[str] = []
        require(option, f"data.positions is empty. Give the money in each asset, as in {EXAMPLE}.")
        if isinstance(option, dict):
            pairs = list(option.items())
        elif not isinstance(option, str):
            return cls(tuple(option))
        elif os.path.isfile(os.path.expanduser(option)):  # noqa: PTH111, PTH113  (These never raise, whatever the text.)
            pairs, warnings = read_amounts(option)
        else:
            pairs = _typed(option.strip())
        names, amounts = zip(*pairs, strict=True)
        refuse_repeats(names, "data.positions", "Give it once, with the sum of its amounts.")
        return cls(amounts, names, tuple(warnings))

    def in_order_of(self, assets: Sequence[str]) -> tuple[float, ...]:
        """The amount in each of `assets`, which must all have one."""
        amounts = self.amounts
        if self.names:
            named = dict(zip(self.among(assets), amounts, strict=True))
            lacking = [asset for asset in assets if asset not in named]
            require(
                not lacking, f"data.positions has no amount for {first_few(lacking)}. Add one, or leave that asset out."
            )
            amounts = tuple(named[asset] for asset in assets)
        check_sizes("data.positions", amounts, assets)
        return amounts

    def among(self, assets: Sequence[str]) -> list[str]:
        """The asset that each name stands for. Where none is spelt just so, case and punctuation do not count."""
        found = []
        for name in self.names:
            fits = [name] if name in assets else [asset for asset in assets if words(asset) == words(name)]
            if len(fits) != 1:
                raise TailexpError(
                    f"data.positions names '{name}', which is none of the assets. {suggest(name, assets)}"
                )
            found += fits
        refuse_repeats(found, "data.positions", "Give it once, with the sum of its amounts.")
        return found


def refuse_repeats(names: Sequence[str], option: str, mend: str) -> None:
    seen = set()
    for name in names:
        require(name not in seen, f"{option} names '{name}' more than once. {mend}")
        seen.add(name)


def _typed(text: str) -> list[tuple[str, float]]:
    """The entries of "{AAA:4e6,BBB:-2e6}"."""
    if not (text.startswith("{") and text.endswith("}")):
        # Unquoted, a shell splits the braces into one argument for each entry.
        hint = "A mapping needs the shell's quotes and both its braces" if ":" in text else "Or type the amounts"
        raise TailexpError(
            f"There is no file {text}. Check data.positions, whose path starts from the working directory. "
            f"{hint}: {EXAMPLE}."
        )
    pairs, rest = list[tuple[str, float]](), text[1:-1].strip()
    while rest or not pairs:
        entry = _ENTRY.match(rest)
        if entry is None or not math.isfinite(amount := _number(entry[2])):
            raise TailexpError(
                f"data.positions cannot be read from '{rest[:30]}' on. Write each entry as name:amount, with a decimal "
                f"point and no thousands separators, as in {EXAMPLE}."
            )
        pairs.append((entry[1].strip("'\""), amount))
        rest = rest[entry.end() :]
    return pairs


def _number(text: str) -> float:
    try:
        return float(text.replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        return math.nan
