"""The unit of work of a walk-forward backtest: some consecutive refits, and the days that they forecast."""

from dataclasses import dataclass

import numpy as np

from tailexp import Array, Batch, Indices, Procedure, Sample, Windows
from tailexp_builtin.common.walk_forward.depth import tail_depth

DRAWS_A_DAY = 4


@dataclass(frozen=True)
class Chunk:
    """Consecutive tested days, with all that one worker needs to forecast them.

    Attributes
    ----------
    sample : Sample
        The losses from the start of the first window up to, but without, the last tested day.
    windows : Windows
        The windows to fit, one for each refit.
    window_of_day : ndarray of int, shape (days,)
        For each tested day, the index of the window whose fit forecasts it.
    days : ndarray of int, shape (days,)
        The tested days, counted from the start of `sample`.
    losses : ndarray of shape (days,)
        The loss that came over the horizon from each tested day.
    number : int
        The chunk's place in the backtest, from 0. It seeds the chunk's random draws.
    """

    sample: Sample
    windows: Windows
    window_of_day: Indices
    days: Indices
    losses: Array
    number: int


@dataclass(frozen=True)
class ChunkForecasts:
    """The forecasts of one chunk, with rows counted from its first tested day.

    Attributes
    ----------
    columns : dict
        The daily fields of `Forecasts`, by level: first the run's, and then that of ES if it differs.
    others : dict
        The daily values of each measure other than VaR and ES.
    failures, cautions : dict
        By row, why there is no forecast, and what its fit warned of.
    level_caution : str or None
        In the first chunk only, what its first forecast law has to say against being read at these levels.
    """

    columns: dict[float, dict[str, Array]]
    others: dict[str, Array]
    failures: dict[int, str]
    cautions: dict[int, str]
    level_caution: str | None


def forecast_chunk(chunk: Chunk, procedure: Procedure, needs: frozenset[str]) -> ChunkForecasts:
    """Fit the chunk's windows and forecast its days, with the optional fields of `Forecasts` named in `needs`.

    A day whose fit fails, or whose VaR is not finite, is listed in `failures`.
    """
    batch = procedure.forecast_many(chunk.sample, chunk.windows, chunk.window_of_day, chunk.days)
    level, es_level = procedure.level, procedure.level_of("es")
    # The tests of the tail belong to ES, and so to its level.
    columns = {
        each: _columns(chunk, batch, each, needs if each == es_level else frozenset())
        for each in dict.fromkeys((level, es_level))
    }
    has_var = np.isfinite([daily["var"] for daily in columns.values()]).all(axis=0)
    failures = dict.fromkeys(np.flatnonzero(~has_var).tolist(), "The VaR forecast is not finite.")
    failures |= batch.failures
    others = {
        name: measure.evaluate_many(batch, level)
        for name, measure in procedure.measures.items()
        if name not in ("var", "es")
    }
    first = next((row for row in range(len(batch)) if row not in failures), None)
    caution = None
    if chunk.number == 0 and first is not None:
        caution = batch[first].caution(level) or batch[first].caution(es_level)
    return ChunkForecasts(columns, others, failures, dict(batch.warnings), caution)


def _columns(chunk: Chunk, batch: Batch, level: float, needs: frozenset[str]) -> dict[str, Array]:
    """The daily fields of `Forecasts` at one level, from `batch`, which holds each day's forecast law."""
    columns = {"var": batch.quantile(level), "es": batch.integral(level, 1.0) / (1 - level)}
    if needs & {"tail_probability", "tail_depth"}:
        chances, depths = np.full((2, len(batch)), np.nan)
        observations = chunk.windows.sizes[chunk.window_of_day]
        for row in np.flatnonzero(chunk.losses > columns["var"]).tolist():
            law, loss = batch[row], float(chunk.losses[row])
            chances[row] = law.survival(loss)
            depths[row] = tail_depth(law, loss, level, observations[row])
        columns |= {"tail_probability": chances, "tail_depth": depths}
    if "tail_draws" in needs:
        # One draw from each quarter of the tail: as fair as independent draws, and steadier.
        uniforms = chunk.sample.rng("tail draws", chunk.number).random((len(batch), DRAWS_A_DAY))
        levels = level + (1 - level) * (np.arange(DRAWS_A_DAY) + uniforms) / DRAWS_A_DAY
        columns["tail_draws"] = batch.quantiles(np.arange(len(batch)), np.minimum(levels, 1 - 1e-16))
    return columns
