"""The simulated geometric Brownian motion."""

from dataclasses import replace

import numpy as np

from tailexp import Dataset, Sample, require
from tailexp_builtin.common.laws.gbm import GbmLoss
from tailexp_builtin.common.series.prices import Returns
from tailexp_builtin.common.simulation.source import Simulated

MAX_LOG_PRICE = 600  # A little short of where exp overflows.


class Gbm(Simulated):
    r"""Negated returns of a price that follows a geometric Brownian motion.

    .. math:: dS = \mu S \, dt + \sigma S \, dW

    The price :math:`S` starts at 100 and is driven by a Brownian motion :math:`W`, with time :math:`t` in periods.

    Parameters
    ----------
    mu : float, default 0
        Drift, as a fraction per period, from -3 to 3. The mean log return is :math:`\mu - \sigma^2/2`.
    sigma : float, default 0.01
        Volatility, as a fraction per period, above 0 and at most 3.
    returns : {"simple", "log"}, default "simple"
        The kind of return whose negative is the loss.
    n : int, default 1000
        Number of draws.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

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
        log_prices = -np.cumsum(replace(law, simple=False).loss(shocks))
        prices = 100 * np.exp(log_prices) if np.abs(log_prices).max() < MAX_LOG_PRICE else None
        return replace(self.dataset(Sample(law.loss(shocks), unit=self.returns), law), prices=prices)
