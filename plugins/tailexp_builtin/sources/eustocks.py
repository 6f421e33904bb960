"""A portfolio of four European stock indices."""

import numpy as np

from tailexp import Dataset, Sample
from tailexp_builtin.common.series.prices import Priced, bundled, check_weights, portfolio_returns, price_returns

INDICES = ["DAX", "SMI", "CAC", "FTSE"]


class EuStocks(Priced):
    """The DAX, SMI, CAC and FTSE, daily, 1991-1998, rebalanced each day; from Erste Bank (R's EuStockMarkets)."""

    weights: tuple[float, ...] = (0.3, 0.15, 0.2, 0.35)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_weights(self.weights, INDICES)

    def read(self, rng: np.random.Generator) -> Dataset:
        simple = price_returns(bundled("eustocks")[INDICES].to_numpy(), "simple")
        mix = ", ".join(f"{weight:g} {name}" for weight, name in zip(self.weights, INDICES, strict=True))
        return Dataset(
            Sample(-portfolio_returns(simple, self.weights, self.returns), unit=self.returns),
            "eustocks",
            f"negated {self.returns} returns of {mix}, daily, 1991-1998",
            prices=100 * np.cumprod(1 + portfolio_returns(simple, self.weights, "simple")),
            subject="a portfolio of the DAX, SMI, CAC and FTSE",
            period="day",
        )
