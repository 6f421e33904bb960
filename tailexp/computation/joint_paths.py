"""Paths of several positions, each under its own volatility model, whose shocks a copula joins."""

import numpy as np

from tailexp.contracts.arrays import Array
from tailexp.contracts.copula import Scenarios
from tailexp.contracts.joint import Joint
from tailexp.contracts.sample import Sample
from tailexp.contracts.volatility import has_memory, recursion_of


def simulate(joint: Joint, sample: Sample, periods: int) -> Scenarios:
    """What each position loses over the periods, on `joint.draws` paths. The copula stays the next period's.

    As for one series, every period deals out the same shocks in an order of its own. Where losses compound, each
    position's loss counts by what was left of the portfolio, so that the positions add up to its loss.
    """
    paths, constant = joint.draws, float(joint.constants.sum())
    shocks, states = _shocks(joint, sample, paths)
    totals, whole = np.zeros_like(shocks), np.zeros(paths)
    for period in range(periods):
        losses = shocks.take(sample.rng("horizon", period).permutation(paths), axis=1)
        for row, model in enumerate(joint.volatilities):
            step, variance = recursion_of(model)
            residuals = np.sqrt(variance(states[row])) * losses[row]
            states[row], losses[row] = step(states[row], residuals), model.mean + residuals
        loss = losses.sum(axis=0) + constant
        before, whole = whole, sample.compound(whole, loss)
        if sample.unit == "simple":
            losses *= np.divide(whole - before, loss, out=np.ones(paths), where=loss != 0)
        totals += losses
    return Scenarios(totals.T)


def _shocks(joint: Joint, sample: Sample, paths: int) -> tuple[Array, list[Array]]:
    """Evenly spaced quantiles of each standardised margin in the order of the copula's draws, and each first state."""
    levels = (np.arange(paths) + 0.5) / paths
    drawn = levels[:, None] if joint.copula is None else joint.copula.draw(paths, sample.rng("joint paths"))
    shocks, states = np.empty((len(joint.margins), paths)), []
    for row, (margin, model) in enumerate(zip(joint.margins, joint.volatilities, strict=True)):
        history = np.ascontiguousarray(joint.history[:, joint.varying[row]])
        sigma = model.sigmas(history)[-1]
        shocks[row, np.argsort(drawn[:, row])] = (margin.quantile(levels) - model.mean) / sigma
        state = np.asarray(model.state_after(history) if has_memory(model) else sigma**2)
        states.append(np.repeat(state[..., None], paths, axis=-1))
    return shocks, states
