"""The recursion that EWMA, GARCH and GJR share, and its fit by Gaussian quasi-likelihood."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from tailexp import Array, Sample, Samples, TailexpError, Volatility, VolatilityFit, Windows, attempt
from tailexp_builtin.common.garch_family.search import Climb
from tailexp_builtin.common.numerics.information import covariance, jacobian
from tailexp_builtin.common.numerics.newton import Optimum

NO_MEAN_REVERSION = "The variance model is integrated (its persistence reaches 1), so shocks never die out in it."


@dataclass(frozen=True, kw_only=True)
class Recursion(VolatilityFit):
    """h' = omega + a e^2 + beta h, where a is `after_loss` if the residual e is a loss and else `after_gain`."""

    omega: float
    after_gain: float
    after_loss: float
    beta: float

    def update(self, variance: Array, residual: Array) -> Array:
        return (
            self.omega + np.where(residual > 0, self.after_loss, self.after_gain) * residual**2 + self.beta * variance
        )

    def sigmas(self, losses: Array) -> Array:
        from tailexp_builtin.common.kernels.garch import sigmas

        return sigmas(losses, self.mean, self.start, self.omega, self.after_gain, self.after_loss, self.beta)

    def generate(self, innovations: Array) -> Array:
        from tailexp_builtin.common.kernels.garch import generate

        return generate(innovations, self.mean, self.start, self.omega, self.after_gain, self.after_loss, self.beta)


class QuasiLikelihood(Volatility):
    """A model is a choice of which of the recursion's parameters are free."""

    minimum: ClassVar[int] = 50

    @abstractmethod
    def coordinates(self) -> tuple[Array, Array, Array]:
        """The matrix that `Climb` takes, and the lower and upper bounds of the coordinates."""

    @abstractmethod
    def named(self, omega: float, after_gain: float, after_loss: float, beta: float) -> dict[str, float]: ...

    def search(self, climb: Climb) -> Optimum:
        """The usual hill, and where it is low or flat, the two others that short or calm samples can have."""
        best = climb([0.0, 0.03, 0.09, 0.09, 0.97])
        _, _, gain, loss, share = climb.natural(best.point).T
        doubtful = np.flatnonzero(
            ~best.converged | (best.value + climb.sizes / 2 < 25) | (gain + loss < 0.02) | (share < 0.8)
        )
        for start in ([0.0, 0.005, 0.02, 0.02, 0.995], [0.0, 0.6, 0.2, 0.2, 0.25]):
            other = climb(start, doubtful)
            wins = other.converged & ((other.value > best.value[doubtful] + 1e-6) | ~best.converged[doubtful])
            for name, array in vars(best).items():
                array[doubtful[wins]] = getattr(other, name)[wins]
        return best

    def fit(self, sample: Sample) -> VolatilityFit:
        sample.require_fit(self.display_name, self.minimum)
        climb = Climb(Windows.whole(sample), *self.coordinates())
        optimum = self.search(climb)
        (model,) = self._models(climb, optimum)
        if isinstance(model, TailexpError):
            raise model
        return replace(model, errors=self._errors(sample, climb, optimum))

    def fit_many(self, samples: Samples) -> list[VolatilityFit | TailexpError]:
        climb = Climb(samples, *self.coordinates())
        models: list[VolatilityFit | TailexpError] = list(self._models(climb, self.search(climb)))
        for row in np.flatnonzero(
            (climb.sizes < self.minimum) | (climb.deviations <= 1e-13 * np.abs(climb.means))
        ).tolist():
            models[row] = attempt(samples[row].require_fit, self.display_name, self.minimum) or models[row]
        return models

    def _models(self, climb: Climb, optimum: Optimum) -> list[Recursion | TailexpError]:
        rows = np.column_stack([climb.natural(optimum.point), climb.means, climb.deviations]).tolist()
        failure = TailexpError(
            f"{self.display_name} did not converge. Look for long runs of equal losses, or use more data."
        )
        return [self._model(*row) if good else failure for row, good in zip(rows, optimum.converged, strict=True)]

    def _model(
        self, mu: float, omega: float, gain: float, loss: float, share: float, mean: float, unit: float
    ) -> Recursion:
        shock, omega = (gain + loss) / 2, omega * unit**2
        beta = share * (1 - shock)
        return Recursion(
            mean=mean + unit * mu,
            start=omega + (shock + beta) * (1 + mu**2) * unit**2,
            omega=omega,
            after_gain=gain,
            after_loss=loss,
            beta=beta,
            parameters=self.named(omega, gain, loss, beta),
            warnings=[NO_MEAN_REVERSION] if share >= 1 and omega > 0 else [],
        )

    def _errors(self, sample: Sample, climb: Climb, optimum: Optimum) -> dict[str, float]:
        """Bollerslev and Wooldridge's sandwich, which holds though the residuals are not normal."""

        def model(point: Array) -> Recursion:
            return self._model(*[*climb.natural(point).tolist(), climb.means[0], climb.deviations[0]])

        def terms(point: Array) -> Array:
            sigmas = (found := model(point)).sigmas(sample.losses)[:-1]
            return -np.log(sigmas) - ((sample.losses - found.mean) / sigmas) ** 2 / 2

        point = optimum.point[0]
        steps = np.where(optimum.bound[0], 0, 1e-5 * np.maximum(np.abs(point), np.eye(len(point))[0]))
        slopes = jacobian(lambda at: [model(at).mean, *model(at).parameters.values()], point, steps)
        effects = slopes @ covariance(optimum.hessian[0], optimum.bound[0]) @ jacobian(terms, point, steps).T
        errors = dict(zip(["mean", *model(point).parameters], np.linalg.norm(effects, axis=1).tolist(), strict=True))
        return {name: error for name, error in errors.items() if error}
