"""The procedure: from losses to a loss distribution to risk numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from tailexp.computation import portfolio, portfolio_batches
from tailexp.computation.fast_path import as_residuals, filtered, forecast_laws
from tailexp.computation.horizon import Horizon
from tailexp.contracts.arrays import Array, Indices
from tailexp.contracts.batch import Batch
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.estimate import Estimate, Risks
from tailexp.contracts.plugins import Dependence, Estimator, Measure, Pinned, Volatility, attempt
from tailexp.contracts.sample import Sample
from tailexp.contracts.samples import Generated, Samples, Windows
from tailexp.errors import TailexpError


@dataclass(frozen=True)
class Procedure:
    r"""From losses to a loss distribution to risk numbers: what intervals, backtests and studies re-run.

    It takes three steps.

    1. A volatility model, if there is one, writes each loss as :math:`L_t = \mu + \sigma_t Z_t`.
    2. The estimator fits a law to the standardised residuals :math:`Z_t`, or else to the losses themselves.
    3. The horizon turns that law, with :math:`\mu` and the next :math:`\sigma`, into the law of the loss over the
       periods ahead. Each measure reads one number from it.

    With a model of `dependence`, the first two steps are taken for each position of the sample's book, and the
    positions are added up before the third.

    Vary a procedure with `dataclasses.replace`.

    Attributes
    ----------
    estimator : Estimator
    measures : mapping of str to Measure
        By the names of their metrics.
    level : float
        The confidence level of every measure that has none of its own.
    volatility : Volatility or None
    horizon : Horizon
    dependence : Dependence or None

    Examples
    --------
    >>> import numpy as np
    >>> from tailexp import Procedure, Sample, create
    >>> procedure = Procedure(create("estimator", "historical"), {"var": create("measure", "var")}, 0.9)
    >>> procedure.measure(procedure.fit(Sample(np.arange(1.0, 101.0))).distribution)
    {'var': 90.0}
    """

    estimator: Estimator
    measures: Mapping[str, Measure]
    level: float
    volatility: Volatility | None = None
    horizon: Horizon = field(default_factory=Horizon)
    dependence: Dependence | None = None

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
        """The `Estimate` for the period that follows `sample`. Raises `TailexpError` if a fit fails."""
        if (horizon := self.horizon.for_sample(sample)) is not self.horizon:
            return replace(self, horizon=horizon).fit(sample)
        if self.dependence:
            return portfolio.fit(self, sample)
        model, fitted, sigma = None, sample, 1.0
        if self.volatility is not None:
            model = self.volatility.fit(sample)
            sigmas = model.sigmas(sample.losses)
            fitted, sigma = as_residuals(sample, (sample.losses - model.mean) / sigmas[:-1]), float(sigmas[-1])
        fit = self.estimator.fit(fitted)
        one_period = Estimate(fit.distribution, fit, fitted, sample, model, sigma)
        return replace(one_period, distribution=self.project(one_period, fit.distribution))

    def settled(self, estimate: Estimate) -> "Procedure":
        """The procedure with the horizon rule and the draws that `estimate` took, for every window and resample."""
        if (horizon := self.horizon.for_sample(estimate.sample)) is not self.horizon:
            return replace(self, horizon=horizon).settled(estimate)
        drawn = portfolio.with_draws_settled(self, estimate) if self.dependence else self
        if self.horizon.periods == 1:
            return drawn
        rule = self.horizon.chosen(self.volatility or self._follower, estimate.sample, estimate.fit.distribution)
        return replace(drawn, horizon=replace(drawn.horizon, rule=rule))

    def fit_many(self, samples: Samples) -> Batch:
        """The forecast law of each sample, by the fast paths. Failed fits are the batch's `failures`.

        All the samples are held in memory at once, so pass one of `Samples.parts`.
        """
        if self.dependence:
            return portfolio_batches.fit_many(self, samples)
        members = np.arange(len(samples))
        if self._follower and self.horizon.periods > 1:
            return Batch.of(attempt(self._own_forecast, sample) for sample in samples)
        if self.volatility is None:
            return forecast_laws(self.horizon, self.estimator.fit_many(samples), members, samples.sample)
        fits = filtered(self.volatility, self.estimator, samples, [samples.losses(row) for row in members.tolist()])
        next_sigmas = np.array([path[-1] for path in fits.sigma_paths])
        return forecast_laws(self.horizon, fits.laws, members, samples.sample, fits.models, next_sigmas, samples.losses)

    def forecast_many(self, sample: Sample, windows: Windows, members: Indices, days: Indices) -> Batch:
        """The forecast laws of many days, from fewer fits. The variance follows the losses up to each day.

        Parameters
        ----------
        sample : Sample
            The series, up to the last day at least.
        windows : Windows
            The stretches of it to fit.
        members : Indices of shape (m,)
            For each forecast, the window whose fit it uses. They never fall, and every window is used.
        days : Indices of shape (m,)
            For each forecast, the row of `sample` that it is for: at or after the stop of its window.

        Returns
        -------
        Batch
            Of m laws, in the units of the losses.
        """
        if self.dependence:
            return portfolio_batches.forecast_many(self, sample, windows, members, days)
        if self._follower:
            return self.estimator.forecast_many(sample, windows, members, days, self._followers_horizon)
        if self.volatility is None:
            return forecast_laws(self.horizon, self.estimator.fit_many(windows), members, sample)
        # Each fit's variance is followed from the start of its window up to the last day that the fit serves.
        last_days = days[np.searchsorted(members, np.arange(len(windows)), side="right") - 1]
        spans = zip(windows.starts.tolist(), last_days.tolist(), strict=True)
        fits = filtered(self.volatility, self.estimator, windows, [sample.losses[start:day] for start, day in spans])
        offsets = zip(members.tolist(), (days - windows.starts[members]).tolist(), strict=True)
        sigmas = np.array([fits.sigma_paths[member][offset] for member, offset in offsets])

        def history(row: int) -> Array:
            return sample.losses[windows.starts[members[row]] : days[row]]

        return forecast_laws(self.horizon, fits.laws, members, sample, fits.models, sigmas, history)

    def project(self, estimate: Estimate, law: LossDistribution) -> LossDistribution:
        """The forecast that `estimate` would be, had the estimator fitted `law`."""
        if self.dependence and (self.volatility or self._follower):  # The portfolio's law does not tell each variance.
            return self.fit(estimate.sample).distribution
        if self._follower and self.horizon.periods > 1:  # No law for one period tells how its variance will move.
            return self._own_forecast(estimate.sample)
        return self.horizon.extend(law, estimate.sample, estimate.volatility, estimate.sigma)

    @property
    def _follower(self) -> Estimator | None:
        """The estimator, if it follows the losses by itself. It then extends its own forecasts over the horizon."""
        return self.estimator if self.volatility is None and self.estimator.follows_losses else None

    @property
    def _followers_horizon(self) -> Horizon:
        return replace(self.horizon, rule=self.horizon.chosen(self._follower))

    def _own_forecast(self, sample: Sample) -> LossDistribution:
        batch = self.forecast_many(sample, Windows.whole(sample), np.array([0]), np.array([len(sample)]))
        if batch.failures:
            raise TailexpError(batch.failures[0])
        return batch[0]

    def given(self, estimate: Estimate, refit: bool = True) -> "Procedure":
        """The procedure for resamples of `estimate.fitted`; without `refit`, the volatility model stays as it is."""
        from tailexp.computation.bootstraps import CountBootstrap, ResidualBootstrap  # They are subclasses of this.

        if self.horizon.is_compound and refit:
            return CountBootstrap(self.estimator, self.measures, self.level, None, self.horizon, self.dependence)
        if self.dependence and not refit:  # `fitted` holds the losses at the next period's volatility.
            return replace(self.settled(estimate), volatility=None)
        if self.volatility is None and self.dependence is None:
            return self
        return ResidualBootstrap(
            self.estimator, self.measures, self.level, self.volatility, self.horizon, self.dependence, estimate, refit
        )

    def resized(self, estimate: Estimate, sizes: Array) -> Batch:
        """The forecasts that `estimate` would be, had the portfolio held other amounts of its assets.

        One series is fitted afresh for each. A model of dependence keeps its fit and its simulation.

        Parameters
        ----------
        estimate : Estimate
            Of a sample with a book.
        sizes : Array of shape (m, assets)
            Each row multiplies the positions: 1 keeps one, and 0 closes it. None is negative.

        Returns
        -------
        Batch
            Of m laws.
        """
        sample = estimate.sample
        if estimate.joint:
            whole = portfolio.aggregation(self, estimate.joint, sample)
            return Batch.of(attempt(whole.law, row) for row in sizes)
        series = sizes @ portfolio.book_of(sample).losses.T
        batch = self.fit_many(Generated(sample, series.__getitem__, range(len(series))))
        return Batch.of(
            Empirical([self.horizon.periods * losses[0]])  # No fit is needed where nothing varies.
            if np.ptp(losses) == 0
            else TailexpError(batch.failures[row])
            if row in batch.failures
            else batch[row]
            for row, losses in enumerate(series)
        )

    def measure(self, distribution: LossDistribution) -> dict[str, float]:
        """Every measure of one law, by name, each at its own level."""
        return {name: float(measure.evaluate(distribution, self.level)) for name, measure in self.measures.items()}

    def measure_many(self, batch: Batch) -> Risks:
        """Every measure of every law in a batch, each at its own level."""
        values = {name: measure.evaluate_many(batch, self.level) for name, measure in self.measures.items()}
        return Risks(values, list(batch.failures.values()))
