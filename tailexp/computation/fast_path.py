"""The steps of the procedure, for many samples at once.

Under a volatility model a loss is mean + sigma Z. `filtered` fits that model to each sample and the estimator to its
standardised residuals Z; `forecast_laws` scales each law of Z back by a sigma, and extends it over the horizon.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailexp.computation.horizon import Horizon
from tailexp.computation.shared_fits import Models, fits_of
from tailexp.contracts.arrays import Array, Dates, Indices
from tailexp.contracts.batch import Batch, ScaledBatch
from tailexp.contracts.plugins import Estimator, Volatility, attempt
from tailexp.contracts.sample import Sample
from tailexp.contracts.samples import Samples, Windows
from tailexp.contracts.volatility import VolatilityFit
from tailexp.errors import TailexpError


@dataclass(frozen=True)
class Filtered:
    """For each sample: the law of its standardised residuals, its volatility fit, and its path of sigmas.

    A path has one sigma for each loss that was followed, and one more for the period after; NaN where the fit failed.
    """

    laws: Batch
    models: Models
    sigma_paths: list[Array]


def filtered(volatility: Volatility, estimator: Estimator, samples: Samples, followed: Sequence[Array]) -> Filtered:
    """Fit both models to every sample. `followed[i]` begins with the losses of sample i, and may run on beyond it."""
    models, sigma_paths, stops = fits_of(volatility, samples), [], np.cumsum(samples.sizes)
    # The residuals of all samples lie end to end in one array, so that the estimator's fast path takes them as windows.
    std_resid = np.zeros(stops[-1])
    for model, losses, own_resid in zip(models, followed, np.split(std_resid, stops[:-1]), strict=True):
        if isinstance(model, TailexpError):
            sigma_paths.append(np.full(len(losses) + 1, np.nan))
        else:
            sigma_paths.append(sigmas := model.sigmas(losses))
            size = len(own_resid)
            np.divide(losses[:size] - model.mean, sigmas[:size], out=own_resid)
    residuals = replace(as_residuals(samples.sample, std_resid), dates=_joined_dates(samples))
    return Filtered(estimator.fit_many(Windows(residuals, stops - samples.sizes, stops)), models, sigma_paths)


def _joined_dates(samples: Samples) -> Dates | None:
    if (whole := samples.sample.dates) is None:
        return None
    if isinstance(samples, Windows):  # Making a Sample of each would cost a third of a GARCH fit.
        return np.concatenate([whole[start:stop] for start, stop in zip(samples.starts, samples.stops, strict=True)])
    dates = [each.dates for each in samples if each.dates is not None]
    return np.concatenate(dates) if len(dates) == len(samples) else None


def as_residuals(sample: Sample, std_resid: Array) -> Sample:
    """Standardised residuals in place of the sample's losses. They have no unit, and do not compound."""
    return replace(sample, losses=std_resid, unit="amount", multiplier=1.0, book=None)


def forecast_laws(
    horizon: Horizon,
    laws: Batch,
    members: Indices,
    sample: Sample,
    models: Models | None = None,
    sigmas: Array | None = None,
    history: Callable[[int], Array] | None = None,
) -> Batch:
    """`Horizon.extend` for many forecasts. Forecast i takes `laws[members[i]]`, `models[members[i]]` and `sigmas[i]`.

    `history(i)` gives the losses that its volatility model has followed, if they are not the sample's.
    Several forecasts share a member when one fit serves several days. A forecast fails if its law or model did.
    """
    if models is None and horizon.periods == 1 and len(members) == len(laws):
        return laws
    own_models = [] if models is None else [models[member] for member in members.tolist()]
    failures = {row: str(model) for row, model in enumerate(own_models) if isinstance(model, TailexpError)}
    fits = {row: model for row, model in enumerate(own_models) if isinstance(model, VolatilityFit)}
    warnings = {row: model.warnings[0] for row, model in fits.items() if model.warnings}
    means = np.zeros(len(members))
    means[list(fits)] = [model.mean for model in fits.values()]
    sigmas = np.ones(len(members)) if sigmas is None else sigmas
    root = np.sqrt(horizon.periods)
    by_square_root = ScaledBatch(laws, members, root * means, root * sigmas, failures, warnings)
    if horizon.periods == 1 or horizon.rule == "sqrt":
        return by_square_root
    # Any other rule works law by law.
    batch = Batch.of(
        TailexpError(by_square_root.failures[row])
        if row in by_square_root.failures
        else attempt(horizon.extend, laws[member], sample, fits.get(row), sigmas[row], history and history(row))
        for row, member in enumerate(members.tolist())
    )
    batch.warnings = by_square_root.warnings
    return batch
