"""Distortion risk measures: the premium principles of insurance."""

from typing import Literal

from tailexp import LossDistribution, Measure, require
from tailexp_builtin.common.numerics.quantile_weights import dual_power, proportional_hazard, wang


class Distortion(Measure):
    """The mean of the law whose tail probabilities are g(P(X > x)), for a concave g (Wang, 1996 and 2000).

    wang: g(p) = Phi(Phi^-1(p) + shift). With k = `aversion`, proportional_hazard: g(p) = p^(1/k);
    dual_power: g(p) = 1 - (1 - p)^k.
    """

    display_name = "distortion premium"
    uses_level = False

    method: Literal["wang", "proportional_hazard", "dual_power"] = "wang"
    shift: float = 0.5
    aversion: float = 2.0

    def __post_init__(self) -> None:
        reason = "the distortion would not be concave, and the premium would fall below the mean loss"
        require(
            0 <= self.shift <= 8, f"measure.distortion.shift runs from 0 to 8, not {self.shift:g}: below 0 {reason}."
        )
        require(
            1 <= self.aversion <= (20 if self.method == "proportional_hazard" else 1e9),
            f"measure.distortion.aversion is at least 1 (at most 20 for proportional_hazard), not {self.aversion:g}: "
            f"below 1 {reason}.",
        )

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        if self.method == "wang":
            return wang(self.shift).mean(distribution)
        return (dual_power if self.method == "dual_power" else proportional_hazard)(self.aversion).mean(distribution)

    def reads_from(self, level: float) -> None:
        return None
