"""The positions behind a portfolio's losses."""

from dataclasses import dataclass

from tailexp.contracts.arrays import Array


@dataclass(frozen=True)
class Book:
    """What each position of a portfolio lost in each period. A `Sample` carries it beside the portfolio's own losses.

    Attributes
    ----------
    assets : tuple of str
        The name of each position. No two are the same.
    losses : Array of shape (n, assets)
        Finite, oldest first, and in the units of the sample. Each row adds up to the sample's loss in that period.

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import Book, Sample
    >>> book = Book(("long", "hedge"), np.array([[3.0, -2.0], [-1.0, 1.5]]))
    >>> Sample(book.losses.sum(axis=1), book=book)[1:].book.losses.tolist()
    [[-1.0, 1.5]]
    """

    assets: tuple[str, ...]
    losses: Array
