"""Walking forward through the data: what rolling and expanding backtests share."""

from abc import abstractmethod
from dataclasses import replace
from functools import reduce
from typing import Any, Literal

import numpy as np

from tailexp import Array, Backtest, Context, Forecasts, Indices, Sample, Windows, require
from tailexp_builtin.common.walk_forward.chunks import Chunk, forecast_chunk

GOOD_WINDOW = 1000  # in days; a shorter one fits volatility and tails markedly worse


class WalkForward(Backtest):
    """Forecasts each day from the days before it alone. A subclass says where each day's window starts.

    Over a horizon of several days, the tested stretches do not overlap, and are counted back from the data's end.

    Parameters
    ----------
    window : int or "auto", default 250
        The days in the shortest window. "auto" is 1,000, or what the data allow.
    days : int or None, default None
        Test only the newest so many days; None tests all that follow the first window.
    refit : int, default 1
        Fit afresh every so many days, rounded up to whole horizons.
    stop_after : int or None, default None
        Test only the first so many of those days, so that a short and a long test can start together.
    """

    window: int | Literal["auto"] = 250
    days: int | None = None
    refit: int = 1
    stop_after: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("window", "days", "refit", "stop_after"):
            value = getattr(self, name)
            require(
                value in (None, "auto") or value >= 1, f"backtest.{name} counts days, so it is at least 1, not {value}."
            )

    @abstractmethod
    def starts(self, days: Indices, window: int) -> Indices:
        """The position at which the window for each of `days` begins. It ends just before that day."""

    @abstractmethod
    def windows_in_words(self, step: str, window: int) -> str:
        """Such as "all days before it", where `step` is "day"."""

    def next_window(self, sample: Sample) -> Sample:
        return sample[int(self.starts(np.array([len(sample)]), self._window_for(len(sample)))[0]) :]

    def _window_for(self, count: int) -> int:
        """An automatic window leaves `days` to test, or else a third of the `count` losses."""
        if self.window != "auto":
            return self.window
        room = count - self.days if self.days else 2 * count // 3
        return min(GOOD_WINDOW, room // 50 * 50 or max(room, 1)) if room > 0 else 1

    def forecast(self, context: Context, needs: frozenset[str]) -> Forecasts:
        sample, procedure = context.sample, context.procedure
        periods = procedure.horizon.periods
        days = self._tested_days(len(sample), periods)
        losses = reduce(sample.compound, (sample.losses[days + ahead] for ahead in range(periods)))
        forecasts_per_fit = -(-self.refit // periods)  # rounded up
        chunks = self._chunks(sample, days, losses, forecasts_per_fit)
        parts = context.map(lambda chunk: forecast_chunk(chunk, procedure, needs), chunks, "Backtest")
        offsets = np.cumsum([0, *(len(chunk.days) for chunk in chunks)]).tolist()
        columns: dict[float, dict[str, Any]] = {
            level: _joined([part.columns[level] for part in parts]) for level in parts[0].columns
        }
        step, days_per_fit = context.dataset.step, forecasts_per_fit * periods
        refits = f"every {step}" if days_per_fit == 1 else f"every {days_per_fit:,} {step}s"
        tested = f"{step}s" if periods == 1 else f"stretches of {periods:,} {step}s that do not overlap"
        dates = days + 1 if sample.dates is None else sample.dates[days]
        failures = _renumbered([part.failures for part in parts], offsets)
        record, *at_es_level = (
            Forecasts(level, dates, losses, **daily, failures=failures) for level, daily in columns.items()
        )
        seen = self.windows_in_words(step, self._window_for(len(sample)))
        return replace(
            record,
            at_es_level=next(iter(at_es_level), None),
            others=_joined([part.others for part in parts]),
            cautions=_renumbered([part.cautions for part in parts], offsets),
            description=(f"The backtest has {len(days):,} {tested}, each forecast from {seen}, refitted {refits}."),
            warnings=tuple(
                f"In the backtest's first window: {part.level_caution}" for part in parts if part.level_caution
            ),
        )

    def _tested_days(self, count: int, periods: int) -> Indices:
        """The first day of each tested stretch. Overlapping stretches would share losses, and fail together."""
        window = self._window_for(count)
        for name, value in (("days", self.days), ("stop_after", self.stop_after)):
            require((value or periods) >= periods, f"backtest.{name}={value} is shorter than the horizon. Raise it.")
        require(
            window + periods <= count,
            f"backtest.window={window} leaves no day to test in {count:,} losses. "
            f"Shorten the window (to {max(count // 2, 1)}, say), or use more data.",
        )
        require(
            (self.days or 0) <= count - window,
            f"backtest.days={self.days} is more than the {count - window:,} days that follow the first window "
            f"of {window:,} in {count:,} losses. Lower backtest.days or backtest.window.",
        )
        stretches = (self.days or count - window) // periods
        return np.arange(count - stretches * periods, count, periods)[: (self.stop_after or count) // periods]

    def _chunks(self, sample: Sample, days: Indices, losses: Array, forecasts_per_fit: int) -> list[Chunk]:
        """The tested days, cut where `Windows.parts` cuts their windows, which never depends on the number of jobs."""
        refit_days = days[::forecasts_per_fit]
        starts = self.starts(refit_days, self._window_for(len(sample)))
        chunks: list[Chunk] = []
        earlier_fits = 0
        for windows in Windows(sample, starts, refit_days).parts():
            rows = slice(earlier_fits * forecasts_per_fit, (earlier_fits + len(windows)) * forecasts_per_fit)
            first, tested = starts[earlier_fits], days[rows]
            window_of_day = np.arange(len(tested)) // forecasts_per_fit
            history = sample[first : tested[-1]]
            chunks.append(Chunk(history, windows, window_of_day, tested - first, losses[rows], len(chunks)))
            earlier_fits += len(windows)
        return chunks


def _renumbered(parts: list[dict[int, str]], offsets: list[int]) -> dict[int, str]:
    """Sentences by their row in the whole record, from those by their row in each chunk."""
    return {offset + row: text for offset, part in zip(offsets, parts, strict=False) for row, text in part.items()}


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
