"""The simulated GARCH(1,1) process."""

import math
from dataclasses import replace
from itertools import accumulate

import numpy as np

from tailexp import Dataset, LossDistribution, Sample, Scaled, require
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.laws.student_t import StandardT
from tailexp_builtin.common.simulation.source import Simulated


class Garch(Simulated):
    r"""Negated log returns of a GARCH(1,1) process.

    .. math::

        r_t = \mu + e_t, \qquad e_t = \sigma_t z_t, \qquad
        \sigma_{t+1}^2 = \omega + \alpha e_t^2 + \beta \sigma_t^2

    The log return :math:`r_t` has the residual :math:`e_t` and the volatility :math:`\sigma_t`; the innovations
    :math:`z_t` are independent, with mean 0 and variance 1. The true law that a run reports is that of the next loss
    given the path, not the stationary law.

    Parameters
    ----------
    mu : float, default 0
        Mean return, as a fraction per period.
    omega : float, default 2e-6
        Constant of the variance, above 0.
    alpha : float, default 0.08
        Weight of the last squared residual, 0 or more.
    beta : float, default 0.9
        Weight of the last variance, 0 or more. `alpha` + `beta` must be below 1.
    df : float or None, default None
        Degrees of freedom of Student t innovations, above 2. None makes them normal.
    n : int, default 1000
        Number of draws.
    start, end, last, multiplier, per_year
        The options of every source: see `tailexp.Source`.

    References
    ----------
    Bollerslev (1986 and 1987).
    """

    title = "garch"
    positive = ("omega",)

    mu: float = 0.0
    omega: float = 2e-6
    alpha: float = 0.08
    beta: float = 0.9
    df: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            min(self.alpha, self.beta) >= 0,
            f"data.alpha and data.beta weigh variances, so they are 0 or more, not {self.alpha:g} and {self.beta:g}.",
        )
        require(
            self.alpha + self.beta < 1,
            f"data.alpha + data.beta is {self.alpha + self.beta:g}, so the variance is not stationary. "
            "Bring the sum below 1.",
        )
        require(
            self.df is None or self.df > 2,
            f"data.df must be above 2 for the innovations to have a variance, not {self.df}. Use null for normal ones.",
        )

    def read(self, rng: np.random.Generator) -> Dataset:
        innovation, reversion = self._innovation(), 1 - (self.alpha + self.beta)
        # The start's weight decays as (alpha + beta)^t: this leaves e^-20 of it.
        burn_in = min(math.ceil(20 / reversion), 10**6)
        shocks, omega = innovation.sample(burn_in + self.n, rng), self.omega
        # The next variance is omega + (alpha z^2 + beta) times this one, starting from the stationary variance.
        factors = (self.alpha * shocks**2 + self.beta).data  # The buffer yields plain floats, which loop faster.
        variances = accumulate(factors, lambda variance, factor: omega + factor * variance, initial=omega / reversion)
        sigma = np.sqrt(np.fromiter(variances, float, len(shocks) + 1)[burn_in:])
        # The shocks are symmetric, so they serve as those of the loss. `sigma` has one more entry, for the next loss.
        sample = Sample(sigma[:-1] * shocks[burn_in:] - self.mu, unit="log")
        # data.end cuts the path later, and the next loss is the one after the cut.
        last = min(int(self.end), self.n) if self.end and self.end.isdecimal() else self.n
        shape = "normal innovations" if self.df is None else f"t innovations of {self.df:g} degrees of freedom"
        return replace(
            self.dataset(sample, Scaled(innovation, -self.mu, float(sigma[last]))),
            description=f"simulated, garch with mu {self.mu:g}, omega {omega:g}, alpha {self.alpha:g}, beta "
            f"{self.beta:g} and {shape}; the truth is the conditional law of the next loss",
        )

    def _innovation(self) -> LossDistribution:
        return StandardNormal() if self.df is None else Scaled(StandardT(self.df), 0.0, math.sqrt(1 - 2 / self.df))
