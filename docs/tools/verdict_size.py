"""Prints the tables of docs/verdict.md: how often right and wrong 99% models fail their backtest."""

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import stats

from tailexp import Array, Dataset, Forecasts, Sample
from tailexp.config.composer import Composer
from tailexp.config.setup import setup_of
from tailexp.judgement.decision import Rule
from tailexp.stages import backtest, risk

REPEATS = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
LEVEL, DAYS, DRAWS_A_DAY = 0.99, (250, 1600), 4
NORMAL, T = stats.norm(), stats.t(4, scale=0.5**0.5)  # both have variance 1
CRASHES = (6, 8, 12, 20, 45)
RULE = Rule.of(None, 0.05)

Draw = Callable[[int, np.random.Generator], Array]


def garch(days: int, rng: np.random.Generator) -> Array:
    """GARCH(1,1) with alpha 0.09, beta 0.89, normal shocks and variance 1, after 250 days to settle."""
    losses, variance = rng.standard_normal(days + 250), 1.0
    for day, shock in enumerate(losses):
        losses[day] = shock * variance**0.5
        variance = 0.02 + 0.09 * losses[day] ** 2 + 0.89 * variance
    return losses[250:]


def given(model: stats.rv_continuous, draw: Draw, days: int, whole_law: bool = True) -> float:
    """The share of records that fail, when `model` is the forecast for every day."""
    rng, failures = np.random.default_rng(days), 0
    var = model.ppf(LEVEL)
    es = model.expect(lb=var, conditional=True)
    # Quantiles of the t law are slow, so each record picks its draws, one from each quarter, from a pool.
    pool = model.isf((1 - LEVEL) * (np.arange(DRAWS_A_DAY) + rng.random((20_000, DRAWS_A_DAY))) / DRAWS_A_DAY)
    for seed in range(REPEATS):
        losses, law = draw(days, rng), {}
        if whole_law:
            draws = pool[rng.integers(len(pool), size=days)]
            law = {"tail_draws": draws, "tail_depth": np.log(1 - LEVEL) - model.logsf(losses)}
        record = Forecasts(LEVEL, np.arange(days), losses, np.full(days, var), np.full(days, es), **law)
        failures += not RULE.judge(record, Sample(np.empty(0), seed=seed).rng).passes
    return failures / REPEATS


def fitted(estimator: str, window: int, draw: Draw, days: int, repeats: int = REPEATS) -> float:
    """The same for a rolling backtest of an estimator."""
    rng, failures = np.random.default_rng(days), 0
    # These two tests ask all three questions.
    design = (
        f"estimator={estimator} backtest=rolling backtest.window={window} backtest.tests=[independence,mcneil_frey]"
    )
    setup = setup_of(Composer().resolve(design.split()))
    for seed in range(repeats):
        context = risk.fitted(setup, Dataset(Sample(draw(window + days, rng), seed=seed), "simulated", ""))
        failures += not backtest.run(setup.backtest, context)[1].passes
    return failures / repeats


def crashing(size: float, days: int, rng: np.random.Generator) -> Array:
    """Standard normal losses, of which the last is `size`."""
    return np.append(rng.standard_normal(days - 1), size)


def main() -> None:
    normal, t = (lambda days, rng, law=law: law.rvs(days, random_state=rng) for law in (NORMAL, T))
    rows = {
        "**Right:** normal | normal": partial(given, NORMAL, normal),
        "**Right:** Student's t | Student's t": partial(given, T, t),
        "**Right:** Student's t, VaR and ES alone | Student's t": partial(given, T, t, whole_law=False),
        "**Fitted:** `normal` on 250 days | normal": partial(fitted, "normal", 250, normal),
        "**Fitted:** `historical` on 250 days | Student's t": partial(fitted, "historical", 250, t),
        "**Fitted:** `gpd` on 250 days | Student's t": partial(fitted, "gpd", 250, t),
        "**Fitted:** `gpd` on 1,000 days | Student's t": partial(fitted, "gpd", 1000, t),
        "**Wrong:** normal, 15% too narrow | normal": partial(given, stats.norm(scale=0.85), normal),
        "**Wrong:** normal, constant variance | GARCH": partial(given, NORMAL, garch),
        "**Wrong:** normal, right variance | Student's t": partial(given, NORMAL, t),
    }
    print(f"| Forecast | Losses | {' | '.join(f'{days:,} days' for days in DAYS)} |\n|---|---|--:|--:|")
    for title, share in rows.items():
        print(f"| {title} | {' | '.join(f'{100 * share(days):.1f}' for days in DAYS)} |", flush=True)
    print(f"\n| Crash, in standard deviations | {' | '.join(map(str, CRASHES))} |\n|---|{'--:|' * len(CRASHES)}")
    for estimator in ("normal", "historical", "gpd", "hill"):
        shares = [fitted(estimator, 500, partial(crashing, size), 1000, REPEATS // 10) for size in CRASHES]
        print(f"| `{estimator}` | {' | '.join(f'{100 * share:.0f}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main()
