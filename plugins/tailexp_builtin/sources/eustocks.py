"""A portfolio of four European stock indices."""

from dataclasses import field

import numpy as np

from tailexp import Array, Dataset, Sample, require
from tailexp_builtin.common.series.book import book_of, check_sizes, describe_positions, in_money, odd_sum
from tailexp_builtin.common.series.prices import Priced, bundled, portfolio_returns, price_returns
from tailexp_builtin.common.simulation.wording import joined
from tailexp_builtin.sources.file.positions import Positions, PositionsOption

INDICES = ["DAX", "SMI", "CAC", "FTSE"]
WEIGHTS = (0.3, 0.15, 0.2, 0.35)


class EuStocks(Priced):
    r"""1,859 daily losses on a portfolio of the DAX, SMI, CAC and FTSE, 1991-1998.

    The portfolio is rebalanced each day, so its simple return is :math:`\sum_i w_i r_i`, for the weights :math:`w_i`
    and simple returns :math:`r_i` of the indices. The losses are fractions, without dates. The data are from Erste
    Bank, as in R's EuStockMarkets.

    Parameters
    ----------
    weights : list of float, default [0.3, 0.15, 0.2, 0.35]
        Shares of the DAX, SMI, CAC and FTSE, taken as typed. A negative share is a short position.
    positions : list of float, mapping or str, optional
        In place of weights, the money in each index, negative for a short: a list of four, a mapping from names to
        amounts, or the path of a file of both. The losses are then in money.
    returns : {"simple", "log"}, default "simple"
        The kind of return whose negative is the loss.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

    weights: tuple[float, ...] = WEIGHTS
    positions: PositionsOption | None = field(default=None, metadata={"role": "amounts"})

    def __post_init__(self) -> None:
        super().__post_init__()
        check_sizes("data.weights", self.weights, INDICES)
        require(
            self.positions is None or tuple(self.weights) == WEIGHTS,
            "Give data.positions (money) or data.weights (shares), not both.",
        )

    def read(self, rng: np.random.Generator) -> Dataset:
        simple = price_returns(bundled("eustocks")[INDICES].to_numpy(), "simple")
        if self.positions is not None:
            return _book(Positions.of(self.positions), simple)
        book = book_of(INDICES, simple, self.weights) if self.returns == "simple" else None
        growth = 1 + portfolio_returns(simple, self.weights, "simple")
        mix = ", ".join(f"{weight:g} {name}" for weight, name in zip(self.weights, INDICES, strict=True))
        return Dataset(
            Sample(-portfolio_returns(simple, self.weights, self.returns), unit=self.returns, book=book),
            "eustocks",
            f"negated {self.returns} returns of {mix}, daily, 1991-1998",
            # A portfolio that is wiped out has no price from then on.
            prices=100 * np.cumprod(growth) if growth.min() > 0 else None,
            warnings=tuple(odd_sum(self.weights)),
            subject="a portfolio of the DAX, SMI, CAC and FTSE",
            period="day",
        )


def _book(positions: Positions, simple: Array) -> Dataset:
    """The losses in money on the indices that `positions` names; on all four, if it names none."""
    assets = positions.among(INDICES) or INDICES
    amounts = positions.in_order_of(assets)
    return Dataset(
        in_money(assets, simple[:, [INDICES.index(name) for name in assets]], amounts),
        "eustocks",
        f"money lost on {describe_positions(assets, amounts)}, daily, 1991-1998",
        warnings=positions.warnings,
        subject=f"a book of the {joined(assets)}",
        period="day",
        positions=amounts,
    )
