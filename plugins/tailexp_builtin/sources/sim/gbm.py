"""The simulated geometric Brownian motion."""

from dataclasses import replace

import numpy as np

from tailexp import Dataset, Sample, require
from tailexp_builtin.common.laws.gbm import GbmLoss
from tailexp_builtin.common.series.prices import Returns
from tailexp_builtin.common.simulation.source import Simulated

LOG_RANGE = 600  # A little short of where exp overflows.


class Gbm(Simulated):
    """Negated returns of a price that starts at 100 and follows dS = mu S dt + sigma S dW, with dt one period."""

    title = "gbm"
    positive = ("sigma",)

    mu: float = 0.0
    sigma: float = 0.01
    returns: Returns = "simple"

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            max(abs(self.mu), self.sigma) <= 3,
            f"data.mu={self.mu:g} and data.sigma={self.sigma:g} are fractions per period (0.01 for 1%), at most 3 in "
            "size. For losses in percent add data.multiplier=100.",
        )

    def read(self, rng: np.random.Generator) -> Dataset:
        law = GbmLoss(self.mu - self.sigma**2 / 2, self.sigma, self.returns == "simple")
        shocks = rng.standard_normal(self.n)
        path = -np.cumsum(replace(law, simple=False).loss(shocks))
        prices = 100 * np.exp(path) if np.abs(path).max() < LOG_RANGE else None
        return replace(self.dataset(Sample(law.loss(shocks), unit=self.returns), law), prices=prices)
