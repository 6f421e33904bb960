"""A portfolio of independent Weibull-type risks."""

import math

import numpy as np
from scipy.special import logsumexp

from tailexp import Dataset, Sample, require
from tailexp_builtin.common.laws.weibull_portfolio import Portfolio, Risk, portfolio
from tailexp_builtin.common.simulation.source import Simulated


class WeibullPortfolio(Simulated):
    """V = sum of w_i X_i, where X_i has density proportional to x^a_i exp(-rate_i x^p_i) on x > 0."""

    title = "weibull_portfolio"

    weights: tuple[float, ...] = (0.5, 0.5)
    a: tuple[float, ...] = (0.0, 0.0)
    rate: tuple[float, ...] = (1.0, 1.0)
    p: tuple[float, ...] = (2.0, 2.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.weights, "data.weights is empty. Give one weight for each asset, as in [0.5,0.5].")
        for name, bound in {"weights": 0, "a": -1, "rate": 0, "p": 1}.items():
            values = getattr(self, name)
            require(
                len(values) == len(self.weights),
                f"data.weights has {len(self.weights)} values and data.{name} has {len(values)}. "
                "Give data.weights, data.a, data.rate and data.p one value for each asset.",
            )
            require(
                all(bound < value < math.inf for value in values),
                f"Every value of data.{name} must be finite and above {bound}, not {list(values)}.",
            )

    def assets(self) -> tuple[Risk, ...]:
        """The X_i, before weighting."""
        return tuple(Risk(-math.log(rate) / p, a, p) for a, rate, p in zip(self.a, self.rate, self.p, strict=True))

    def law(self) -> Portfolio:
        return portfolio(tuple(map(Risk.times, self.assets(), self.weights)))

    def tail_parameters(self) -> dict[str, float]:
        """log P(V > u) ~ -rate u^p, where only the assets with the smallest p count."""
        p = min(self.p)
        shares = [risk.log_scale * p / (p - 1) for risk in self.law().risks if risk.p == p]
        return {"p": p, "rate": float(np.exp((1 - p) * logsumexp(shares)))}

    def read(self, rng: np.random.Generator) -> Dataset:
        return self.dataset(Sample(self.law().sample(self.n, rng)), self.law())
