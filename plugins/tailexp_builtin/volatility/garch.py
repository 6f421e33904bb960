"""GARCH(1,1)."""

import numpy as np

from tailexp import Array
from tailexp_builtin.common.garch_family.recursion import QuasiLikelihood


class Garch(QuasiLikelihood):
    """h' = omega + alpha e^2 + beta h, with a constant mean, by Gaussian quasi-likelihood (Bollerslev, 1986)."""

    display_name = "GARCH"

    def coordinates(self) -> tuple[Array, Array, Array]:
        return np.eye(4)[[0, 1, 2, 2, 3]], np.array([-np.inf, 1e-8, 0, 0]), np.array([np.inf, np.inf, 1, 1])

    def named(self, omega: float, after_gain: float, after_loss: float, beta: float) -> dict[str, float]:
        return {"omega": omega, "alpha": after_gain, "beta": beta}
