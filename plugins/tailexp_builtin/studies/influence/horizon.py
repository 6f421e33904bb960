"""The influence of one period's loss on a measure of the loss over the whole horizon."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from tailexp import Array, Context, LossDistribution, Scaled, VolatilityFit
from tailexp_builtin.common.simulation.repeats import mean_and_error
from tailexp_builtin.studies.influence.function import InfluenceFunction

# In a table of an influence function, a stretch is halved until a straight line is so close to the curve in its middle.
TABLE_ERROR = 1e-3
MOST_HALVINGS = 10
# A simulated total has a rough density, so its influence function is averaged over so many simulations.
SIMULATIONS = 5


def root_factor(context: Context) -> float | None:
    """What a root rule multiplies one period's loss by; 1 over one period, and None if the periods are added up."""
    horizon = context.procedure.horizon
    if horizon.periods == 1:
        return 1.0
    roots = {"sqrt": 2.0, "alpha_root": context.estimate.fit.distribution.tail_indices[1]}
    return horizon.periods ** (1 / roots[horizon.rule]) if horizon.rule in roots else None


class Totals:
    """Simulated losses over the horizon, in which one period's loss can be set.

    If every period has a small chance e of the loss y, then one of m periods has it with the chance m e. So the
    influence of y is m (E IF(S_y) - E IF(S)). Here IF is the influence function of the total, S is a total, and S_y is
    the same total with y in one of its periods.

    Attributes
    ----------
    laws : list of LossDistribution
        That of the total; several times over, from independent paths, if it is simulated.
    periods : float
        m; for a random number of losses, its mean.
    """

    def __init__(self, context: Context) -> None:
        estimate, horizon, sample = context.estimate, context.procedure.horizon, context.sample
        self.sample, self.model, self.sigma = sample, estimate.volatility, estimate.sigma
        one, rng, self.periods = estimate.fit.distribution, sample.rng("influence"), float(horizon.periods)
        self.laws = [estimate.distribution]
        if horizon.rule == "paths":
            seeds = rng.integers(2**31, size=SIMULATIONS).tolist()
            self.laws = [horizon.extend(one, replace(sample, seed=seed), self.model, self.sigma) for seed in seeds]
        self.draws = rng.permutation(_strata(one, horizon.paths))
        if self.model is not None:
            self.start = np.asarray(self.model.state_after(sample.losses))
            self.shifts = rng.choice(horizon.paths, horizon.periods, replace=horizon.periods > horizon.paths)
            return
        others = replace(horizon, periods=horizon.periods - 1)
        if horizon.is_compound and (count := horizon.count):
            # Given one claim, the others are again Poisson, or negative binomial with a shape that is larger by one.
            self.periods, more = count.mean, 1 + count.contagion
            others = replace(horizon, count=replace(count, mean=count.mean * more, contagion=count.contagion / more))
        self.others = _strata(others.extend(one, sample), horizon.paths)

    def given(self, loss: float | None) -> Array:
        """The totals with `loss` in one period of each; with None, the same totals with a random loss there."""
        if self.model is None:
            return self.sample.compound(self.others, self.draws if loss is None else np.full(len(self.draws), loss))
        return self._followed(self.model, None if loss is None else (loss - self.model.mean) / self.sigma)

    def _followed(self, model: VolatilityFit, shock: float | None) -> Array:
        """The totals of paths that the volatility follows. Each period takes the shock in an equal share of them."""
        has_memory = type(model).update is VolatilityFit.update
        state, total = np.repeat(self.start[..., None], len(self.draws), axis=-1), np.zeros(len(self.draws))
        for period, shift in enumerate(self.shifts.tolist()):
            innovations = np.roll(self.draws, shift)
            if shock is not None:
                innovations[period :: len(self.shifts)] = shock
            residuals = np.sqrt(model.variance(state) if has_memory else state) * innovations
            state = model.step(state, residuals) if has_memory else model.update(state, residuals)
            total = self.sample.compound(total, model.mean + residuals)
        return total

    def influences(
        self, functions: Mapping[str, Sequence[InfluenceFunction]], losses: Array, at: float
    ) -> dict[str, tuple[Array, float]]:
        """For each measure, the influence of each of the rising `losses`, and the simulation error of that of `at`.

        `functions` has each measure's influence function under each of `laws`.
        """
        plain, chosen = self.given(None), self.given(at)
        reached = np.concatenate([plain, self.given(losses[0]), self.given(losses[-1])])
        tables, errors = {}, {}
        for name, own in functions.items():
            parts = [_table(function, reached[np.isfinite(reached)]) for function in own]
            points = np.unique(np.concatenate([part[0] for part in parts]))
            tables[name] = points, np.mean([np.interp(points, *part) for part in parts], axis=0)
            changes = self.periods * np.array([np.interp(chosen, *part) - np.interp(plain, *part) for part in parts])
            of_laws = mean_and_error(changes.mean(axis=1))[1] if len(parts) > 1 else 0.0
            errors[name] = math.hypot(mean_and_error(changes.mean(axis=0))[1], of_laws)

        def means(totals: Array) -> Array:
            return np.array([np.interp(totals, *table).mean() for table in tables.values()])

        curves = self.periods * (np.array([means(self.given(loss)) for loss in losses.tolist()]) - means(plain))
        return {name: (curve, errors[name]) for name, curve in zip(tables, curves.T, strict=True)}


def stretched(law: LossDistribution, factor: float) -> LossDistribution:
    return law if factor == 1 else Scaled(law, 0.0, factor)


def _strata(law: LossDistribution, count: int) -> Array:
    """Evenly spaced quantiles, rising. The last is its cell's mean, which in a heavy tail is far above its middle."""
    values = np.array(law.quantile((np.arange(count) + 0.5) / count))
    if math.isfinite(mean := count * law.integral(1 - 1 / count, 1.0)):
        values[-1] = max(values[-1], mean)
    return values


def _table(function: InfluenceFunction, totals: Array) -> tuple[Array, Array]:
    """Rising points that span the `totals`, and the influence function there: close enough to join by lines."""
    own = function.law.quantile(np.append(ndtr(np.linspace(-4, 4, 17)), 1 - function.tail))
    points = np.unique(np.append(own, [totals.min(), totals.max()]))
    values = function.curve(points)
    usual, open_ends = np.abs(np.interp(totals, points, values)).mean(), np.arange(1, len(points))
    for _ in range(MOST_HALVINGS):
        if not len(open_ends):
            break
        middles = (points[open_ends - 1] + points[open_ends]) / 2
        found, line = function.curve(middles), (values[open_ends - 1] + values[open_ends]) / 2
        bent = np.abs(found - line) > TABLE_ERROR * np.maximum(np.abs(found), usual)
        points, values = np.insert(points, open_ends, middles), np.insert(values, open_ends, found)
        places = (open_ends + np.arange(len(open_ends)))[bent]
        open_ends = np.sort(np.concatenate([places, places + 1]))
    return points, values
