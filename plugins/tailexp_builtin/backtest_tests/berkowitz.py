"""Berkowitz's test of the censored tail."""

import math

import numpy as np
from scipy import special

from tailexp import Array, BacktestTest, Forecasts, Indices, Verdict
from tailexp_builtin.common.violations.remarks import counted
from tailexp_builtin.common.violations.simulated_p import (
    LEAST_P,
    MOST_VIOLATIONS,
    SCENARIOS,
    beyond_the_end,
    share_as_large,
    unanswered,
)


class Berkowitz(BacktestTest):
    """Has the tail beyond VaR the forecast weight and shape? (Berkowitz, 2001)

    Each loss is mapped through its forecast law to a standard normal score, censored on days without a violation.
    The likelihood ratio of a free mean and variance against 0 and 1 is chi-square with two degrees of freedom;
    with no violation it is -2 n log(level). The exact p-value comes from 1,999 records of normal scores, when at
    most 1,500 violations are expected. Beyond the end of a law, the score grows with the distance from it.
    """

    needs = frozenset({"tail_probability"})
    place = 130
    question = "depth"

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> Verdict:
        days, rate, depths = len(forecasts), 1 - forecasts.level, forecasts.depths()
        if np.isnan(depths).any():
            return unanswered("A tail probability is missing.")
        depths = _off_the_cutoff(depths)
        if len(depths) == days and np.ptp(depths) < 1e-6:
            return unanswered("It takes two losses that differ.")
        statistic, exact = float(_ratios(depths, np.array([len(depths)]), days, rate)[0]), None
        if days * rate <= MOST_VIOLATIONS:
            counts = rng.binomial(days, rate, SCENARIOS)
            exact = share_as_large(_ratios(-np.log1p(-rng.random(counts.sum())), counts, days, rate), statistic)
        remark = "There is no violation to measure."
        if beyond := int(beyond_the_end(forecasts).sum()):
            remark = f"{counted(beyond, 'loss was', 'losses were')} larger than the model allows."
        elif len(depths):
            deep = np.count_nonzero(depths > math.log(10))
            violations = f"{counted(len(depths), 'violation')} of the {100 * forecasts.level:g}% VaR"
            remark = f"Of {violations}, {deep:,} lay in the worst tenth of the forecast tail."
        return Verdict(statistic, float(special.chdtrc(2, statistic)), exact, remark, least_p=LEAST_P)


def _off_the_cutoff(depths: Array) -> Array:
    """A law of atoms, such as the historical one, gives a depth of 0 to every loss between VaR and the next atom.

    Scores on the cutoff itself would make the likelihood unbounded, so they are spaced evenly up to the next one.
    """
    tied = depths < 1e-9
    nearest = math.exp(-depths[~tied].min(initial=math.inf))
    return np.concatenate([-np.log(np.linspace(1, nearest, tied.sum() + 2)[1:-1]), depths[~tied]])


def _ratios(depths: Array, counts: Indices, days: int, rate: float) -> Array:
    """The likelihood ratio of each record; the records take `counts` of the `depths` in turn.

    A violation's `excess` is its normal score less the cutoff, and the `quiet` days are censored at the cutoff.
    """
    cutoff = -special.ndtri(rate)
    excess = special.ndtri(rate) - special.ndtri_exp(math.log(rate) - depths)
    record, some = np.repeat(np.arange(len(counts)), counts), counts > 0
    total, squares = (np.bincount(record, excess**power, len(counts))[some] for power in (1, 2))
    count, quiet = counts[some], days - counts[some]

    # In shift = (mean - cutoff)/sd and precision = 1/sd the likelihood is concave (Olsen, 1978).
    def log_likelihood(shift: Array, precision: Array) -> Array:
        misfit = precision**2 * squares - 2 * precision * shift * total + count * shift**2
        return np.asarray(quiet * special.log_ndtr(-shift) + count * np.log(precision) - misfit / 2)

    def best_precision(shift: Array) -> Array:
        return np.asarray((shift * total + np.sqrt((shift * total) ** 2 + 4 * count * squares)) / (2 * squares))

    shift = np.zeros(len(count))
    for step in 8 / 2 ** np.arange(36):  # Bisection on the slope of the profile likelihood, within +-16.
        hazard = np.sqrt(2 / np.pi) / special.erfcx(shift / np.sqrt(2))
        shift += step * np.sign(best_precision(shift) * total - count * shift - quiet * hazard)
    # With nothing censored the fit is a plain normal one, and may lie outside the bisected range.
    deviation = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 1e-12 * squares / count))
    shift = np.where(quiet > 0, shift, total / count / deviation)
    null = log_likelihood(np.full(len(count), -cutoff), np.ones(len(count)))
    ratios = np.full(len(counts), -2 * days * np.log1p(-rate))
    ratios[some] = 2 * (log_likelihood(shift, best_precision(shift)) - null)
    return np.maximum(ratios, 0)
