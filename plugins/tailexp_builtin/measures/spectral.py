"""Spectral risk measures."""

from itertools import pairwise
from typing import Literal

from tailexp import LossDistribution, Measure, require
from tailexp_builtin.common.numerics.quantile_weights import dual_power, exponential

RISING = "A spectrum must not fall towards larger losses, or the measure would reward concentration"


class Spectral(Measure):
    """The integral of q(u) phi(u), for a spectrum phi that does not fall and integrates to 1 (Acerbi, 2002).

    With k = `aversion`: exponential, phi = k exp(-k (1 - u))/(1 - exp(-k)); power, phi = k u^(k - 1).
    With steps, phi is `weights[i]` from `levels[i]` up to the next level, and 0 below the first.
    """

    display_name = "spectral risk"
    uses_level = False

    spectrum: Literal["exponential", "power", "steps"] = "exponential"
    aversion: float = 25.0
    levels: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.spectrum == "steps":
            self._check_steps()
            return
        require(not (self.levels or self.weights), "Levels and weights need measure.spectral.spectrum=steps. Add it.")
        admissible, least = (
            (self.aversion >= 1, "at least 1") if self.spectrum == "power" else (self.aversion > 0, "above 0")
        )
        require(admissible, f"{RISING}: measure.spectral.aversion must be {least}, not {self.aversion:g}.")

    def _check_steps(self) -> None:
        require(
            self.levels and len(self.levels) == len(self.weights),
            "Give measure.spectral.levels and weights of one length: levels=[0.99] weights=[100] is ES at 99%.",
        )
        require(
            self.levels[0] >= 0 and all(low < high for low, high in self._ranges()),
            f"measure.spectral.levels must rise within [0, 1), unlike {list(self.levels)}.",
        )
        require(
            all(lower <= higher for lower, higher in pairwise((0, *self.weights))),
            f"{RISING}: measure.spectral.weights must rise from 0, unlike {list(self.weights)}.",
        )
        area = sum(weight * (high - low) for weight, (low, high) in zip(self.weights, self._ranges(), strict=True))
        require(abs(area - 1) < 1e-6, f"The steps of the spectrum must have area 1, not {area:g}. Divide them by that.")

    def _ranges(self) -> list[tuple[float, float]]:
        return list(pairwise((*self.levels, 1.0)))

    def evaluate(self, distribution: LossDistribution, level: float) -> float:
        if self.spectrum == "steps":
            steps = zip(self.weights, self._ranges(), strict=True)
            return sum(weight * distribution.integral(*span) for weight, span in steps if weight)
        return (exponential if self.spectrum == "exponential" else dual_power)(self.aversion).mean(distribution)

    def reads_from(self, level: float) -> float | None:
        return next((start for start, weight in zip(self.levels, self.weights, strict=True) if weight), None) or None
