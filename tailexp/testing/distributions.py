"""Checks of a loss distribution, and of the measures that read one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, replace
from itertools import combinations
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tailexp.contracts.arrays import Array
from tailexp.contracts.batch import Batch, ScaledBatch
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.plugins import Measure, attempt
from tailexp.contracts.scaled import Scaled
from tailexp.errors import TailexpError
from tailexp.testing.promises import Promises

LEVELS = np.array([0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.95, 0.975, 0.99, 0.999])


def check_distribution(law: LossDistribution) -> None:
    """Check that a law's quantiles rise, and that every other method describes the same law as they do.

    Parameters
    ----------
    law : LossDistribution

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises, valid = Promises(law), "a valid law"
    promises.keep(isinstance(law, LossDistribution), "right type", "Subclass tailexp.LossDistribution.")
    levels = LEVELS.copy()
    x = promises.pure(lambda: law.quantile(levels), levels)
    for name, points in (("quantile", levels), ("upper_quantile", levels), ("survival", x), ("cdf", x)):
        for given in (np.ravel(points)[0], np.resize(points, (2, 5)), points):
            mend = f"`{name}` must take a number or an array of any shape, and keep that shape. Use np.asarray."
            try:
                shape = np.shape(getattr(law, name)(given))
            except (TypeError, ValueError, IndexError) as error:
                raise promises.broken(valid, f"{mend} It raised {error!r}.") from error
            promises.keep(shape == np.shape(given), valid, mend)
    mend = "`quantile` must be finite inside (0, 1) and never fall. Losses are positive, so high levels are large."
    promises.keep(np.isfinite(x).all() and (np.diff(x) >= 0).all(), valid, mend)
    # Stepping to either side of the quantile lets the law have an atom there.
    step = 1e-9 * (np.abs(x) + x[-2] - x[0]) + 1e-300
    inverse = (law.survival(x + step) <= 1 - levels + 1e-6) & (law.survival(x - step) >= 1 - levels - 1e-6)
    promises.keep(inverse.all(), valid, "`survival` must be P(X > x), the inverse of `quantile`.")
    promises.agree(law.cdf(x + step), 1 - law.survival(x + step), 1e-6, valid, "`cdf` must be 1 - `survival`.")
    promises.agree(law.upper_quantile(1 - levels), x, 1e-6, valid, "`upper_quantile(p)` must be `quantile(1 - p)`.")
    _check_integral(promises, law)
    _check_density(promises, law)
    draws = promises.pure(lambda: law.sample(2000, np.random.default_rng(0)), None)
    mend = "`sample` must give `size` draws from the law that `quantile` describes."
    promises.keep(np.shape(draws) == (2000,), valid, mend)
    promises.keep(np.abs(Empirical(draws).survival(x + step) - law.survival(x + step)).max() < 0.05, valid, mend)


def _check_integral(promises: Promises, law: LossDistribution) -> None:
    """A rising function's integral lies between its left and its right Riemann sum."""
    mend = "`integral(low, high)` must be the integral of `quantile`, not divided by high - low."
    for low, high in ((0.05, 0.5), (0.5, 0.99)):
        x, mean = law.quantile(np.linspace(low, high, 401)), law.integral(low, high) / (high - low)
        slack = 1e-6 * np.abs(x).max()
        promises.keep(x[:-1].mean() - slack <= mean <= x[1:].mean() + slack, "a valid law", mend)
    var = float(law.quantile(0.99))
    mend = "`integral(0.99, 1)` must be at least 0.01 `quantile(0.99)`, and infinite where the tail has no mean."
    promises.keep(law.integral(0.99, 1.0) / 0.01 >= var - 1e-9 * abs(var), "a valid law", mend)


def _check_density(promises: Promises, law: LossDistribution) -> None:
    x = np.linspace(float(law.quantile(0.96)), float(law.quantile(0.98)), 201)
    try:
        density = np.exp(law.log_density(x))
    except NotImplementedError:
        return
    if not (law.steps()[0] >= x[0]).any():
        mend = "`log_density` must be the log of the slope of `cdf`. Is a constant or the scale missing?"
        promises.agree(np.trapezoid(density, x), 0.02, 1e-2, "a valid law", mend)


def check_measure(measure: Measure, *, level: float = 0.95) -> None:
    """Check that a measure reads a pure number from step laws and smooth ones, alike on its fast path.

    It must also be true to its `is_amount` and `is_quantile`. Options in the units of the losses, such as a layer's,
    need no declaring: the check scales them with the losses.

    Parameters
    ----------
    measure : Measure
    level : float, default 0.95
        The confidence level at which it is read.

    Raises
    ------
    AssertionError
        Naming the broken promise and its mend.
    """
    promises = Promises.of(measure, Measure)
    steps = Empirical(np.random.default_rng(0).standard_t(5, 500))
    for law in (steps, _Logistic()):
        _check_reading(promises, measure, law, level)
    promises.survives("a law of one value", measure.evaluate, Empirical(np.ones(50)), level)
    listed = Batch.of([steps, TailexpError("A failed fit."), _Logistic()])
    for batch in (listed, ScaledBatch(listed, np.array([0, 0, 1, 2]), np.arange(4.0), np.arange(1.0, 5.0))):
        plain = batch.each(lambda member: measure.evaluate(member, level))
        mend = "`evaluate_many` must give what `evaluate` gives for each member, and NaN for a failed one."
        promises.agree(measure.evaluate_many(batch, level), plain, 1e-6, "fast path equals plain path", mend)


def _check_reading(promises: Promises, measure: Measure, law: LossDistribution, level: float) -> None:
    value = promises.pure(lambda: measure.evaluate(law, level), law.steps())
    number = isinstance(value, Real) and not np.isnan(value)
    promises.keep(number, "right type", f"`evaluate` must return a float that is not NaN, not {value!r}.")
    promises.findings(measure.explain(law, level))
    start = measure.reads_from(level)
    promises.keep(start is None or 0 <= start < 1, "right type", "`reads_from` must return a level or None.")
    if measure.is_quantile:
        mend = "With is_quantile = True it must be the quantile at `reads_from(level)`."
        promises.agree(value, law.quantile(start or level), 1e-9, "is the quantile that it claims", mend)
    if measure.is_amount:
        mend = "Losses 100 times as large must give 100 times the measure. If they should not, set is_amount = False."
        found = (attempt(each.evaluate, Scaled(law, 0.0, 100.0), level) for each in _in_other_units(measure, 100))
        if not any(isinstance(each, float) and math.isclose(each, 100 * value, rel_tol=1e-6) for each in found):
            promises.agree(measure.evaluate(Scaled(law, 0.0, 100.0), level), 100 * value, 1e-6, "equivariant", mend)


def _in_other_units(measure: Measure, factor: int) -> Iterator[Measure]:
    """The measure itself, and then with each choice of its numeric options multiplied: those may be amounts."""
    options = {each.name: getattr(measure, each.name) for each in fields(measure)}
    scaled = {
        name: type(value)(factor * item for item in value) if isinstance(value, tuple | list) else factor * value
        for name, value in options.items()
        if np.asarray(value, dtype=object).ndim <= 1
        and all(
            isinstance(item, Real) and not isinstance(item, bool) for item in np.ravel(np.asarray(value, dtype=object))
        )
    }
    for count in range(len(scaled) + 1):
        for names in combinations(scaled, count):
            with suppress(TailexpError):  # A level or a share refuses to be multiplied.
                yield replace(measure, **{name: scaled[name] for name in names})


class _Logistic(LossDistribution):
    """A smooth law with every moment."""

    def quantile(self, u: ArrayLike) -> Array:
        return np.log(u) - np.log1p(np.negative(u))

    def upper_quantile(self, p: ArrayLike) -> Array:
        return -self.quantile(p)

    def survival(self, x: ArrayLike) -> Array:
        return np.exp(-np.logaddexp(0, x))
