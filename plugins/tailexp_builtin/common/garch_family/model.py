"""The base class of the volatility models that are fitted by Gaussian quasi-likelihood."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from tailexp import Array, Indices, Sample, Samples, TailexpError, Volatility, VolatilityFit, Windows, attempt
from tailexp_builtin.common.garch_family.innovations import Innovations
from tailexp_builtin.common.garch_family.likelihood import Likelihood
from tailexp_builtin.common.garch_family.parameters import Coordinate, Parameters
from tailexp_builtin.common.garch_family.power import Quadratic
from tailexp_builtin.common.garch_family.recursion import NO_MEAN_REVERSION, Recursion
from tailexp_builtin.common.numerics.information import covariance, jacobian
from tailexp_builtin.common.numerics.newton import Optimum

# Daily returns usually have their maximum near the first. A short or calm sample can have a higher one near another.
USUAL_START = Parameters(omega=0.03, alpha_gain=0.09, alpha_loss=0.09, beta_share=0.97)
LONG_MEMORY_START = Parameters(omega=0.005, alpha_gain=0.02, alpha_loss=0.02, beta_share=0.995)
SHORT_MEMORY_START = Parameters(omega=0.6, alpha_gain=0.2, alpha_loss=0.2, beta_share=0.25)


class QuasiLikelihood(Volatility):
    """A restriction of `Recursion`, fitted as if the standardised residuals were normal.

    A subclass says which parameters are free, in `coordinates`, and what it calls them, in `reported_parameters`.
    `minimum` is the fewest losses that it fits.
    """

    minimum: ClassVar[int] = 50

    @abstractmethod
    def coordinates(self) -> list[Coordinate]:
        """What the optimiser moves. The first must be the mean."""

    @abstractmethod
    def reported_parameters(self, omega: float, alpha_gain: float, alpha_loss: float, beta: float) -> dict[str, float]:
        """The recursion's parameters under the model's own names, which become the metrics `volatility/<name>`."""

    def maximise(self, likelihood: Likelihood) -> Optimum:
        """The maximum for each sample: from the usual start and, where that leaves doubt, from two more."""
        best = likelihood.maximise(USUAL_START)
        doubtful = _doubtful_rows(likelihood, best)
        for start in (LONG_MEMORY_START, SHORT_MEMORY_START):
            other = likelihood.maximise(start, doubtful)
            higher = other.value > best.value[doubtful] + 1e-6  # By more than the optimiser's tolerance.
            wins = other.converged & (higher | ~best.converged[doubtful])
            for name, array in vars(best).items():
                array[doubtful[wins]] = getattr(other, name)[wins]
        return best

    def fit(self, sample: Sample) -> VolatilityFit:
        sample.require_fit(self.display_name, self.minimum)
        likelihood = Likelihood(Windows.whole(sample), self.coordinates())
        optimum = self.maximise(likelihood)
        (fit,) = self._fits(likelihood, optimum)
        if isinstance(fit, TailexpError):
            raise fit
        return replace(fit, errors=self._standard_errors(sample, likelihood, optimum))

    def fit_many(self, samples: Samples) -> Sequence[VolatilityFit | TailexpError]:
        likelihood = Likelihood(samples, self.coordinates())
        fits: list[VolatilityFit | TailexpError] = list(self._fits(likelihood, self.maximise(likelihood)))
        too_short = likelihood.sizes < self.minimum
        constant = likelihood.deviations <= 1e-13 * np.abs(likelihood.means)
        for row in np.flatnonzero(too_short | constant).tolist():
            refusal = attempt(samples[row].require_fit, self.display_name, self.minimum)
            fits[row] = refusal or fits[row]
        return fits

    def _fits(self, likelihood: Likelihood, optimum: Optimum) -> list[Recursion | TailexpError]:
        failure = TailexpError(
            f"{self.display_name} did not converge. Look for long runs of equal losses, or use more data."
        )
        parameters = likelihood.parameters(optimum.point).tolist()
        rows = zip(parameters, likelihood.means.tolist(), likelihood.deviations.tolist(), strict=True)
        return [
            self._recursion(*row) if converged else failure
            for row, converged in zip(rows, optimum.converged, strict=True)
        ]

    def _recursion(self, parameters: list[float], mean: float, deviation: float) -> Recursion:
        """The fit in the units of the losses, from the `Parameters` of a sample with this mean and deviation."""
        mu, standardised_omega, alpha_gain, alpha_loss, beta_share = parameters
        omega = standardised_omega * deviation**2
        mean_alpha = (alpha_gain + alpha_loss) / 2
        beta = beta_share * (1 - mean_alpha)
        persistence = mean_alpha + beta
        backcast = 1 + mu**2  # The standardised mean squared residual stands in for the period before the first.
        return Recursion(
            mean=mean + deviation * mu,
            start=omega + persistence * backcast * deviation**2,
            omega=omega,
            alpha_gain=alpha_gain,
            alpha_loss=alpha_loss,
            beta=beta,
            parameters=self.reported_parameters(omega, alpha_gain, alpha_loss, beta),
            # EWMA, whose omega is 0, is integrated by design.
            warnings=[NO_MEAN_REVERSION] if beta_share >= 1 and omega > 0 else [],
        )

    def _standard_errors(self, sample: Sample, likelihood: Likelihood, optimum: Optimum) -> dict[str, float]:
        """Bollerslev and Wooldridge's sandwich, which holds though the residuals are not normal.

        The covariance of the reported parameters is (J C S')(J C S')', where J is their Jacobian in the coordinates,
        C the inverse of minus the Hessian, and S has a row of scores for each period. A coordinate on a bound counts
        as known, and a parameter that depends on such coordinates alone gets no entry.
        """

        def fit_at(point: Array) -> Recursion:
            parameters = likelihood.parameters(point).tolist()
            return self._recursion(parameters, likelihood.means[0], likelihood.deviations[0])

        def reported(point: Array) -> list[float]:
            fit = fit_at(point)
            return [fit.mean, *fit.parameters.values()]

        def loglik_terms(point: Array) -> Array:
            fit = fit_at(point)
            sigmas = fit.sigmas(sample.losses)[:-1]
            std_resid = (sample.losses - fit.mean) / sigmas
            return -np.log(sigmas) - std_resid**2 / 2

        point, on_bound = optimum.point[0], optimum.bound[0]
        magnitudes = np.abs(point)
        magnitudes[0] = max(magnitudes[0], 1)  # The standardised mean is near 0, where a relative step would vanish.
        steps = np.where(on_bound, 0, 1e-5 * magnitudes)
        scores = jacobian(loglik_terms, point, steps)
        influence = jacobian(reported, point, steps) @ covariance(optimum.hessian[0], on_bound) @ scores.T
        names = ["mean", *fit_at(point).parameters]
        errors = np.linalg.norm(influence, axis=1).tolist()
        return {name: error for name, error in zip(names, errors, strict=True) if error}


class GarchOrGjr(QuasiLikelihood):
    """Takes any innovations. The plain Gaussian fit, which has an exact Hessian and is the faster, stays its own."""

    is_symmetric: ClassVar[bool]

    innovations: Innovations = "normal"
    shrink: bool = False
    momentum: float = 0.0

    def __post_init__(self) -> None:
        self._general()  # It checks the options.

    def fit(self, sample: Sample) -> VolatilityFit:
        general = self._general()
        return general.fit(sample) if general else super().fit(sample)

    def fit_many(self, samples: Samples) -> Sequence[VolatilityFit | TailexpError]:
        general = self._general()
        return general.fit_many(samples) if general else super().fit_many(samples)

    def _general(self) -> Quadratic | None:
        if self.innovations == "normal" and not (self.shrink or self.momentum):
            return None
        return Quadratic(
            innovations=self.innovations, shrink=self.shrink, momentum=self.momentum, symmetric=self.is_symmetric
        )


def _doubtful_rows(likelihood: Likelihood, optimum: Optimum) -> Indices:
    """The samples whose maximum may be only a local one, since it shows little of the usual volatility clustering."""
    _, _, alpha_gain, alpha_loss, beta_share = likelihood.parameters(optimum.point).T
    constant_variance_loglik = -likelihood.sizes / 2
    weak_evidence = optimum.value - constant_variance_loglik < 25
    weak_reaction = alpha_gain + alpha_loss < 0.02
    short_memory = beta_share < 0.8
    return np.flatnonzero(~optimum.converged | weak_evidence | weak_reaction | short_memory)
