"""GJR-GARCH(1,1)."""

import numpy as np

from tailexp import Array
from tailexp_builtin.common.garch_family.recursion import QuasiLikelihood


class Gjr(QuasiLikelihood):
    """h' = omega + (alpha + gamma if e is a loss) e^2 + beta h (Glosten, Jagannathan and Runkle, 1993)."""

    display_name = "GJR-GARCH"

    def coordinates(self) -> tuple[Array, Array, Array]:
        return np.eye(5), np.array([-np.inf, 1e-8, 0, 0, 0]), np.array([np.inf, np.inf, 1, 1, 1])

    def named(self, omega: float, after_gain: float, after_loss: float, beta: float) -> dict[str, float]:
        return {"omega": omega, "alpha": after_gain, "gamma": after_loss - after_gain, "beta": beta}
