"""What the Basel rules need beyond the backtest: stressed risk, and one-year VaR."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Literal

import numpy as np

from tailexp import (
    Array,
    Context,
    Estimator,
    Horizon,
    Indices,
    Procedure,
    Risks,
    Sample,
    TailexpError,
    Windows,
    create,
    require,
)

WEEK, YEAR = 5, 250  # trading days
VAR_LEVEL, ES_LEVEL = 0.99, 0.975
LIQUIDITY_DAYS = 10


@dataclass(frozen=True)
class Stress:
    """One-day VaR and ten-day ES (`risks`) of each candidate stress period."""

    windows: Windows
    risks: Risks

    def known_on(self, name: str, rows: Indices) -> Array:
        """The largest "var" or "es" (`name`) among the periods that had ended by the close of each of `rows`.

        `rows` are positions in the sample. Failed fits are passed over, and before the first figure it is NaN.
        """
        worst = np.concatenate([[np.nan], np.fmax.accumulate(self.risks.values[name])])
        return worst[np.searchsorted(self.windows.stops, rows + 1, side="right")]

    def period(self, name: str) -> str:
        """The first of the worst periods, in words."""
        worst, dates = int(np.nanargmax(self.risks.values[name])), self.windows.sample.dates
        first, last = self.windows.starts[worst], self.windows.stops[worst] - 1
        return (
            f"days {first + 1:,} to {last + 1:,}" if dates is None else f"{dates[first]!s:.10} to {dates[last]!s:.10}"
        )


def candidates(sample: Sample, start: str | None, end: str | None) -> Windows:
    """The period given, a year long if one end is open; without either end, every year of the sample."""
    if start is None and end is None:
        stops = np.arange(YEAR, len(sample) + 1)
        return Windows(sample, stops - YEAR, stops)
    first = _position(sample, start, "start") if start else _position(sample, str(end), "end") - YEAR
    stop = _position(sample, end, "end") if end else first + YEAR
    first, stop = max(first, 0), min(stop, len(sample))
    require(
        first < stop,
        "No loss lies in the stress period. Move study.stress_start and study.stress_end inside the data, in order.",
    )
    return Windows(sample, np.array([first]), np.array([stop]))


def _position(sample: Sample, text: str, side: Literal["start", "end"]) -> int:
    return sample.boundary(text, side, f"study.stress_{side}", within=True)


def stress(context: Context, windows: Windows) -> Stress:
    """VaR and ES of each of `windows`, NaN where a fit fails. It raises TailexpError if no period has a finite VaR.

    The estimator is fitted alone, to one series: a volatility model would give the risk of the day after the period.
    """
    require(len(windows), f"A stress period takes {YEAR} days, and there are {len(context.sample):,}. Use more data.")
    procedure = replace(context.procedure, estimator=_unconditional(context), volatility=None, dependence=None)
    risks = Risks.joined(context.map(lambda part: _var_and_es(procedure, part), windows.parts(), "Stress periods"))
    require(
        np.isfinite(risks.values["var"]).any(),
        f"The model cannot be fitted to a stress period. {''.join(risks.failures[:1])}",
    )
    return Stress(windows, risks)


def _unconditional(context: Context) -> Estimator:
    """The run's estimator; or historical simulation, if that has volatility models inside it."""
    estimator = context.procedure.estimator
    return create("estimator", "historical") if estimator.follows_losses else estimator


def _var_and_es(procedure: Procedure, windows: Windows) -> Risks:
    daily = procedure.fit_many(windows)
    values = {"var": daily.quantile(VAR_LEVEL), "es": np.full(len(windows), np.nan)}
    failures = dict(daily.failures)
    if windows.sizes.min() >= LIQUIDITY_DAYS:
        ten_day = procedure.fit_many(_overlapping(windows))
        values["es"] = ten_day.integral(ES_LEVEL, 1.0) / (1 - ES_LEVEL)
        failures = dict(ten_day.failures) | failures
    return Risks(values, list(failures.values()))


def _overlapping(windows: Windows) -> Windows:
    """In place of each window's daily losses, the overlapping ten-day losses that lie wholly within it."""
    sample, lag = windows.sample, LIQUIDITY_DAYS - 1
    days = (sample.losses[ahead : len(sample) - lag + ahead] for ahead in range(LIQUIDITY_DAYS))
    return Windows(sample[lag:].with_losses(reduce(sample.compound, days)), windows.starts, windows.stops - lag)


def simulated_one_year_var(context: Context, level: float, days: int, paths: int) -> Array:
    """Weekly over the last `days`, oldest first: the quantile of a year of independent days, fitted to all before."""
    sample = context.sample
    stops = np.arange(len(sample), max(len(sample) - days, YEAR - 1), -WEEK)[::-1]
    require(len(stops), f"A one-year VaR takes {YEAR} days to fit. Use more data, or give study.irc_column.")
    procedure = Procedure(
        _unconditional(context), {"var": create("measure", "var")}, level, horizon=Horizon(YEAR, "paths", paths)
    )
    [risks] = context.risks([Windows(sample, np.zeros_like(stops), stops)], "One-year VaR", procedure)
    require(
        np.isfinite(risks.values["var"]).all(),
        f"The model gives no one-year VaR, so give study.irc_column. {''.join(risks.failures[:1])}",
    )
    return risks.values["var"]


def supplied_one_year_var(context: Context, name: str, days: int) -> Array:
    """The values in the last `days` rows of a column, whose rows may be blank between weekly figures."""
    if context.dataset.column is None:
        raise TailexpError(f"study.irc_column names a column, and {context.dataset.label} has none. Use data=file.")
    values = context.dataset.column(name)[-days:]
    values = values[~np.isnan(values)]
    require(
        len(values), f"The column '{name}' has no number in its last {days} rows. Fill it, or raise study.irc_days."
    )
    require(
        (np.isfinite(values) & (values >= 0)).all(),
        f"The column '{name}' holds a negative or infinite VaR. Write the one-year VaR as a positive loss.",
    )
    return values
