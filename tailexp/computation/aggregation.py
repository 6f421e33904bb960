"""From the joint law of the positions to the law of the portfolio's loss over the horizon."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from tailexp.computation import joint_paths
from tailexp.computation.horizon import Horizon
from tailexp.computation.scenario_law import Origin, ScenarioLaw
from tailexp.contracts.arrays import Array
from tailexp.contracts.copula import BLOCKS, Scenarios
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.joint import Joint
from tailexp.contracts.sample import Sample
from tailexp.contracts.scaled import Scaled

# Draws are doubled until the error of VaR is below this share of it, or they reach a limit.
WANTED_ERROR = {"draws": 0.005, "paths": 0.007}
MOST_DRAWS, MOST_VALUES, MOST_STEPS = 2**19, 2**24, 2**29


@dataclass(frozen=True)
class Aggregation:
    """Adds up the positions, at any sizes. All sizes share one simulation, so their differences are exact."""

    joint: Joint
    sample: Sample
    horizon: Horizon

    @property
    def has_paths(self) -> bool:
        return self.horizon.chosen(self.joint.volatilities or None, self.sample) == "paths"

    @property
    def by_paths(self) -> bool:
        """Whether the positions are followed through the horizon together. Otherwise one period's sum is extended."""
        return bool(self.joint.volatilities) and self.has_paths

    def law(self, sizes: Array | None = None) -> LossDistribution:
        """The law of the loss over the horizon, with each asset of the book multiplied by its size (0 or more)."""
        sizes = np.ones(self.joint.history.shape[1]) if sizes is None else sizes
        shift, own = float(self.joint.constants @ sizes), sizes[self.joint.varying]
        if self.by_paths:
            return ScenarioLaw.of(self._scenarios, own, shift * self.horizon.periods, self._origin(own))
        return self._extended(self._one_period(own, shift))

    def blocks(self) -> list[LossDistribution]:
        """The law by each independent block of the simulation. Empty if nothing is simulated."""
        own, shift = np.ones(len(self.joint.margins)), float(self.joint.constants.sum())
        if self.by_paths:
            return self._blocks_of_scenarios(own, shift * self.horizon.periods)
        law = self._one_period(own, shift)
        laws = self._blocks_of_scenarios(own, shift) if isinstance(law, ScenarioLaw) and law.simulated else []
        if not self.has_paths:
            return [self._extended(each) for each in laws]
        laws = laws or [law] * BLOCKS
        horizon = replace(self.horizon, rule="paths", paths=self.joint.paths // len(laws))
        seeds = self.sample.rng("blocks of paths").integers(2**32, size=len(laws)).tolist()
        return [horizon.extend(each, replace(self.sample, seed=seed)) for each, seed in zip(laws, seeds, strict=True)]

    def _blocks_of_scenarios(self, sizes: Array, shift: float) -> list[LossDistribution]:
        scenarios, origin = self._scenarios, self._origin(sizes)
        totals = scenarios.losses @ sizes + shift
        weights = np.ones(len(totals)) if scenarios.weights is None else scenarios.weights
        parts = zip(np.array_split(totals, scenarios.blocks), np.array_split(weights, scenarios.blocks), strict=True)
        return [ScenarioLaw(values, shares, origin, simulated=True) for values, shares in parts]

    def refined(self, count: Literal["draws", "paths"], level: float) -> "Aggregation":
        """With as many draws, or paths, as the quantile at this level needs."""
        doubled, joint = 2 * getattr(self.joint, count), self.joint
        columns = len(joint.margins) if count == "draws" or self.by_paths else 1
        if doubled > min(MOST_DRAWS, MOST_VALUES // max(columns, 1)):
            return self
        if count == "paths" and doubled * columns * self.horizon.periods > MOST_STEPS:
            return self
        judged = self if count == "paths" or self.horizon.periods == 1 else replace(self, horizon=Horizon())
        if _relative_error(judged.blocks(), level) <= WANTED_ERROR[count]:
            return self
        more = replace(joint, draws=doubled) if count == "draws" else replace(joint, paths=doubled)
        return replace(self, joint=more).refined(count, level)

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
        return (
            law if self.horizon.periods == 1 else replace(self.horizon, paths=self.joint.paths).extend(law, self.sample)
        )

    def _origin(self, sizes: Array) -> Origin:
        held = [law.tail_indices for law, size in zip(self.joint.margins, sizes, strict=True) if size]
        left, right = np.min([(math.inf, math.inf), *held], axis=0).tolist()
        days = len(self.joint.standardised)
        if self.by_paths:  # As for one series, paths keep only whether there is a mean.
            has_mean = right > 1 or (self.sample.unit == "simple" and not self.sample.short)
            return Origin((math.inf, math.inf if has_mean else 1.0), days, "horizon_paths", capped=False)
        capped = all(isinstance(law.base if isinstance(law, Scaled) else law, Empirical) for law in self.joint.margins)
        return Origin((left, right), days, "dependence.draws", capped)


def _resized(law: LossDistribution, size: float) -> LossDistribution:
    if size == 1:
        return law
    return Scaled(law, 0.0, size) if size else Empirical([0.0])


def _relative_error(blocks: list[LossDistribution], level: float) -> float:
    """The standard error of the quantile, as a share of its size or, if that is more, its distance from the median."""
    if not blocks:
        return 0.0
    quantiles, medians = np.array([law.quantile(np.array([level, 0.5])) for law in blocks]).T
    size = max(abs(quantiles.mean()), abs(quantiles.mean() - medians.mean()))
    return float(quantiles.std(ddof=1) / math.sqrt(len(blocks)) / size) if size else 0.0
