"""The exponentially weighted moving average."""

import numpy as np

from tailexp import Array, require
from tailexp_builtin.common.garch_family.recursion import QuasiLikelihood
from tailexp_builtin.common.garch_family.search import Climb
from tailexp_builtin.common.numerics.newton import Optimum


class Ewma(QuasiLikelihood):
    """h' = decay h + (1 - decay) e^2, as in RiskMetrics. Only the mean is estimated."""

    display_name = "EWMA"
    minimum = 2

    decay: float = 0.94

    def __post_init__(self) -> None:
        require(0 < self.decay < 1, f"volatility.decay must lie between 0 and 1, such as 0.94, not {self.decay:g}.")

    def coordinates(self) -> tuple[Array, Array, Array]:
        """The second coordinate is held at 1, and carries the fixed parameters."""
        matrix = np.array([[1, 0], [0, 0], [0, 1 - self.decay], [0, 1 - self.decay], [0, 1]])
        return matrix, np.array([-np.inf, 1]), np.array([np.inf, 1])

    def search(self, climb: Climb) -> Optimum:
        return climb([0.0] * 5)

    def named(self, omega: float, after_gain: float, after_loss: float, beta: float) -> dict[str, float]:
        return {"omega": 0.0, "alpha": after_gain, "beta": beta}
