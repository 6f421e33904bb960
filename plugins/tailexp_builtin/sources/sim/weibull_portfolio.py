"""A portfolio of independent Weibull-type risks."""

import math

import numpy as np
from scipy.special import logsumexp

from tailexp import Book, Dataset, Sample, require
from tailexp_builtin.common.laws.weibull_portfolio import Portfolio, Risk, portfolio
from tailexp_builtin.common.simulation.source import Simulated


class WeibullPortfolio(Simulated):
    r"""Independent draws of a weighted sum of independent Weibull-type risks.

    .. math:: V = \sum_i w_i X_i, \qquad f_i(x) \propto x^{a_i} \exp(-L_i x^{p_i}), \quad x > 0

    The portfolio loses :math:`V`, and asset :math:`i` loses :math:`X_i`, which has the density :math:`f_i`. This is the
    source that `study=ruin` examines. Each of the four lists has one entry for each asset. The sample's book holds
    the :math:`w_i X_i`, named X1, X2 and so on.

    Parameters
    ----------
    weights : list of float, default [0.5, 0.5]
        Holdings :math:`w_i`, above 0. They need not sum to 1.
    a : list of float, default [0, 0]
        Powers :math:`a_i` of :math:`x` in the densities, above -1.
    rate : list of float, default [1, 1]
        Rates :math:`L_i`, above 0.
    p : list of float, default [2, 2]
        Tail exponents :math:`p_i`, above 1.
    n : int, default 1000
        Number of draws.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.
    """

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
        """The law of V."""
        return portfolio(tuple(map(Risk.times, self.assets(), self.weights)))

    def tail_parameters(self) -> dict[str, float]:
        """The p and rate of log P(V > u) ~ -rate u^p.

        Only the assets with the smallest p count. With their weighted scales s, rate = (sum of s^(p/(p-1)))^(1-p).
        """
        p = min(self.p)
        log_terms = [risk.log_scale * p / (p - 1) for risk in self.law().risks if risk.p == p]
        return {"p": p, "rate": float(np.exp((1 - p) * logsumexp(log_terms)))}

    def read(self, rng: np.random.Generator) -> Dataset:
        risks = list(self.law().sample_risks(self.n, rng))
        book = Book(tuple(f"X{number}" for number in range(1, len(risks) + 1)), np.column_stack(risks))
        return self.dataset(Sample(sum(risks, np.zeros(self.n)), book=book), self.law())
