"""From the returns or amounts of several assets to the losses of a portfolio, with the book behind them."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array, Book, Sample


def book_of(assets: Sequence[str], gains: Array, sizes: Sequence[float]) -> Book:
    """What each asset loses when it is held in its size. `gains` has the shape (periods, assets)."""
    return Book(tuple(assets), 0.0 - gains * np.asarray(sizes))


def in_money(assets: Sequence[str], simple: Array, amounts: Sequence[float], dates: np.ndarray | None = None) -> Sample:
    """The losses of constant `amounts` of money in assets whose `simple` returns are fractions."""
    book = book_of(assets, simple, amounts)
    return Sample(book.losses.sum(axis=1), dates, book=book)
