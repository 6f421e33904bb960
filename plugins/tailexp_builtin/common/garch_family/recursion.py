"""The variance recursion of which EWMA, GARCH and GJR are special cases."""

from dataclasses import dataclass

import numpy as np

from tailexp import Array, VolatilityFit

NO_MEAN_REVERSION = "The variance model is integrated (its persistence reaches 1), so shocks never die out in it."


@dataclass(frozen=True, kw_only=True)
class Recursion(VolatilityFit):
    r"""A fitted GJR-GARCH(1,1) model, in the units of the losses.

    With :math:`e_t` the loss of period :math:`t` less `mean`, and :math:`h_t` its variance,

    .. math:: h_{t+1} = \omega + \alpha_t e_t^2 + \beta h_t,

    where :math:`h_0` is `start`, and :math:`\alpha_t` is `alpha_loss` if :math:`e_t > 0` and else `alpha_gain`.
    """

    omega: float
    alpha_gain: float
    alpha_loss: float
    beta: float

    def update(self, variance: Array, residual: Array) -> Array:
        alpha = np.where(residual > 0, self.alpha_loss, self.alpha_gain)
        return self.omega + alpha * residual**2 + self.beta * variance

    def sigmas(self, losses: Array) -> Array:
        from tailexp_builtin.common.kernels.garch import sigmas

        return sigmas(losses, self.mean, self.start, self.omega, self.alpha_gain, self.alpha_loss, self.beta)

    def generate(self, innovations: Array) -> Array:
        from tailexp_builtin.common.kernels.garch import generate

        return generate(innovations, self.mean, self.start, self.omega, self.alpha_gain, self.alpha_loss, self.beta)
