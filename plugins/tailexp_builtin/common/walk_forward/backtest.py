"""Walking forward through the data: what rolling and expanding backtests share."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from tailexp import Array, Backtest, Batch, Context, Forecasts, Indices, Procedure, Sample, Windows, require
from tailexp_builtin.common.walk_forward.depth import tail_depth

DRAWS_A_DAY = 4


@dataclass(frozen=True)
class Leg:
    """A stretch of the walk. Day `days[i]` of `sample` is forecast by the fit to window `members[i]`."""

    sample: Sample
    windows: Windows
    members: Indices
    days: Indices
    losses: Array
    number: int


@dataclass(frozen=True)
class Walked:
    """What a leg gave. `columns` holds the daily fields of `Forecasts`, by level."""

    columns: dict[float, dict[str, Array]]
    others: dict[str, Array]
    failures: dict[int, str]
    cautions: dict[int, str]
    level_caution: str | None


class Walk(Backtest):
    """Forecasts each day from the days before it alone."""

    window: int = 250
    days: int | None = None
    refit: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("window", "days", "refit"):
            value = getattr(self, name)
            require(value is None or value >= 1, f"backtest.{name} counts days, so it is at least 1, not {value}.")

    @abstractmethod
    def starts(self, days: Indices) -> Indices:
        """Where the window for each day begins."""

    @abstractmethod
    def windows_in_words(self, step: str) -> str:
        """Such as "all days before it", where `step` is "day"."""

    def next_window(self, sample: Sample) -> Sample:
        return sample[int(self.starts(np.array([len(sample)]))[0]) :]

    def forecast(self, context: Context, needs: frozenset[str]) -> Forecasts:
        sample, procedure = context.sample, context.procedure
        periods = procedure.horizon.periods
        days = self._tested_days(len(sample), periods)
        losses = reduce(sample.compound, (sample.losses[days + ahead] for ahead in range(periods)))
        stride = -(-self.refit // periods)
        legs = self._legs(sample, days, losses, stride)
        walked = context.map(lambda leg: _walk(leg, procedure, needs), legs, "Backtest")
        offsets = np.cumsum([0, *(len(leg.days) for leg in legs)]).tolist()
        columns: dict[float, dict[str, Any]] = {
            level: _joined([part.columns[level] for part in walked]) for level in walked[0].columns
        }
        step = context.dataset.step
        refits = f"every {step}" if stride * periods == 1 else f"every {stride * periods:,} {step}s"
        tested = f"{step}s" if periods == 1 else f"stretches of {periods:,} {step}s that do not overlap"
        dates = days + 1 if sample.dates is None else sample.dates[days]
        failures = _renumbered([part.failures for part in walked], offsets)
        record, *at_es_level = (
            Forecasts(level, dates, losses, **daily, failures=failures) for level, daily in columns.items()
        )
        return replace(
            record,
            at_es_level=next(iter(at_es_level), None),
            others=_joined([part.others for part in walked]),
            cautions=_renumbered([part.cautions for part in walked], offsets),
            description=(
                f"The backtest has {len(days):,} {tested}, each forecast from {self.windows_in_words(step)}, "
                f"refitted {refits}."
            ),
            warnings=tuple(
                f"In the backtest's first window: {part.level_caution}" for part in walked if part.level_caution
            ),
        )

    def _tested_days(self, count: int, periods: int) -> Indices:
        """The first day of each tested stretch. Overlapping stretches would share losses, and fail together."""
        require((self.days or periods) >= periods, f"backtest.days={self.days} is shorter than the horizon. Raise it.")
        require(
            self.window + periods <= count,
            f"backtest.window={self.window} leaves no day to test in {count:,} losses. "
            f"Shorten the window (to {max(count // 2, 1)}, say), or use more data.",
        )
        require(
            (self.days or 0) <= count - self.window,
            f"backtest.days={self.days} is more than the {count - self.window:,} days that follow the first window "
            f"of {self.window:,} in {count:,} losses. Lower backtest.days or backtest.window.",
        )
        return np.arange(count - (self.days or count - self.window) // periods * periods, count, periods)

    def _legs(self, sample: Sample, days: Indices, losses: Array, stride: int) -> list[Leg]:
        refits = days[::stride]
        starts, legs, fitted = self.starts(refits), list[Leg](), 0
        for windows in Windows(sample, starts, refits).parts():
            rows = slice(fitted * stride, (fitted + len(windows)) * stride)
            first, members = starts[fitted], np.arange(len(days[rows])) // stride
            stretch = sample[first : days[rows][-1]]
            legs.append(Leg(stretch, windows, members, days[rows] - first, losses[rows], len(legs)))
            fitted += len(windows)
        return legs


def _walk(leg: Leg, procedure: Procedure, needs: frozenset[str]) -> Walked:
    batch = procedure.forecast_many(leg.sample, leg.windows, leg.members, leg.days)
    level, es_level = procedure.level, procedure.level_of("es")
    # The tests of the tail belong to ES, and so to its level.
    columns = {
        at: _columns(leg, batch, at, needs if at == es_level else frozenset())
        for at in dict.fromkeys((level, es_level))
    }
    unusable = np.flatnonzero(~np.isfinite([daily["var"] for daily in columns.values()]).all(axis=0)).tolist()
    failures = dict.fromkeys(unusable, "The VaR forecast is not finite.") | dict(batch.failures)
    others = {
        name: measure.evaluate_many(batch, level)
        for name, measure in procedure.measures.items()
        if name not in ("var", "es")
    }
    first = next((row for row in range(len(batch)) if row not in failures), None)
    caution = None
    if leg.number == 0 and first is not None:
        caution = batch[first].caution(level) or batch[first].caution(es_level)
    return Walked(columns, others, failures, dict(batch.warnings), caution)


def _columns(leg: Leg, batch: Batch, level: float, needs: frozenset[str]) -> dict[str, Array]:
    columns = {"var": batch.quantile(level), "es": batch.integral(level, 1.0) / (1 - level)}
    if needs & {"tail_probability", "tail_depth"}:
        chances, depths = columns["tail_probability"], columns["tail_depth"] = np.full((2, len(batch)), np.nan)
        observations = leg.windows.sizes[leg.members]
        for row in np.flatnonzero(leg.losses > columns["var"]).tolist():
            law, loss = batch[row], float(leg.losses[row])
            chances[row], depths[row] = law.survival(loss), tail_depth(law, loss, level, observations[row])
    if "tail_draws" in needs:
        # One draw from each quarter of the tail: as fair as independent draws, and steadier.
        uniforms = leg.sample.rng("tail draws", leg.number).random((len(batch), DRAWS_A_DAY))
        levels = level + (1 - level) * (np.arange(DRAWS_A_DAY) + uniforms) / DRAWS_A_DAY
        columns["tail_draws"] = batch.quantiles(np.arange(len(batch)), np.minimum(levels, 1 - 1e-16))
    return columns


def _renumbered(parts: list[dict[int, str]], offsets: list[int]) -> dict[int, str]:
    """Sentences by their row in the whole record, from those by their row in each leg."""
    return {offset + row: text for offset, part in zip(offsets, parts, strict=False) for row, text in part.items()}


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
