"""Exponential GARCH."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailexp import Array, VolatilityFit
from tailexp_builtin.common.garch_family.by_likelihood import ByLikelihood
from tailexp_builtin.common.garch_family.scoring import LARGEST_SHOCK, Entry, Kernel


class Egarch(ByLikelihood):
    r"""Exponential GARCH, in which the log of the variance follows the standardised residual.

    The loss of period :math:`t` is :math:`\mu + \sigma_t z_t`, with

    .. math:: \log \sigma_{t+1}^2 = \omega + \alpha (|z_t| - \sqrt{2/\pi}) + \gamma z_t + \beta \log \sigma_t^2.

    The fit keeps :math:`|\gamma| \le \alpha`. Otherwise a large gain would lower the variance, so that the next gain
    looks larger still, and one rally could drive it to 0. A residual beyond 20 counts as 20. The model needs 50 losses.

    Parameters
    ----------
    innovations : {"normal", "t", "skew_t"}, default "normal"
        The law of the standardised residuals in the likelihood: normal, Student's t or Hansen's skewed t.
    shrink : bool, default False
        Pull the parameters toward those that are typical of daily returns, and the mean toward 0.
    momentum : float, default 0
        Multiply sigma by exp(`momentum` s), where s adds up the last standardised residuals with halving weights. It
        is not fitted; 0.02 suits daily returns.

    Notes
    -----
    Reports `volatility/mean`, `omega`, `alpha`, `gamma`, `beta`, and `df` and `skew` where the innovations have them,
    with robust standard errors; `loglik`; and `forecast`, the next sigma.

    References
    ----------
    Nelson (1991).
    """

    display_name = "EGARCH"
    kernel = Kernel.EXPONENTIAL

    def entries(self) -> list[Entry]:
        """omega, alpha - gamma, alpha + gamma and beta."""
        reactions = Entry(0.07, 0, 2, 0.05), Entry(0.21, 0, 2, 0.06)
        return [Entry(0.0, -5, 5, 0.01), *reactions, Entry(0.983, 0, 0.9999, 0.01)]

    def other_starts(self) -> list[list[float]]:
        return [[0.0, 0.04, 0.04, 0.995], [0.0, 0.3, 0.3, 0.3]]  # a long memory, and a short one

    def recursion(self, point: list[float], deviation: float, shapes: dict[str, float], **more: Any) -> VolatilityFit:
        omega, alpha_gain, alpha_loss, beta = point[1:5]
        omega += (1 - beta) * 2 * math.log(deviation)
        alpha, gamma = (alpha_loss + alpha_gain) / 2, (alpha_loss - alpha_gain) / 2
        return _Exponential(
            start=deviation**2,
            parameters={"omega": omega, "alpha": alpha, "gamma": gamma, "beta": beta, **shapes},
            constant=omega - alpha * math.sqrt(2 / math.pi),
            alpha_gain=alpha_gain,
            alpha_loss=alpha_loss,
            beta=beta,
            **more,
        )


@dataclass(frozen=True, kw_only=True)
class _Exponential(VolatilityFit):
    """The log variance is `constant`, plus |z| times the alpha of a gain or of a loss, plus `beta` times the last."""

    constant: float
    alpha_gain: float
    alpha_loss: float
    beta: float

    def update(self, variance: Array, residual: Array) -> Array:
        shock = np.minimum(np.abs(residual) / np.sqrt(variance), LARGEST_SHOCK)
        news = np.where(residual > 0, self.alpha_loss, self.alpha_gain) * shock
        return np.exp(self.constant + news + self.beta * np.log(variance))

    def sigmas(self, losses: Array) -> Array:
        return self._run(losses - self.mean, are_innovations=False)

    def generate(self, innovations: Array) -> Array:
        return self.mean + innovations * self._run(innovations, are_innovations=True)[:-1]

    def _run(self, values: Array, are_innovations: bool) -> Array:
        from tailexp_builtin.common.kernels.volatility_filters import exponential_sigmas

        parameters = self.constant, self.alpha_gain, self.alpha_loss, self.beta, LARGEST_SHOCK
        return exponential_sigmas(values, are_innovations, self.start**0.5, *parameters)
