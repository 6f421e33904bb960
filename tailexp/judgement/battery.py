"""Loads the tests of a backtest, and runs each on the part of the record that it can judge."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from numbers import Real
from typing import get_args

import numpy as np

from tailexp import registry
from tailexp.contracts.forecasts import Forecasts, Question, Verdict
from tailexp.contracts.plugins import BacktestTest
from tailexp.errors import TailexpError, require
from tailexp.judgement.gaps import filled

Tests = Mapping[str, BacktestTest]
Generators = Callable[[str], np.random.Generator]


def load(names: Iterable[str] | None, warnings: list[str]) -> dict[str, BacktestTest]:
    """The tests of these names, or all that are installed, by `place`. A faulty one adds to `warnings`."""
    tests = {}
    for name in registry.offered("backtest_test") if names is None else names:
        with _left_out_on_error(name, warnings):
            test = registry.create("backtest_test", name)
            unknown = sorted(test.needs - {field.name for field in fields(Forecasts)})
            require(not unknown, f"It needs {', '.join(unknown)}, which no record of forecasts holds.")
            require(test.question in (None, *get_args(Question)), f"Its question, {test.question!r}, is not known.")
            tests[name] = test
    return dict(sorted(tests.items(), key=lambda pair: pair[1].place))


def lacking(test: BacktestTest, record: Forecasts) -> list[str]:
    """The fields that the test needs and the record does not hold."""
    record = record.at_es_level or record
    derived = {"tail_depth"} if record.es is not None or record.tail_probability is not None else set()
    return [field for field in sorted(test.needs - derived) if getattr(record, field) is None]


def run(tests: Tests, record: Forecasts, rng: Generators, warnings: list[str]) -> dict[str, list[Verdict]]:
    """The rows of each test that has what it needs. A faulty one adds to `warnings`."""
    verdicts = {}
    for name, test in tests.items():
        if not lacking(test, record):
            with _left_out_on_error(name, warnings):
                verdicts[name] = _checked(test.judge(_part_for(test, record), rng(f"test {name}")))
    return verdicts


def _part_for(test: BacktestTest, record: Forecasts) -> Forecasts:
    """A test that needs more than VaR works at the level of ES, on the days that have one. Scores charge for gaps."""
    if test.needs:
        record = record.at_es_level or record
    if test.question == "score":
        record = filled(record)
    if test.needs and record.es is not None:
        blank = dict.fromkeys(np.flatnonzero(np.isnan(record.es)).tolist(), "")
        record = replace(record, failures={**blank, **record.failures})
    record = record.valid()
    require(len(record), "No day has all the forecasts that it needs.")
    if "tail_depth" in test.needs:
        depths = np.full(len(record), np.nan)
        depths[record.violations] = record.depths()
        record = replace(record, tail_depth=depths)
    return record


def _checked(found: Verdict | Iterable[Verdict]) -> list[Verdict]:
    verdicts = list(found) if isinstance(found, Iterable) else [found]
    for verdict in verdicts:
        require(isinstance(verdict, Verdict), f"Its `judge` must return a Verdict, not {verdict!r}.")
        given = [value for value in (verdict.statistic, verdict.p_value, verdict.exact_p) if value is not None]
        for value in (*given, *verdict.metrics.values()):
            require(isinstance(value, Real), f"Its verdict holds {value!r} in place of a number.")
    return verdicts


@contextmanager
def _left_out_on_error(name: str, warnings: list[str]) -> Iterator[None]:
    """Every installed test runs unasked, so a faulty one must not cost the user the backtest."""
    try:
        yield
    except TailexpError as error:
        warnings.append(f"The test {name} was left out. {error}")
    except (Exception, SystemExit) as error:
        package = registry.package_of(registry.offered("backtest_test")[name][0])
        warnings.append(
            f"The test {name} was left out. It raised {type(error).__name__}: {error}. Mend the package {package}."
        )


def deciding_p(verdict: Verdict, significance: float) -> float | None:
    """The p-value to hold against `significance`: the exact or simulated one, if there is one.

    A simulation that never matched the record shows only that p is at most its floor. If that floor is too high to
    reject, the asymptotic p-value decides, and a test without one rejects.
    """
    p = verdict.p_value if verdict.exact_p is None else verdict.exact_p
    if p is not None and significance <= p <= verdict.least_p * (1 + 1e-9):
        return 0.0 if verdict.exact_p is None or verdict.p_value is None else min(p, verdict.p_value)
    return p
