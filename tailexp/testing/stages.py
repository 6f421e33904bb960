"""Checks of the plugins that re-run or judge a procedure.

`overrides` describe the run around the plugin, as on the command line: ["estimator=gpd", "level=0.99"].
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tailexp.config.composer import Composer
from tailexp.config.quoting import quote_text
from tailexp.config.setup import setup_of
from tailexp.contracts.context import Context
from tailexp.contracts.forecasts import Forecasts, Verdict
from tailexp.contracts.plugins import Backtest, BacktestTest, Interval, Study
from tailexp.errors import require
from tailexp.stages import backtest as backtest_stage
from tailexp.stages.risk import fitted
from tailexp.testing.promises import Promises

OPTIONAL = frozenset({"es", "tail_probability", "tail_draws", "tail_depth"})


def check_interval(interval: Interval, *, overrides: Sequence[str] = ()) -> None:
    """Check that an interval's bounds are pure and ordered, and do not narrow as the confidence rises.

    Parameters
    ----------
    interval : Interval
    overrides : sequence of str, optional
        The run to try it in. By default, a normal law fitted to 500 Student t losses.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises, promise = Promises.of(interval, Interval), "well-formed bounds"
    context = _context(overrides, interval=interval)

    def bounds() -> Any:
        obstacle = interval.obstacle(context)
        require(obstacle is None, str(obstacle))
        return interval.bounds(context)

    answer = promises.pure(bounds, context.sample)
    pair = isinstance(answer, tuple) and len(answer) == 2 and isinstance(answer[0], dict)
    promises.keep(pair, "right type", "`bounds` must return ({measure: (low, high)}, Findings()).")
    ends, findings = answer
    promises.findings(findings)
    names = list(context.procedure.measures)
    promises.keep(set(ends) == set(names), promise, f"Give bounds for each of context.procedure.measures: {names}.")
    wider, _ = replace(interval, confidence=(1 + interval.confidence) / 2).bounds(context)
    for name, (low, high) in ends.items():
        promises.keep(low <= high, promise, f"The bounds of {name} must be (low, high), not ({low:g}, {high:g}).")
        nested = wider[name][0] <= low and high <= wider[name][1]
        promises.keep(nested, promise, f"A higher `confidence` must not narrow the interval of {name}.")


def check_backtest(backtest: Backtest, *, overrides: Sequence[str] = ()) -> None:
    """Check that a backtest's record is pure, and that no forecast depends on its own day's loss or a later one.

    Parameters
    ----------
    backtest : Backtest
    overrides : sequence of str, optional
        The run to try it in. By default, a normal law fitted to 500 Student t losses.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises, promise = Promises.of(backtest, Backtest), "well-formed forecasts"
    context = _context(overrides, backtest=backtest)
    record = promises.pure(lambda: backtest.forecast(context, OPTIONAL), context.sample)
    promises.returns(record, Forecasts, "forecast")
    for name in ("days", "var", *sorted(OPTIONAL)):
        column = getattr(record, name)
        promises.keep(column is None or len(column) == len(record), promise, f"`{name}` must have a row for each loss.")
    valid = record.valid()
    promises.keep(record.level == context.procedure.level, promise, "`level` must be context.procedure.level.")
    promises.keep(len(valid) and np.isfinite(valid.var).all(), promise, "List each day without a VaR in `failures`.")
    promises.keep((record.days[1:] >= record.days[:-1]).all(), promise, "The days must come oldest first.")
    above = valid.es is None or (valid.es >= valid.var - 1e-9 * np.abs(valid.var)).all()
    promises.keep(above, promise, "ES cannot lie below VaR. Both are losses, so positive in the tail.")
    count = len(context.sample)
    for day in (count - max(len(record) // 2, 1), count - 1):
        _check_blind(promises, backtest, context, record, day)


def _check_blind(promises: Promises, backtest: Backtest, context: Context, record: Forecasts, day: int) -> None:
    """Raise the losses from `day` on: no forecast may move, up to and including the first for a raised loss."""
    losses = context.sample.losses.copy()
    losses[day:] = np.abs(losses[day:]) + 2 * np.abs(losses).max()
    sample = context.sample.with_losses(losses)
    future = Context(context.setup, replace(context.dataset, sample=sample), context.procedure.fit(sample))
    other = backtest.forecast(future, OPTIONAL)
    promises.keep(len(other) == len(record), "no look-ahead", "The days tested must not depend on the losses to come.")
    changed = np.flatnonzero(other.losses != record.losses)
    known = changed[0] + 1 if len(changed) else len(record)
    mend = "A forecast moved with a loss of its own day or later. Fit to earlier days only, not context.estimate."
    promises.agree(other.var[:known], record.var[:known], 1e-9, "no look-ahead", mend)
    if other.es is not None and record.es is not None:
        promises.agree(other.es[:known], record.es[:known], 1e-9, "no look-ahead", mend)


def check_backtest_test(test: BacktestTest) -> None:
    """Check that a test gives pure verdicts with p-values from 0 to 1, from the fields in its `needs` alone.

    It must also cope with a record of one day, and with one that has no violation.

    Parameters
    ----------
    test : BacktestTest

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises = Promises.of(test, BacktestTest)
    promises.keep(set(test.needs) <= OPTIONAL, "declares its needs", f"`needs` may name only {sorted(OPTIONAL)}.")
    unneeded: dict[str, Any] = dict.fromkeys(OPTIONAL - set(test.needs))

    def judge(record: Forecasts) -> list[Verdict]:
        found = test.judge(record, np.random.default_rng(0))
        verdicts = list(found) if isinstance(found, Sequence) else [found]
        for verdict in verdicts:
            promises.returns(verdict, Verdict, "judge")
            promises.metrics(verdict.metrics)
            outside = any(p is not None and (p < 0 or p > 1) for p in (verdict.p_value, verdict.exact_p))
            promises.keep(not outside, "well-formed verdicts", "A p-value lies in [0, 1], or is NaN for no answer.")
        distinct = len({verdict.label for verdict in verdicts}) == len(verdicts)
        promises.keep(distinct, "well-formed verdicts", "Give each further verdict its own `label`.")
        return verdicts

    losses = np.random.default_rng(0).exponential(size=500)
    ordinary = _record(losses)
    promises.pure(lambda: judge(ordinary), ordinary)
    needs = ("declares its needs", "Name in `needs` every optional field of Forecasts that it reads.")
    degenerate = ("degenerate input", "Return a Verdict with a NaN p-value and a remark that says why.")
    cases = [
        ("only the fields in `needs`", losses, needs),
        ("no violation", np.minimum(losses, 1), degenerate),
        ("one violation", np.append(np.minimum(losses, 1), 5), degenerate),
        ("nothing but violations", losses + 5, degenerate),
        ("one day", losses[:1], degenerate),
    ]
    for case, values, (promise, mend) in cases:
        try:
            judge(replace(_record(values), **unneeded))
        except AssertionError:
            raise
        except Exception as error:
            raise promises.broken(promise, f"On a record with {case} it raised {error!r}. {mend}") from error


def check_study(study: Study, *, overrides: Sequence[str] = ()) -> None:
    """Check that a study gives pure, well-formed findings that open with a headline.

    Parameters
    ----------
    study : Study
    overrides : sequence of str, optional
        The run to try it in. By default, a normal law fitted to 500 Student t losses.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises, context = Promises.of(study, Study), _context(overrides, study=study)
    findings = promises.pure(lambda: study.run(context), (context.sample, context.forecasts))
    promises.findings(findings)
    promises.keep(findings.notes, "well-formed findings", "Give at least one note: the first is the run's headline.")


def _context(overrides: Sequence[str], **plugin: Any) -> Context:
    """A run up to the plugin's turn: by default, a normal law fitted to 500 Student t losses."""
    chosen = {text.partition("=")[0] for text in overrides}
    defaults = {"data": ["data=sim/t", "data.n=500"], "estimator": ["estimator=normal"]}
    base = [text for group, texts in defaults.items() if group not in chosen for text in texts]
    setup = replace(setup_of(Composer().resolve([*base, *quote_text(overrides)])), **plugin)
    for each in plugin.values():
        each.check(setup)
    dataset = setup.load(setup.seed)
    context = fitted(setup, dataset)
    if setup.backtest and "study" in plugin:
        return replace(context, forecasts=backtest_stage.run(setup.backtest, context)[0])
    return context


def _record(losses: Any) -> Forecasts:
    """95% forecasts of a standard exponential law, whose excesses are standard exponential again."""
    count, var = len(losses), np.full(len(losses), np.log(20))
    draws = var[:, None] + np.random.default_rng(1).exponential(size=(count, 16))
    chances = np.where(losses > var, np.exp(-losses), np.nan)
    depths = np.where(losses > var, losses - var, np.nan)
    return Forecasts(0.95, np.arange(1, count + 1), losses.copy(), var, var + 1, chances, draws, tail_depth=depths)
