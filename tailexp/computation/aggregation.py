"""From the joint law of the positions to the law of the portfolio's loss over the horizon."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tailexp.computation import joint_paths
from tailexp.computation.horizon import Horizon
from tailexp.computation.scenario_law import Origin, ScenarioLaw
from tailexp.contracts.arrays import Array
from tailexp.contracts.copula import Scenarios
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.joint import Joint
from tailexp.contracts.sample import Sample
from tailexp.contracts.scaled import Scaled

# Draws are doubled until the error of VaR is below this share of it, or they reach either limit.
WANTED_ERROR, WANTED_ERROR_OF_PATHS = 0.005, 0.007
MOST_DRAWS, MOST_VALUES = 2**19, 2**24


@dataclass(frozen=True)
class Aggregation:
    """Adds up the positions, at any sizes. All sizes share one simulation, so their differences are exact."""

    joint: Joint
    sample: Sample
    horizon: Horizon

    @property
    def by_paths(self) -> bool:
        """Whether the positions are followed through the horizon together. Otherwise one period's sum is extended."""
        return bool(self.joint.volatilities) and self.horizon.chosen(self.joint.volatilities) == "paths"

    def law(self, sizes: Array | None = None) -> LossDistribution:
        """The law of the loss over the horizon, with each asset of the book multiplied by its size (0 or more)."""
        sizes = np.ones(self.joint.history.shape[1]) if sizes is None else sizes
        shift, own = float(self.joint.constants @ sizes), sizes[self.joint.varying]
        if self.by_paths:
            return ScenarioLaw.of(self._scenarios, own, shift * self.horizon.periods, self._origin(own))
        return self._extended(self._one_period(own, shift))

    def blocks(self) -> list[LossDistribution]:
        """The law by each independent block of the simulation. Empty if the positions are added up exactly."""
        own, shift = np.ones(len(self.joint.margins)), float(self.joint.constants.sum())
        if not (self.by_paths or isinstance(self._one_period(own, shift), ScenarioLaw)) or self._scenarios.blocks == 1:
            return []
        scenarios, origin = self._scenarios, self._origin(own)
        totals = scenarios.losses @ own + shift * (self.horizon.periods if self.by_paths else 1)
        weights = np.ones(len(totals)) if scenarios.weights is None else scenarios.weights
        parts = zip(np.array_split(totals, scenarios.blocks), np.array_split(weights, scenarios.blocks), strict=True)
        laws = [ScenarioLaw(values, shares, origin, simulated=True) for values, shares in parts]
        return [law if self.by_paths else self._extended(law) for law in laws]

    def refined(self, level: float) -> "Aggregation":
        """With as many draws as the quantile at this level needs."""
        draws, wanted = self.joint.draws, WANTED_ERROR_OF_PATHS if self.by_paths else WANTED_ERROR
        if 2 * draws > min(MOST_DRAWS, MOST_VALUES // max(len(self.joint.margins), 1)):
            return self
        one = self if self.by_paths or self.horizon.periods == 1 else replace(self, horizon=Horizon())
        if relative_error(one.blocks(), level) <= wanted:
            return self
        return replace(self, joint=replace(self.joint, draws=2 * draws)).refined(level)

    @cached_property
    def _scenarios(self) -> Scenarios:
        if self.by_paths:
            return joint_paths.simulate(self.joint, self.sample, self.horizon.periods)
        assert self.joint.copula
        return self.joint.copula.scenarios(self.joint.margins, self.joint.draws, self.sample.seed)

    def _one_period(self, sizes: Array, shift: float) -> LossDistribution:
        held, margins = np.flatnonzero(sizes).tolist(), self.joint.margins
        if len(held) < 2:
            return Scaled(margins[held[0]], shift, float(sizes[held[0]])) if held else Empirical([shift])
        assert self.joint.copula
        resized = [_resized(law, size) for law, size in zip(margins, sizes.tolist(), strict=True)]
        if (exact := self.joint.copula.total(resized)) is not None:
            return Scaled(exact, shift) if shift else exact
        return ScenarioLaw.of(self._scenarios, sizes, shift, self._origin(sizes))

    def _extended(self, law: LossDistribution) -> LossDistribution:
        return law if self.horizon.periods == 1 else self.horizon.extend(law, self.sample)

    def _origin(self, sizes: Array) -> Origin:
        held = [law.tail_indices for law, size in zip(self.joint.margins, sizes, strict=True) if size]
        left, right = np.min([(math.inf, math.inf), *held], axis=0).tolist()
        days = len(self.joint.standardised)
        if self.by_paths:  # As for one series, paths keep only whether there is a mean.
            has_mean = right > 1 or (self.sample.unit == "simple" and not self.sample.short)
            return Origin((math.inf, math.inf if has_mean else 1.0), days, "horizon_paths")
        return Origin((left, right), days, "dependence.draws")


def _resized(law: LossDistribution, size: float) -> LossDistribution:
    if size == 1:
        return law
    return Scaled(law, 0.0, size) if size else Empirical([0.0])


def relative_error(blocks: list[LossDistribution], level: float) -> float:
    """The standard error of the quantile, as a share of its size or, if that is more, its distance from the median."""
    if not blocks:
        return 0.0
    quantiles, medians = np.array([law.quantile(np.array([level, 0.5])) for law in blocks]).T
    size = max(abs(quantiles.mean()), abs(quantiles.mean() - medians.mean()))
    return float(quantiles.std(ddof=1) / math.sqrt(len(blocks)) / size) if size else 0.0
