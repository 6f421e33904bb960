"""The procedure as it is re-run on resamples that are not simply losses: see `Procedure.given`."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from tailexp.computation import compound, portfolio_batches
from tailexp.computation.fast_path import filtered, forecast_laws
from tailexp.computation.horizon import Horizon
from tailexp.computation.procedure import Procedure
from tailexp.contracts.batch import Batch
from tailexp.contracts.estimate import Estimate
from tailexp.contracts.plugins import attempt
from tailexp.contracts.samples import Generated, Samples
from tailexp.errors import TailexpError


class CountBootstrap(Procedure):
    """The procedure for resamples of claims, each with a number of claims a year of its own."""

    def fit_many(self, samples: Samples) -> Batch:
        count, claims = self.horizon.count, Procedure.fit_many(replace(self, horizon=Horizon()), samples)
        assert count
        # The part's own losses tell it from the others, whichever process it runs in.
        rng = samples.sample.rng("counts", zlib.crc32(samples.losses(0).tobytes()))
        batch = Batch.of(
            TailexpError(claims.failures[row])
            if row in claims.failures
            else attempt(compound.total, claims[row], count.resampled(rng))
            for row in range(len(samples))
        )
        batch.warnings = claims.warnings
        return batch


@dataclass(frozen=True)
class ResidualBootstrap(Procedure):
    """The procedure for samples that are resampled standardised residuals of `estimate`.

    With `refit`, each is turned back into a series of losses by the fitted volatility model, and both models are fitted
    to that afresh. The next sigma is still found by running the new fit over the real losses: tomorrow's risk depends
    on what did happen, and only the parameters are uncertain (Christoffersen and Goncalves, 2005).
    """

    estimate: Estimate | None = None
    refit: bool = True

    def fit_many(self, samples: Samples) -> Batch:
        if self.dependence:
            return portfolio_batches.fit_many(self, samples, self.estimate)
        assert self.estimate and self.estimate.volatility and self.volatility  # noqa: PT018
        real, model, members = self.estimate.sample, self.estimate.volatility, np.arange(len(samples))
        if not self.refit:
            sigmas = np.full(len(samples), self.estimate.sigma)
            return forecast_laws(
                self.horizon, self.estimator.fit_many(samples), members, real, [model] * len(samples), sigmas
            )
        series = [model.generate(samples.losses(row)) for row in range(len(samples))]
        rebuilt = Generated(real, series.__getitem__, range(len(series)))
        fits = filtered(self.volatility, self.estimator, rebuilt, series)
        real_sigmas = [np.nan if isinstance(fit, TailexpError) else fit.sigmas(real.losses)[-1] for fit in fits.models]
        return forecast_laws(self.horizon, fits.laws, members, real, fits.models, np.array(real_sigmas))
