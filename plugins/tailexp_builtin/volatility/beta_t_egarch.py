"""Beta-t-EGARCH, with one component or two."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tailexp import Array, VolatilityFit
from tailexp_builtin.common.garch_family.by_likelihood import ByLikelihood
from tailexp_builtin.common.garch_family.scoring import Entry, Kernel


class BetaTEgarch(ByLikelihood):
    r"""A volatility that follows the score of Student's t, so that no single crash can move it far.

    The loss of period :math:`t` is :math:`\mu + \sigma_t z_t`, with :math:`\log \sigma_t = \omega + l_t` and

    .. math::

        l_{t+1} = \beta l_t + \alpha u_t + \gamma \operatorname{sign}(z_t) (u_t + 1), \qquad
        u_t = \frac{(\nu + 1) z_t^2}{\nu - 2 + z_t^2} - 1.

    The score :math:`u_t` lies between -1 and the degrees of freedom :math:`\nu`. A second, slow component obeys the
    same recursion without :math:`\gamma`, and is added to the first. Both start at 0. The model needs 50 losses.

    Parameters
    ----------
    components : {1, 2}, default 1
    innovations : {"t", "skew_t"}, default "t"
        The law of the standardised residuals in the likelihood. The recursion takes the score of the t in either case.
    shrink : bool, default False
        Pull the parameters toward those that are typical of daily returns, and the mean toward 0.
    momentum : float, default 0
        Multiply sigma by exp(`momentum` s), where s adds up the last standardised residuals with halving weights. It
        is not fitted; 0.02 suits daily returns.

    Notes
    -----
    Reports `volatility/mean`, `omega` (the log of a usual sigma), `alpha`, `gamma`, `beta`, with two components
    `slow_alpha` and `slow_beta`, then `df` and perhaps `skew`, with robust standard errors; `loglik`; and `forecast`,
    the next sigma.

    References
    ----------
    Harvey and Sucarrat (2014).
    """

    display_name = "Beta-t-EGARCH"
    kernel = Kernel.SCORE_DRIVEN

    components: Literal[1, 2] = 1
    innovations: Literal["t", "skew_t"] = "t"

    def entries(self) -> list[Entry]:
        """omega, alpha, gamma, beta, and the slow component's alpha and beta."""
        omega, gamma = Entry(-0.15, -10, 3, 0.3), Entry(0.02, -0.3, 0.3, 0.015)
        if self.components == 1:
            alpha, beta = Entry(0.045, 0, 0.5, 0.015), Entry(0.985, 0, 0.9999, 0.01)
            return [omega, alpha, gamma, beta, Entry.fixed(0), Entry.fixed(0)]
        fast = Entry(0.025, 0, 0.5, 0.015), gamma, Entry(0.92, 0, 0.99, 0.04)
        return [omega, *fast, Entry(0.022, 0, 0.2, 0.008), Entry(0.995, 0.9, 0.9999, 0.003)]

    def other_starts(self) -> list[list[float]]:
        return [[0.0, 0.01, 0.0, 0.98, 0.005, 0.995], [0.0, 0.1, 0.0, 0.3, 0.01, 0.98]]  # a long memory, a short one

    def recursion(self, point: list[float], deviation: float, shapes: dict[str, float], **more: Any) -> VolatilityFit:
        omega, alpha, gamma, beta, slow_alpha, slow_beta, inverse_df = point[1:8]
        fast = {"omega": omega + math.log(deviation), "alpha": alpha, "gamma": gamma, "beta": beta}
        slow = {"slow_alpha": slow_alpha, "slow_beta": slow_beta}
        reported = fast | (slow if self.components == 2 else {}) | shapes
        more |= fast | slow
        return _ScoreDriven(start=np.zeros(2), parameters=reported, df=1 / inverse_df, **more)


@dataclass(frozen=True, kw_only=True)
class _ScoreDriven(VolatilityFit):
    """Its state is the fast component and the slow one."""

    omega: float
    alpha: float
    gamma: float
    beta: float
    slow_alpha: float
    slow_beta: float
    df: float

    def variance(self, state: Array) -> Array:
        return np.exp(2 * (self.omega + state[0] + state[1]))

    def step(self, state: Array, residual: Array) -> Array:
        shock = (self.df + 1) * residual**2 / ((self.df - 2) * self.variance(state) + residual**2)  # the score, plus 1
        fast = self.beta * state[0] + self.alpha * (shock - 1) + self.gamma * np.sign(residual) * shock
        return np.array([fast, self.slow_beta * state[1] + self.slow_alpha * (shock - 1)])

    def sigmas(self, losses: Array) -> Array:
        return self._run(losses - self.mean, False, np.array(self.start))

    def generate(self, innovations: Array) -> Array:
        return self.mean + innovations * self._run(innovations, True, np.array(self.start))[:-1]

    def state_after(self, losses: Array) -> Array:
        self._run(losses - self.mean, False, state := np.array(self.start))
        return state

    def _run(self, values: Array, are_innovations: bool, state: Array) -> Array:
        from tailexp_builtin.common.kernels.volatility_filters import score_driven_sigmas

        parameters = self.omega, self.alpha, self.gamma, self.beta, self.slow_alpha, self.slow_beta, self.df
        return score_driven_sigmas(values, are_innovations, state, *parameters)
