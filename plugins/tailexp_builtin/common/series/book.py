"""From the returns or amounts of several assets to the losses of a portfolio, with the book behind them."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array, Book, Sample, require

WEIGHT_TOLERANCE = 1e-3  # Admits rounded shares, such as three of 0.3333.
MOST_NAMED = 8


def book_of(assets: Sequence[str], gains: Array, sizes: Sequence[float]) -> Book:
    """What each asset loses when it is held in its size. `gains` has the shape (periods, assets)."""
    return Book(tuple(assets), 0.0 - gains * np.asarray(sizes))


def in_money(assets: Sequence[str], simple: Array, amounts: Sequence[float], dates: np.ndarray | None = None) -> Sample:
    """The losses of constant `amounts` of money in assets whose `simple` returns are fractions."""
    book = book_of(assets, simple, amounts)
    return Sample(book.losses.sum(axis=1), dates, book=book)


def check_sizes(option: str, sizes: Sequence[float], assets: Sequence[str]) -> None:
    """Refuse the weights or positions in `option` unless there is one for each of `assets`, and something is held."""
    require(
        len(sizes) == len(assets),
        f"{option} has {len(sizes)} {'entry' if len(sizes) == 1 else 'entries'} for {len(assets)} "
        f"asset{'s' * (len(assets) > 1)}. Give one each for {first_few(assets)}.",
    )
    require(any(sizes), f"{option} are all zero, so nothing is held and nothing can be lost. Give at least one a size.")


def odd_sum(weights: Sequence[float]) -> list[str]:
    """A warning unless the shares are those of a long (1), hedged (0) or short (-1) portfolio."""
    total = sum(weights)
    if min(abs(total - usual) for usual in (1, 0, -1)) < WEIGHT_TOLERANCE:
        return []
    return [
        f"data.weights sum to {total:g}, not to 1, 0 or -1, and were taken as typed. If they are shares of the "
        f"portfolio, divide them by {abs(total):g}; if they are money, give them as data.positions."
    ]


def constant_assets(book: Book, sizes: Sequence[float]) -> list[str]:
    """A warning of assets that are held and never move: cash, or a price that is no longer updated."""
    still = [
        name for name, size, losses in zip(book.assets, sizes, book.losses.T, strict=True) if size and not losses.any()
    ]
    if not still or len(book.losses) < 2:
        return []
    return [
        f"No period shows a gain or loss in {first_few(still)}, which therefore adds no risk. Unless that is cash, "
        "check its data."
    ]


def describe_positions(assets: Sequence[str], amounts: Sequence[float]) -> str:
    """Such as "4,000,000 in DAX, -2,000,000 in CAC"."""
    sizes = [f"{amount:,.0f}" if abs(amount) >= 1000 else f"{amount:g}" for amount in amounts]
    return first_few([f"{size} in {name}" for size, name in zip(sizes, assets, strict=True)])


def first_few(items: Sequence[str]) -> str:
    """A book may hold hundreds of assets, and a sentence cannot."""
    more = f" and {len(items) - MOST_NAMED:,} more" if len(items) > MOST_NAMED else ""
    return ", ".join(items[:MOST_NAMED]) + more
