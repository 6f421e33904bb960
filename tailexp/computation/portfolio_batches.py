"""The procedure under a model of dependence, for many windows or resamples: each position by the fast paths."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from tailexp.computation import portfolio
from tailexp.computation.fast_path import Filtered, filtered
from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.batch import Batch
from tailexp.contracts.copula import Copula
from tailexp.contracts.estimate import Estimate
from tailexp.contracts.fit import Fit
from tailexp.contracts.joint import Joint
from tailexp.contracts.plugins import attempt
from tailexp.contracts.sample import Sample
from tailexp.contracts.samples import Samples, Windows
from tailexp.contracts.scaled import Scaled
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError

if TYPE_CHECKING:
    from tailexp.computation.procedure import Procedure

MOST_VALUES = 8_000_000  # of all positions in the windows that are fitted at once
Forecast = Fit | TailexpError


def forecast_many(procedure: Procedure, sample: Sample, windows: Windows, members: Indices, days: Indices) -> Batch:
    """As `Procedure.forecast_many`."""
    forecasts: list[Forecast] = []
    for first, last in _slices(windows):
        rows = (members >= first) & (members < last)
        part = Windows(sample, windows.starts[first:last], windows.stops[first:last])
        forecasts += _forecasts(procedure, part, members[rows] - first, days[rows])
    return Batch.of(forecasts)


def fit_many(procedure: Procedure, samples: Samples, given: Estimate | None = None) -> Batch:
    """As `Procedure.fit_many`. Samples that are resampled rows of `given.fitted` forecast from the real losses."""
    if isinstance(samples, Windows) and given is None:
        return forecast_many(procedure, samples.sample, samples, np.arange(len(samples)), samples.stops)
    forecasts: list[Forecast] = []
    real = given and portfolio.book_of(given.sample).losses
    for first, last in _slices(samples):
        each = [_rebuilt(samples[index], given) for index in range(first, last)]
        windows = _end_to_end(each)
        forecasts += _forecasts(procedure, windows, np.arange(len(each)), windows.stops, real)
    return Batch.of(forecasts)


def _slices(samples: Samples) -> Iterator[tuple[int, int]]:
    step = max(MOST_VALUES // (int(samples.sizes.max()) * len(portfolio.book_of(samples.sample).assets)), 1)
    return ((first, min(first + step, len(samples))) for first in range(0, len(samples), step))


def _rebuilt(resample: Sample, given: Estimate | None) -> Sample:
    """The losses that the fitted volatility models make of resampled rows."""
    joint = given and given.joint
    if not (joint and joint.volatilities):
        return resample
    losses = portfolio.book_of(resample).losses.copy()
    means, sigmas = portfolio.next_scales(joint.margins, joint.volatilities)
    for column, model, mean, sigma in zip(joint.varying, joint.volatilities, means, sigmas, strict=True):
        losses[:, column] = model.generate((losses[:, column] - mean) / sigma)
    return resample.with_losses(losses)


def _end_to_end(samples: Sequence[Sample]) -> Windows:
    dates = [each.dates for each in samples if each.dates is not None]
    joined = samples[0].with_losses(np.vstack([portfolio.book_of(each).losses for each in samples]))
    sizes = np.array([len(each) for each in samples])
    joined = replace(joined, dates=np.concatenate(dates) if len(dates) == len(samples) else None)
    return Windows(joined, np.cumsum(sizes) - sizes, np.cumsum(sizes))


def _forecasts(
    procedure: Procedure, windows: Windows, members: Indices, days: Indices, real: Array | None = None
) -> Iterator[Forecast]:
    sample, book = windows.sample, portfolio.book_of(windows.sample)
    last_days = days[np.searchsorted(members, np.arange(len(windows)), side="right") - 1]
    positions = []
    for column in range(len(book.assets)):
        own = replace(windows, sample=portfolio.position(sample, column))
        positions.append(_fit_position(procedure, own, members, days, last_days))
    for member, (start, stop) in enumerate(zip(windows.starts.tolist(), windows.stops.tolist(), strict=True)):
        rows = np.flatnonzero(members == member).tolist()
        window = attempt(_Window.of, procedure, sample[start : last_days[member]], stop - start, positions, member)
        if isinstance(window, TailexpError):
            yield from [window] * len(rows)
        elif real is not None:
            yield attempt(window.forecast_after, real)
        elif procedure.volatility or portfolio.follows(procedure) or window.is_dynamic:
            yield from (attempt(window.forecast, row, days[row] - start) for row in rows)
        else:  # Nothing moves between refits.
            yield from [attempt(window.forecast, rows[0], stop - start)] * len(rows)


def _fit_position(procedure: Procedure, windows: Windows, members: Indices, days: Indices, ends: Indices) -> Filtered:
    """The laws are those of each window; of each forecast, if the estimator follows the losses."""
    if portfolio.follows(procedure):
        single = portfolio.for_one_position(procedure)
        return Filtered(single.forecast_many(windows.sample, windows, members, days), [], [])
    if procedure.volatility is None:
        return Filtered(procedure.estimator.fit_many(windows), [], [])
    followed = [windows.sample.losses[start:end] for start, end in zip(windows.starts, ends, strict=True)]
    return filtered(procedure.volatility, procedure.estimator, windows, followed)


@dataclass(frozen=True)
class _Window:
    """The fits to one window. `sample` and `standardised` run on from its start to its last forecast."""

    procedure: Procedure
    sample: Sample
    fitted: int
    member: int
    varying: Indices
    positions: Sequence[Filtered]
    models: tuple[VolatilityFit, ...]
    standardised: Array
    copula: Copula | None

    @classmethod
    def of(
        cls, procedure: Procedure, sample: Sample, fitted: int, positions: Sequence[Filtered], member: int
    ) -> _Window:
        book = portfolio.book_of(sample)
        varying = portfolio.varying_columns(book.losses[:fitted])
        positions, losses, models = [positions[column] for column in varying], book.losses[:, varying], []
        if procedure.volatility:
            for column, own in zip(varying, positions, strict=True):
                if isinstance(model := own.models[member], TailexpError):
                    raise TailexpError(portfolio.about(book.assets[column], model))
                models.append(model)
            sigmas = portfolio.as_columns([own.sigma_paths[member][:-1] for own in positions], len(losses))
            losses = (losses - [model.mean for model in models]) / sigmas
        elif portfolio.follows(procedure):
            losses = portfolio.by_moving_variance(losses, fitted)
        copula = portfolio.fit_copula(procedure, losses[:fitted])
        return cls(procedure, sample, fitted, member, varying, positions, tuple(models), losses, copula)

    @property
    def is_dynamic(self) -> bool:
        return bool(self.procedure.dependence and self.procedure.dependence.follows_losses)

    def forecast(self, row: int, seen: int) -> Fit:
        """Forecast number `row`, which follows the first `seen` losses."""
        sigmas = [own.sigma_paths[self.member][seen] for own in self.positions if self.models]
        index = row if portfolio.follows(self.procedure) else self.member
        history = portfolio.book_of(self.sample).losses[:seen]
        return self._joined(index, history, sigmas, self.standardised[:seen])

    def forecast_after(self, real: Array) -> Fit:
        """From other losses than were fitted: only the parameters are uncertain, and not what happened."""
        columns = real[:, self.varying].T.copy()
        paths = [model.sigmas(losses) for model, losses in zip(self.models, columns, strict=False)]
        for model, losses, path in zip(self.models, columns, paths, strict=False):
            losses[:] = (losses - model.mean) / path[:-1]
        history = np.repeat(portfolio.book_of(self.sample).losses[:1], len(real), axis=0)
        history[:, self.varying] = real[:, self.varying]
        return self._joined(self.member, history, [path[-1] for path in paths], columns.T)

    def _joined(self, index: int, history: Array, sigmas: Sequence[float], standardised: Array) -> Fit:
        assets, margins, warnings = portfolio.book_of(self.sample).assets, [], []
        for place, (column, own) in enumerate(zip(self.varying.tolist(), self.positions, strict=True)):
            if index in own.laws.failures:
                raise TailexpError(portfolio.about(assets[column], own.laws.failures[index]))
            law, doubts = own.laws[index], [own.laws.warnings.get(index)]
            if self.models:
                law = Scaled(law, self.models[place].mean, float(sigmas[place]))
                doubts += self.models[place].warnings
            margins.append(law)
            warnings += [portfolio.about(assets[column], text) for text in doubts if text]
        copula = self.copula.after(standardised) if self.copula and self.is_dynamic else self.copula
        joint = Joint(self.varying, tuple(margins), copula, self.standardised[: self.fitted], history, self.models)
        law = portfolio.aggregation(self.procedure, joint, self.sample[: self.fitted]).law()
        return Fit(law, warnings=[*(copula.warnings if copula else ()), *warnings[:1]])
