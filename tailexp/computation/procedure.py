"""The procedure: from losses to a loss distribution to risk numbers."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tailexp.computation.horizon import Horizon
from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.batch import Batch, ScaledBatch
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.fit import Fit
from tailexp.contracts.plugins import Estimator, Measure, Pinned, Volatility, attempt
from tailexp.contracts.sample import Sample
from tailexp.contracts.samples import Generated, Samples, Windows
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError

Models = Sequence[VolatilityFit | TailexpError]


@dataclass(frozen=True)
class Estimate:
    """The procedure's answer on `sample`: the estimator's `fit` to `fitted`, and the forecast law.

    Under a volatility model `fitted` holds the standardised residuals, and `sigma` is the next period's.
    """

    distribution: LossDistribution
    fit: Fit
    fitted: Sample
    sample: Sample
    volatility: VolatilityFit | None = None
    sigma: float = 1.0


@dataclass(frozen=True)
class Risks:
    """Each measure over many samples, NaN where a fit failed, with the cause of each failure."""

    values: Mapping[str, Array]
    failures: Sequence[str] = ()

    @classmethod
    def joined(cls, parts: Sequence["Risks"]) -> "Risks":
        values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
        return cls(values, [cause for part in parts for cause in part.failures])

    def warnings(self, what: str) -> list[str]:
        """A sentence on the failed fits among these `what` (such as "resamples"), if there are any."""
        if not self.failures:
            return []
        count = len(next(iter(self.values.values())))
        cause = Counter(self.failures).most_common(1)[0][0]
        return [f"The fit failed on {len(self.failures):,} of {count:,} {what}, which are left out. One cause: {cause}"]


@dataclass(frozen=True)
class Procedure:
    """What intervals, backtests and studies re-run. Vary it with `dataclasses.replace`."""

    estimator: Estimator
    measures: Mapping[str, Measure]
    level: float
    volatility: Volatility | None = None
    horizon: Horizon = field(default_factory=Horizon)

    def level_of(self, name: str) -> float:
        """The confidence level of the measure of this name: its own if it has one, and else the run's."""
        measure = self.measures.get(name)
        return measure.level if isinstance(measure, Pinned) else self.level

    @property
    def levels(self) -> list[float]:
        """The distinct levels of the measures that use one, rising; if none does, the run's."""
        used = {self.level_of(name) for name, measure in self.measures.items() if measure.uses_level}
        return sorted(used) or [self.level]

    def fit(self, sample: Sample) -> Estimate:
        """The law of the loss that follows the sample."""
        model, fitted, sigma = None, sample, 1.0
        if self.volatility is not None:
            model = self.volatility.fit(sample)
            sigmas = model.sigmas(sample.losses)
            fitted, sigma = _residuals(sample, (sample.losses - model.mean) / sigmas[:-1]), float(sigmas[-1])
        fit = self.estimator.fit(fitted)
        return Estimate(self.horizon.extend(fit.distribution, sample, model, sigma), fit, fitted, sample, model, sigma)

    def settled(self, estimate: Estimate) -> "Procedure":
        """The procedure with the horizon rule that `estimate` took, so that every window and resample takes it too."""
        if self.horizon.periods == 1:
            return self
        rule = self.horizon.chosen(self.volatility, estimate.sample, estimate.fit.distribution)
        return replace(self, horizon=replace(self.horizon, rule=rule))

    def fit_many(self, samples: Samples) -> Batch:
        """`fit` for every one of a part of samples."""
        members = np.arange(len(samples))
        if self.volatility is None:
            return self._forecasts(self.estimator.fit_many(samples), members, samples.sample)
        laws, models, sigmas = self._filter(self.volatility, samples, [samples.losses(row) for row in members.tolist()])
        return self._forecasts(laws, members, samples.sample, models, np.array([path[-1] for path in sigmas]))

    def forecast_many(self, sample: Sample, windows: Windows, members: Indices, days: Indices) -> Batch:
        """The law of the loss on each of `days` of the sample, from the model fitted to window `members[i]`.

        The variance follows the losses up to each day, however old the fit.
        """
        if self.volatility is None:
            return self._forecasts(self.estimator.fit_many(windows), members, sample)
        ends = days[np.searchsorted(members, np.arange(len(windows)), side="right") - 1]
        seen = [sample.losses[start:end] for start, end in zip(windows.starts.tolist(), ends.tolist(), strict=True)]
        laws, models, sigmas = self._filter(self.volatility, windows, seen)
        places = zip(members.tolist(), (days - windows.starts[members]).tolist(), strict=True)
        return self._forecasts(laws, members, sample, models, np.array([sigmas[row][day] for row, day in places]))

    def project(self, estimate: Estimate, law: LossDistribution) -> LossDistribution:
        """The forecast that `estimate` would be, had the estimator fitted `law`."""
        return self.horizon.extend(law, estimate.sample, estimate.volatility, estimate.sigma)

    def given(self, estimate: Estimate, refit: bool = True) -> "Procedure":
        """The procedure for resamples of `estimate.fitted`; without `refit`, the volatility model stays as it is."""
        if self.volatility is None:
            return self
        return _Replay(self.estimator, self.measures, self.level, self.volatility, self.horizon, estimate, refit)

    def measure(self, distribution: LossDistribution) -> dict[str, float]:
        """Every measure of one law."""
        return {name: float(measure.evaluate(distribution, self.level)) for name, measure in self.measures.items()}

    def measure_many(self, batch: Batch) -> Risks:
        """Every measure of many laws."""
        values = {name: measure.evaluate_many(batch, self.level) for name, measure in self.measures.items()}
        return Risks(values, list(batch.failures.values()))

    def _filter(self, volatility: Volatility, samples: Samples, seen: list[Array]) -> tuple[Batch, Models, list[Array]]:
        """The laws of each sample's residuals, its volatility fit, and its sigmas over `seen`, which begins with it."""
        models, sigmas, stops = volatility.fit_many(samples), [], np.cumsum(samples.sizes)
        values = np.zeros(stops[-1])
        for model, losses, out in zip(models, seen, np.split(values, stops[:-1]), strict=True):
            if isinstance(model, TailexpError):
                sigmas.append(np.full(len(losses) + 1, np.nan))
            else:
                sigmas.append(model.sigmas(losses))
                np.divide(losses[: len(out)] - model.mean, sigmas[-1][: len(out)], out=out)
        dates = [] if samples.sample.dates is None else [each.dates for each in samples if each.dates is not None]
        joined = np.concatenate(dates) if len(dates) == len(samples) else None
        residuals = Windows(replace(_residuals(samples.sample, values), dates=joined), stops - samples.sizes, stops)
        return self.estimator.fit_many(residuals), models, sigmas

    def _forecasts(
        self, laws: Batch, members: Indices, sample: Sample, models: Models | None = None, sigmas: Array | None = None
    ) -> Batch:
        """`Horizon.extend` for each of `members` of the laws and volatility fits."""
        if models is None and self.horizon.periods == 1 and len(members) == len(laws):
            return laws
        chosen = [] if models is None else [models[member] for member in members.tolist()]
        failures = {row: str(model) for row, model in enumerate(chosen) if isinstance(model, TailexpError)}
        fits = {row: model for row, model in enumerate(chosen) if isinstance(model, VolatilityFit)}
        means, sigmas = np.zeros(len(members)), np.ones(len(members)) if sigmas is None else sigmas
        means[list(fits)] = [model.mean for model in fits.values()]
        warnings = {row: model.warnings[0] for row, model in fits.items() if model.warnings}
        root = np.sqrt(self.horizon.periods)
        scaled = ScaledBatch(laws, members, root * means, root * sigmas, failures, warnings)
        # Left open, the default depends on each law, so `extend` decides.
        if self.horizon.periods == 1 or self.horizon.rule == "sqrt":
            return scaled
        batch = Batch.of(
            TailexpError(scaled.failures[row])
            if row in scaled.failures
            else attempt(self.horizon.extend, laws[member], sample, fits.get(row), sigmas[row])
            for row, member in enumerate(members.tolist())
        )
        batch.warnings = scaled.warnings
        return batch


@dataclass(frozen=True)
class _Replay(Procedure):
    """Rebuilds a series from resampled residuals and refits it, but forecasts from the real history.

    Tomorrow's risk depends on the losses that did happen; only the parameters are uncertain
    (Christoffersen and Goncalves, 2005).
    """

    estimate: Estimate | None = None
    refit: bool = True

    def fit_many(self, samples: Samples) -> Batch:
        assert self.estimate and self.estimate.volatility and self.volatility  # noqa: PT018
        real, model, members = self.estimate.sample, self.estimate.volatility, np.arange(len(samples))
        if not self.refit:
            sigmas = np.full(len(samples), self.estimate.sigma)
            return self._forecasts(self.estimator.fit_many(samples), members, real, [model] * len(samples), sigmas)
        series = [model.generate(samples.losses(row)) for row in range(len(samples))]
        laws, models, _ = self._filter(self.volatility, Generated(real, series.__getitem__, range(len(series))), series)
        sigmas = np.array([np.nan if isinstance(m, TailexpError) else m.sigmas(real.losses)[-1] for m in models])
        return self._forecasts(laws, members, real, models, sigmas)


def _residuals(sample: Sample, values: Array) -> Sample:
    return replace(sample, losses=values, unit="amount", multiplier=1.0)
