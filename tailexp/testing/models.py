"""Checks of the plugins that lead up to a loss distribution: sources, volatility models and estimators."""

from dataclasses import replace

import numpy as np

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.fit import Family, Fit
from tailexp.contracts.plugins import Estimator, Source, Volatility
from tailexp.contracts.sample import Dataset, Sample
from tailexp.contracts.samples import Generated, Samples, Windows
from tailexp.contracts.volatility import VolatilityFit, has_memory
from tailexp.errors import TailexpError
from tailexp.testing.distributions import LEVELS, check_distribution
from tailexp.testing.promises import Promises

# Two searches for one optimum stop at slightly different points.
OPTIMISER = 1e-4
FAST = "fast path equals plain path"
UNITS = "Losses in percent must give the same answer in percent. Look for a constant in the units of the losses"


def check_source(source: Source) -> None:
    """Check that a source gives finite losses in order, the same for the same seed, and a valid true law if any.

    Parameters
    ----------
    source : Source

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises, promise = Promises.of(source, Source), "well-formed data"

    def read() -> Dataset:
        dataset = source.read(np.random.default_rng(0))
        promises.returns(dataset, Dataset, "read")
        promises.returns(dataset.sample, Sample, "read(rng).sample")
        return dataset

    dataset = promises.pure(read, None, lambda found: (found.sample, found.prices))
    losses, dates = dataset.sample.losses, dataset.sample.dates
    flat = isinstance(losses, np.ndarray) and losses.dtype == np.float64 and losses.ndim == 1 and len(losses)
    promises.keep(flat, promise, "The losses must be a flat, non-empty NumPy array of floats.")
    promises.keep(np.isfinite(losses).all(), promise, "Leave out NaN and infinite losses, and count them in `dropped`.")
    for name, column in (("dates", dates), ("prices", dataset.prices)):
        promises.keep(column is None or len(column) == len(losses), promise, f"`{name}` must hold one for each loss.")
    ordered = dates is None or (dates.dtype.kind == "M" and (dates[1:] >= dates[:-1]).all())
    promises.keep(ordered, promise, "The dates must be datetime64, oldest first.")
    promises.keep(dataset.label and dataset.description, promise, "Give the data a label and a description.")
    if dataset.truth is not None:
        check_distribution(dataset.truth)


def check_volatility(model: Volatility, *, sample: Sample | None = None) -> None:
    """Check that a model's sigmas are positive, use only the past and follow its recursion.

    That must hold in any units, and on the fast path.

    Parameters
    ----------
    model : Volatility
    sample : Sample, optional
        In place of the default, 600 heavy-tailed log returns.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises, sample = Promises.of(model, Volatility), _own(sample)
    losses = sample.losses

    def sigmas(part: Sample) -> Array:
        fit = model.fit(part)
        promises.returns(fit, VolatilityFit, "fit")
        return fit.sigmas(part.losses)

    path, fit = promises.pure(lambda: sigmas(sample), sample), model.fit(sample)
    promises.metrics(fit.parameters)
    positive = np.shape(path) == (len(losses) + 1,) and np.isfinite(path).all() and (path > 0).all()
    promises.keep(
        positive, "positive sigmas", "Give a finite sigma above 0 for each loss, and one for the next period."
    )
    day = len(losses) // 2
    shocked = fit.sigmas(np.concatenate([losses[:day], 3 * losses[day:]]))
    mend = "A day's sigma may use only the losses before that day."
    promises.agree(shocked[: day + 1], path[: day + 1], 1e-12, "no look-ahead", mend)
    promises.agree(path, VolatilityFit.sigmas(fit, losses), 1e-9, FAST, "`sigmas` must follow `update` or `step`.")
    if has_memory(fit):
        _check_paths(promises, fit, losses, path)
    rebuilt = fit.generate((losses - fit.mean) / path[:-1])
    promises.agree(rebuilt, losses, 1e-6, FAST, "`generate` must turn the standardised residuals back into the losses.")
    promises.agree(sigmas(_in_percent(sample)), 100 * path, OPTIMISER, "equivariant", f"{UNITS}.")
    for case, degenerate in _degenerate(sample).items():
        promises.survives(case, sigmas, degenerate)
    for samples in _many(sample):
        fits, mend = model.fit_many(samples), "`fit_many` must give what `fit` gives, and its error where it refuses."
        promises.keep(len(fits) == len(samples), FAST, mend)
        for part, fast in zip(samples, fits, strict=True):
            plain = promises.refusable(sigmas, part)
            promises.keep((plain is None) == isinstance(fast, TailexpError), FAST, mend)
            if not isinstance(fast, TailexpError):
                promises.agree(fast.sigmas(part.losses), plain, OPTIMISER, FAST, mend)


def _check_paths(promises: Promises, fit: VolatilityFit, losses: Array, sigmas: Array) -> None:
    """Simulated paths start from `state_after`, and take their steps side by side."""
    state, residuals = np.asarray(fit.state_after(losses[:-1])), np.array([losses[-1] - fit.mean, 0.0, sigmas[-1]])
    promises.agree(np.sqrt(fit.variance(state)), sigmas[-2], 1e-9, FAST, "`state_after` must follow `step`.")
    one_by_one = [fit.variance(fit.step(state, residual)) for residual in residuals]
    mend = "`step` and `variance` must also take a state of shape (k, paths), with residuals of shape (paths,)."
    try:
        together = fit.variance(fit.step(np.repeat(state[..., None], len(residuals), axis=-1), residuals))
    except (ValueError, TypeError, IndexError) as error:
        raise promises.broken("many paths at once", f"{mend} ({error})") from error
    promises.agree(together, one_by_one, 1e-9, "many paths at once", mend)


def check_estimator(estimator: Estimator, *, sample: Sample | None = None, equivariant: bool = True) -> None:
    """Check that an estimator makes a pure fit of a valid law, in any units, and alike on its fast path.

    A degenerate sample, such as a constant one, may be refused with `TailexpError`, and must not crash it.

    Parameters
    ----------
    estimator : Estimator
    sample : Sample, optional
        In place of the default, 600 heavy-tailed log returns.
    equivariant : bool, default True
        False for an estimator with an option in the units of the losses, such as a threshold.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.

    Examples
    --------
    >>> from tailexp import create
    >>> from tailexp.testing import check_estimator
    >>> check_estimator(create("estimator", "normal"))
    """
    promises, sample = Promises.of(estimator, Estimator), _own(sample)

    def fitted(part: Sample) -> Fit:
        fit = estimator.fit(part)
        promises.returns(fit, Fit, "fit")
        promises.returns(fit.distribution, LossDistribution, "fit(sample).distribution")
        return fit

    def quantiles(part: Sample) -> Array:
        return fitted(part).distribution.quantile(LEVELS)

    fit = promises.pure(lambda: fitted(sample), sample, lambda fit: (fit.parameters, fit.distribution.quantile(LEVELS)))
    check_distribution(fit.distribution)
    promises.metrics({**fit.parameters, **fit.criteria(len(sample))})
    promises.metrics(fit.errors)
    promises.findings(fit.findings)
    own = fit.distribution.quantile(LEVELS)
    if fit.family is not None:
        _check_family(promises, fit.family, fit.distribution)
    if equivariant:
        mend = f"{UNITS}; if it is an option, pass equivariant=False."
        promises.agree(quantiles(_in_percent(sample)), 100 * own, OPTIMISER, "equivariant", mend)
    for case, degenerate in _degenerate(sample).items():
        promises.survives(case, quantiles, degenerate)
    if type(estimator).fit_many is not Estimator.fit_many:
        for samples in _many(sample):
            _check_batch(promises, estimator, samples)


def _check_family(promises: Promises, family: Family, law: LossDistribution) -> None:
    """A fitted law that is N simulated draws can match its family only to binomial error; four errors are allowed."""
    tails = np.array([0.01, 0.001])
    slack = 4 * np.sqrt(tails / len(law.values)) if isinstance(law, Empirical) else 1e-6 * tails
    gaps = family.distribution(family.estimate).survival(law.upper_quantile(tails)) - tails
    mend = "`family.distribution(family.estimate)` must be the fitted law."
    promises.keep((np.abs(gaps) <= slack).all(), "a family around the fit", mend)


def _check_batch(promises: Promises, estimator: Estimator, samples: Samples) -> None:
    plain = Estimator.fit_many(estimator, samples)
    fast = promises.pure(lambda: estimator.fit_many(samples), samples.sample, lambda batch: batch.quantile(0.99))
    mend = "`fit_many` must have a member for each sample, and list in `failures` those that `fit` refuses."
    promises.keep(len(fast) == len(plain) and set(fast.failures) == set(plain.failures), FAST, mend)
    mend = "The batch of `fit_many` must give what `fit` gives, in `quantile`, `integral` and each member."
    for level in (0.5, 0.95, 0.99):
        promises.agree(fast.quantile(level), plain.quantile(level), OPTIMISER, FAST, mend)
        promises.agree(fast.integral(level, 1.0), plain.integral(level, 1.0), OPTIMISER, FAST, mend)
    promises.agree(fast.each(lambda law: float(law.quantile(0.99))), plain.quantile(0.99), OPTIMISER, FAST, mend)


def _own(sample: Sample | None) -> Sample:
    """A copy of the caller's sample, or log returns with heavy tails and a volatility that comes in waves."""
    if sample is not None:
        return sample.with_losses(np.array(sample.losses, dtype=float))
    sigmas = 0.01 * np.exp(0.4 * np.sin(np.arange(600) / 25))
    return Sample(sigmas * np.random.default_rng(0).standard_t(6, 600), unit="log")


def _in_percent(sample: Sample) -> Sample:
    return replace(sample, losses=100 * sample.losses, multiplier=100 * sample.multiplier)


def _degenerate(sample: Sample) -> dict[str, Sample]:
    size = np.abs(sample.losses).mean()
    return {
        "one loss": sample[:1],
        "three losses": sample[:3],
        "a constant series": sample.with_losses(np.full(len(sample), size)),
        "a series of zeros": sample.with_losses(np.zeros(len(sample))),
        "a series of two values": sample.with_losses(np.resize([size, 2 * size], len(sample))),
        "gains alone": sample.with_losses(-np.abs(sample.losses)),
    }


def _many(sample: Sample) -> list[Samples]:
    """Rolling windows, growing ones that begin too short, and resamples of which one is constant."""
    count, starts = len(sample), np.arange(3)

    def resample(index: int) -> Array:
        return sample.rng("check", index).choice(sample.losses, count) if index else np.full(count, sample.losses[0])

    return [
        Windows(sample, starts, starts + count - 2),
        Windows(sample, 0 * starts, np.array([1, count * 3 // 4, count])),
        Generated(sample, resample, range(3)),
    ]
