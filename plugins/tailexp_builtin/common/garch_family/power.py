"""The models in which a power of sigma follows the same power of the residual: GARCH, GJR, TGARCH and APARCH."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from tailexp import Array, VolatilityFit
from tailexp_builtin.common.garch_family.by_likelihood import ByLikelihood
from tailexp_builtin.common.garch_family.parameters import LEAST_OMEGA
from tailexp_builtin.common.garch_family.recursion import NO_MEAN_REVERSION, Recursion
from tailexp_builtin.common.garch_family.scoring import Entry, Kernel


@dataclass(frozen=True, kw_only=True)
class PowerRecursion(VolatilityFit):
    r"""A fitted model :math:`\sigma_{t+1}^\delta = \omega + \alpha_t |e_t|^\delta + \beta \sigma_t^\delta`.

    Here :math:`e_t` is the loss less `mean`, and :math:`\alpha_t` is `alpha_loss` if :math:`e_t > 0` and else
    `alpha_gain`.
    """

    omega: float
    alpha_gain: float
    alpha_loss: float
    beta: float
    delta: float

    def update(self, variance: Array, residual: Array) -> Array:
        news = np.where(residual > 0, self.alpha_loss, self.alpha_gain) * np.abs(residual) ** self.delta
        return (self.omega + news + self.beta * variance ** (self.delta / 2)) ** (2 / self.delta)

    def sigmas(self, losses: Array) -> Array:
        return self._run(losses - self.mean, are_innovations=False)

    def generate(self, innovations: Array) -> Array:
        return self.mean + innovations * self._run(innovations, are_innovations=True)[:-1]

    def _run(self, values: Array, are_innovations: bool) -> Array:
        from tailexp_builtin.common.kernels.volatility_filters import power_sigmas

        parameters = self.omega, self.alpha_gain, self.alpha_loss, self.beta, self.delta
        return power_sigmas(values, are_innovations, self.start**0.5, *parameters)


class PowerModel(ByLikelihood):
    """Its entries are omega, the alphas of a gain and of a loss, beta's share of the most that it may be, and delta."""

    kernel = Kernel.FIXED_POWER

    @abstractmethod
    def reported(
        self, omega: float, alpha_gain: float, alpha_loss: float, beta: float, delta: float
    ) -> dict[str, float]:
        """The recursion's parameters under the model's own names."""

    def other_starts(self) -> list[list[float]]:
        delta = self.entries()[-1].typical
        return [[0.005, 0.02, 0.02, 0.995, delta], [0.6, 0.2, 0.2, 0.25, delta]]  # a long memory, and a short one

    def recursion(self, point: list[float], deviation: float, shapes: dict[str, float], **more: Any) -> VolatilityFit:
        omega, alpha_gain, alpha_loss, share, delta = point[1:6]
        omega *= deviation**delta
        beta = share * (1 - (0.6 + 0.2 * delta) * (alpha_gain + alpha_loss) / 2)  # as in the kernel
        more |= {
            "start": deviation**2,
            "omega": omega,
            "alpha_gain": alpha_gain,
            "alpha_loss": alpha_loss,
            "beta": beta,
        }
        more["parameters"] = self.reported(omega, alpha_gain, alpha_loss, beta, delta) | shapes
        # For any other power the bound is only about that of stationarity.
        if self.kernel is Kernel.FIXED_POWER and delta == 2:
            return Recursion(warnings=[NO_MEAN_REVERSION] if share >= 1 and not self.shrink else [], **more)
        return PowerRecursion(delta=delta, **more)


class Quadratic(PowerModel):
    """GJR-GARCH, or with `symmetric` GARCH, for the options that their Gaussian fit does not cover."""

    display_name = "The GARCH model"

    symmetric: bool = False

    def entries(self) -> list[Entry]:
        alphas = [Entry(0.03, 0, 1, 0.02), Entry(0.11, 0, 1, 0.04)]
        if self.symmetric:
            alphas = [Entry(0.07, 0, 1, 0.03), Entry(0.07, 0, 1, tied=True)]
        return [Entry(0.015, LEAST_OMEGA, np.inf, 0.01), *alphas, Entry(0.985, 0, 1, 0.01), Entry.fixed(2)]

    def reported(
        self, omega: float, alpha_gain: float, alpha_loss: float, beta: float, delta: float
    ) -> dict[str, float]:
        leverage = {} if self.symmetric else {"gamma": alpha_loss - alpha_gain}
        return {"omega": omega, "alpha": alpha_gain, **leverage, "beta": beta}
