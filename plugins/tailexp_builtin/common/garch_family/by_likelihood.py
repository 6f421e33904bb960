"""The base class of the volatility models that take any innovations."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from tailexp import Array, Sample, Samples, TailexpError, Volatility, VolatilityFit, Windows, attempt, require
from tailexp_builtin.common.garch_family.innovations import Innovations, log_density
from tailexp_builtin.common.garch_family.momentum import WithMomentum
from tailexp_builtin.common.garch_family.scoring import Entry, Kernel, Scoring
from tailexp_builtin.common.numerics.information import covariance, jacobian
from tailexp_builtin.common.numerics.newton import Optimum

MIN_LOSSES = 50
MEAN = Entry(0.0, -np.inf, np.inf, spread=0.02)
INVERSE_DF = Entry(0.15, 1 / 500, 1 / 2.1, spread=0.05)
SKEW = Entry(0.03, -0.9, 0.9, spread=0.05)
# A fit that gains less log-likelihood than this over a constant variance may be only a local maximum.
WEAK_EVIDENCE = 15.0


class ByLikelihood(Volatility):
    """A recursion that `Scoring` fits. A subclass lists its `entries`, and builds its `recursion` from their values.

    Parameters
    ----------
    innovations : {"normal", "t", "skew_t"}, default "normal"
        The law of the standardised residuals in the likelihood.
    shrink : bool, default False
        Pull the parameters toward those that are typical of daily returns.
    momentum : float, default 0
        As `WithMomentum` describes. It is applied after the fit.
    """

    kernel: ClassVar[Kernel]

    innovations: Innovations = "normal"
    shrink: bool = False
    momentum: float = 0.0

    def __post_init__(self) -> None:
        require(
            0 <= self.momentum <= 0.2, f"volatility.momentum lies from 0 to 0.2, such as 0.02, not {self.momentum:g}."
        )

    @abstractmethod
    def entries(self) -> list[Entry]:
        """The recursion's part of the kernel's point, which lies between the mean and the shapes."""

    @abstractmethod
    def other_starts(self) -> list[list[float]]:
        """Values of `entries` to try too, where the typical ones lead to a doubtful maximum."""

    @abstractmethod
    def recursion(self, point: list[float], deviation: float, shapes: dict[str, float], **more: Any) -> VolatilityFit:
        """The fit in the units of the losses, from the point of a sample with this `deviation`.

        `shapes` end its `parameters`, and `more` are its `mean` and `own_loglik`.
        """

    def fit(self, sample: Sample) -> VolatilityFit:
        sample.require_fit(self.display_name, MIN_LOSSES)
        scoring = self._scoring(Windows.whole(sample))
        optimum = self._maximise(scoring)
        (fit,) = self._fits(scoring, optimum)
        if isinstance(fit, TailexpError):
            raise fit
        return self._with_momentum(replace(fit, errors=self._standard_errors(sample, scoring, optimum)))

    def fit_many(self, samples: Samples) -> Sequence[VolatilityFit | TailexpError]:
        scoring = self._scoring(samples)
        fits = self._fits(scoring, self._maximise(scoring))
        unfit = (scoring.sizes < MIN_LOSSES) | (scoring.deviations <= 1e-13 * np.abs(scoring.means))
        for row in np.flatnonzero(unfit).tolist():
            fits[row] = attempt(samples[row].require_fit, self.display_name, MIN_LOSSES) or fits[row]
        return [fit if isinstance(fit, TailexpError) else self._with_momentum(fit) for fit in fits]

    def _with_momentum(self, fit: VolatilityFit) -> VolatilityFit:
        return WithMomentum.of(fit, self.momentum) if self.momentum else fit

    def _scoring(self, samples: Samples) -> Scoring:
        inverse_df = Entry.fixed(0) if self.innovations == "normal" else INVERSE_DF
        skew = SKEW if self.innovations == "skew_t" else Entry.fixed(0)
        return Scoring(samples, self.kernel, [MEAN, *self.entries(), inverse_df, skew], self.shrink)

    def _maximise(self, scoring: Scoring) -> Optimum:
        best = scoring.maximise()
        doubtful = ~best.converged
        if not self.shrink:  # The priors rule out the far maxima.
            doubtful |= best.value - _constant_variance_loglik(scoring, best) < WEAK_EVIDENCE
        rows = np.flatnonzero(doubtful)
        for start in self.other_starts() if len(rows) else ():
            other = scoring.maximise([0.0, *start, INVERSE_DF.typical, 0.0], rows)
            wins = other.converged & ((other.value > best.value[rows] + 1e-3) | ~best.converged[rows])
            for name, array in vars(best).items():
                array[rows[wins]] = getattr(other, name)[wins]
        return best

    def _fits(self, scoring: Scoring, optimum: Optimum) -> list[VolatilityFit | TailexpError]:
        failure = TailexpError(
            f"{self.display_name} did not converge. Look for long runs of equal losses, or use more data."
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            logliks = optimum.value - scoring.log_prior(optimum.point) - scoring.sizes * np.log(scoring.deviations)
        columns = scoring.points(optimum.point), scoring.means, scoring.deviations, logliks
        rows = zip(*(column.tolist() for column in columns), strict=True)
        usable = optimum.converged & (scoring.sizes >= MIN_LOSSES)  # Stale runs do not count.
        return [self._fit_at(*row) if ok else failure for row, ok in zip(rows, usable, strict=True)]

    def _fit_at(self, point: list[float], mean: float, deviation: float, loglik: float | None = None) -> VolatilityFit:
        shapes = {} if self.innovations == "normal" else {"df": 1 / point[-2]}
        if self.innovations == "skew_t":
            shapes["skew"] = point[-1]
        return self.recursion(point, deviation, shapes, mean=mean + deviation * point[0], own_loglik=loglik)

    def _standard_errors(self, sample: Sample, scoring: Scoring, optimum: Optimum) -> dict[str, float]:
        """The sandwich, which holds though the innovations' law is wrong. A coordinate on a bound counts as known."""

        def fit_at(coordinates: Array) -> VolatilityFit:
            return self._fit_at(scoring.points(coordinates).tolist(), scoring.means[0], scoring.deviations[0])

        def loglik_terms(coordinates: Array) -> Array:
            fit, (inverse_df, skew) = fit_at(coordinates), scoring.points(coordinates)[-2:]
            sigmas = fit.sigmas(sample.losses)[:-1]
            return log_density((sample.losses - fit.mean) / sigmas, inverse_df, skew) - np.log(sigmas)

        def gradient(coordinates: Array) -> Array:
            return scoring.evaluate(np.array([0]), coordinates[None], np.array([False]))[1][0]

        def reported(coordinates: Array) -> list[float]:
            fit = fit_at(coordinates)
            return [fit.mean, *fit.parameters.values()]

        at, on_bound = optimum.point[0], optimum.bound[0]
        room = np.minimum(at - scoring.lower, scoring.upper - at)
        steps = np.where(on_bound, 0, np.minimum(1e-6, room / 2))
        hessian = jacobian(gradient, at, steps)
        inverse = covariance((hessian + hessian.T) / 2, on_bound)
        influence = jacobian(reported, at, steps) @ inverse @ jacobian(loglik_terms, at, steps).T
        errors = np.linalg.norm(influence, axis=1).tolist()
        return {name: error for name, error in zip(["mean", *fit_at(at).parameters], errors, strict=True) if error}


def _constant_variance_loglik(scoring: Scoring, optimum: Optimum) -> Array:
    """About the most that a model without volatility could reach, given the tails that were fitted.

    A t law of unit variance has less entropy than the normal, by about 2.5/df^2 for the usual df.
    """
    inverse_df = scoring.points(optimum.point)[:, -2]
    return np.asarray(scoring.sizes * (2.5 * inverse_df**2 - (1 + math.log(2 * math.pi)) / 2))
