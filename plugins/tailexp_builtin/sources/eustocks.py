"""A portfolio of four European stock indices."""

import numpy as np

from tailexp import Dataset, Sample
from tailexp_builtin.common.series.book import book_of, in_money
from tailexp_builtin.common.series.prices import Priced, bundled, check_weights, portfolio_returns, price_returns

INDICES = ["DAX", "SMI", "CAC", "FTSE"]


class EuStocks(Priced):
    r"""1,859 daily losses on a portfolio of the DAX, SMI, CAC and FTSE, 1991-1998.

    The portfolio is rebalanced each day, so its simple return is :math:`\sum_i w_i r_i`, for the weights :math:`w_i`
    and simple returns :math:`r_i` of the indices. The losses are fractions, without dates. The data are from Erste
    Bank, as in R's EuStockMarkets.

    Parameters
    ----------
    weights : list of float, default [0.3, 0.15, 0.2, 0.35]
        Shares of the DAX, SMI, CAC and FTSE, which sum to 1. A negative share is a short position.
    returns : {"simple", "log"}, default "simple"
        The kind of return whose negative is the loss.
    start, end, last, multiplier
        The options of every source: see `tailexp.Source`.
    """

    weights: tuple[float, ...] = (0.3, 0.15, 0.2, 0.35)
    positions: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_weights(self.weights, INDICES)

    def read(self, rng: np.random.Generator) -> Dataset:
        simple = price_returns(bundled("eustocks")[INDICES].to_numpy(), "simple")
        if self.positions:
            sample = in_money(INDICES, simple, self.positions)
            return Dataset(sample, "eustocks", "positions, daily, 1991-1998", subject="a book", period="day")
        book = book_of(INDICES, simple, self.weights) if self.returns == "simple" else None
        mix = ", ".join(f"{weight:g} {name}" for weight, name in zip(self.weights, INDICES, strict=True))
        return Dataset(
            Sample(-portfolio_returns(simple, self.weights, self.returns), unit=self.returns, book=book),
            "eustocks",
            f"negated {self.returns} returns of {mix}, daily, 1991-1998",
            prices=100 * np.cumprod(1 + portfolio_returns(simple, self.weights, "simple")),
            subject="a portfolio of the DAX, SMI, CAC and FTSE",
            period="day",
        )
