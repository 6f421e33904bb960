"""Acerbi and Szekely's tests of ES."""

from dataclasses import replace

import numpy as np

from tailexp import Array, BacktestTest, Forecasts, Indices, Verdict
from tailexp_builtin.common.violations.simulated_p import LEAST_P, SCENARIOS, share_as_large, unanswered

LABELS = ("z1", "z2", "mb")
NO_WIDTH = "ES equals VaR throughout, so the tail has no width to test."
EXACT_DRAWS = 500  # terms of a scenario's sum that are drawn singly
# Beating every scenario from a smaller pool of draws is no strong evidence.
AMPLE_POOL = 200


class AcerbiSzekely(BacktestTest):
    r"""Is ES too low? (Acerbi and Szekely, 2014 and 2019)

    With :math:`n` days, :math:`x` violations, :math:`p = 1 - \text{level}`, losses :math:`L`, and sums over the
    violations, the rows are:

    - `z1`, their size whatever their number: :math:`1 - \frac{1}{x} \sum L / \text{ES}`.
    - `z2`, their size and number together: :math:`1 - \frac{1}{np} \sum L / \text{ES}`.
    - `mb`, the minimally biased statistic, least swayed by a wrong VaR: the mean of :math:`1 - \text{VaR}/\text{ES}`
      over all days, less :math:`\frac{1}{np} \sum (L - \text{VaR}) / \text{ES}`.

    Each has mean zero under a right model and is negative when risk is understated; mb is the relative form.
    The p-values are one-sided, from 1,999 scenarios drawn from the forecasts' own tails: with the observed number
    of violations for z1, and a binomial number for the others. Days without a finite, positive ES are left out.
    Only z2 enters the verdict, since no further or larger violation can raise its p-value.
    """

    needs = frozenset({"es", "tail_draws"})
    place = 110
    question = "depth"
    decides = True

    def judge(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        assert forecasts.es is not None
        assert forecasts.tail_draws is not None
        usable = np.isfinite(forecasts.es) & (forecasts.es > 0) & np.isfinite(forecasts.var)
        usable &= np.isfinite(forecasts.tail_draws).all(axis=1)
        if usable.any():
            left_out = dict.fromkeys(np.flatnonzero(~usable).tolist(), "")
            z1, z2, mb = self._rows(replace(forecasts, failures=left_out).valid(), rng)
        else:
            z1, z2, mb = (unanswered("ES is never finite and positive.", label) for label in LABELS)
        given_count = None if z1.p_value is None or np.isnan(z1.p_value) else z1.p_value
        return [replace(z1, decides=False), replace(z2, p_given_count=given_count), replace(mb, decides=False)]

    def _rows(self, forecasts: Forecasts, rng: np.random.Generator) -> list[Verdict]:
        es, var, draws, broken = forecasts.es, forecasts.var, forecasts.tail_draws, forecasts.violations
        assert es is not None
        assert draws is not None
        count, expected = int(broken.sum()), len(forecasts) * (1 - forecasts.level)
        counts = rng.binomial(len(forecasts), 1 - forecasts.level, SCENARIOS)
        ratios = draws / es[:, None]
        total = float(np.sum(forecasts.losses[broken] / es[broken]))
        remark = (
            f"The losses beyond the {100 * forecasts.level:g}% VaR add up to {total / expected:.0%} of the forecast."
        )
        z2 = _simulated("z2", 1 - total / expected, remark, total, ratios, counts, rng)
        if (draws - var[:, None] <= 1e-12 * es[:, None]).all():
            # Against a tail without width, any violation at all would reject.
            return [unanswered(NO_WIDTH, "z1"), z2, unanswered(NO_WIDTH, "mb")]
        z1 = unanswered("There is no violation to measure.", "z1")
        if count:
            remark = f"The average violation was {total / count:.0%} of its ES."
            z1 = _simulated("z1", 1 - total / count, remark, total, ratios, np.full(SCENARIOS, count), rng)
        excess = total - float(np.sum(var[broken] / es[broken]))
        statistic = float(np.mean(1 - var / es)) - excess / expected
        remark = f"The ES that came about was {1 - statistic:.0%} of the forecast."
        return [z1, z2, _simulated("mb", statistic, remark, excess, ratios - (var / es)[:, None], counts, rng)]


def _simulated(
    label: str, statistic: float, remark: str, observed: float, pool: Array, counts: Indices, rng: np.random.Generator
) -> Verdict:
    """The p-value is the chance of a sum as large as `observed`, among sums of `counts` draws from the pool."""
    floor = max(LEAST_P, 1 / (pool.size + 1))  # A small pool cannot vouch for a small chance.
    chance = max(share_as_large(_sums(pool.ravel(), counts, rng), observed), floor)
    return Verdict(statistic, chance, remark=remark, label=label, least_p=floor if pool.size >= AMPLE_POOL else 0.0)


def _sums(pool: Array, counts: Indices, rng: np.random.Generator) -> Array:
    """In long sums only the largest terms, which carry the skew, are drawn singly; the rest add up to a normal."""
    sums = np.zeros(len(counts))
    if counts.mean() > EXACT_DRAWS and (cut := int(len(pool) * (1 - EXACT_DRAWS / counts.mean()))):
        body, pool = np.split(np.partition(pool, cut), [cut])
        small = rng.binomial(counts, cut / (cut + len(pool)))
        sums, counts = rng.normal(small * body.mean(), np.sqrt(small) * body.std()), counts - small
    scenarios = np.repeat(np.arange(len(counts)), counts)
    return sums + np.bincount(scenarios, rng.choice(pool, len(scenarios)), len(counts))
