"""The stable law, by maximum likelihood or by quantiles."""

import math
from typing import Literal, NamedTuple

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, TailexpError, attempt, require
from tailexp_builtin.common.numerics.information import standard_errors
from tailexp_builtin.estimators.stable.likelihood import loglik, maximise_likelihoods
from tailexp_builtin.estimators.stable.quantile_method import (
    LOWER,
    Solution,
    law_at,
    match_quantiles,
    nearest_grid_point,
    on_bounds,
    sample_quantiles,
)

NAME, MIN_LOSSES = "The stable estimator", 20
COLLAPSED = (
    f"{NAME} collapses onto one value, which the losses repeat too often. "
    "Drop the repeats (stale prices?), or use estimator=historical or gpd."
)


class _Standardised(NamedTuple):
    """Sorted losses and their five quantiles, less the median (`centre`) and over half the interquartile range."""

    values: Array
    quantiles: Array
    centre: float
    spread: float


def _standardise(sample: Sample) -> _Standardised:
    sample.require_fit(NAME, MIN_LOSSES)
    losses = np.sort(sample.losses)
    quantiles = sample_quantiles(losses)
    _, lower_quartile, centre, upper_quartile, _ = quantiles.tolist()
    spread = (upper_quartile - lower_quartile) / 2
    require(spread > 1e-13 * abs(centre), COLLAPSED)
    return _Standardised((losses - centre) / spread, (quantiles - centre) / spread, centre, spread)


class Stable(Estimator):
    r"""The stable law, by maximum likelihood or McCulloch's quantile method.

    The loss is `loc` + `scale` :math:`Z`, in Nolan's S0 parametrisation, which is continuous at :math:`\alpha = 1`:

    .. math::

        \log E e^{itZ} = -|t|^\alpha \left(1 + i \beta \operatorname{sign}(t) \tan\frac{\pi \alpha}{2}
        \left(|t|^{1 - \alpha} - 1\right)\right)

    Here :math:`\alpha` is the tail index and :math:`\beta` the skewness, from -1 to 1. At :math:`\alpha = 2` the law is
    normal, with variance twice the squared scale. SciPy's default parametrisation, S1, has another `loc`.

    Parameters
    ----------
    method : {"ml", "quantile"}, default "ml"
        "ml" maximises the exact likelihood. "quantile" matches four statistics of the 5%, 25%, 50%, 75% and 95%
        quantiles, and is less precise.

    Notes
    -----
    Reports `alpha`, `beta`, `scale` and `loc` with standard errors, and `loglik`, `aic` and `bic`. Needs 20 losses.
    `alpha` runs from 0.4 to 2, and a fit on a bound warns. ES is infinite for :math:`\alpha \le 1`, unless
    :math:`\beta = -1`.

    References
    ----------
    McCulloch (1986).
    """

    display_name = "a stable law"

    method: Literal["ml", "quantile"] = "ml"

    def fit(self, sample: Sample) -> Fit:
        data = _standardise(sample)
        return self._fit(data, *self._solve([data]))

    def fit_many(self, samples: Samples) -> Batch:
        if self.method != "ml":
            return super().fit_many(samples)
        prepared = [attempt(_standardise, sample) for sample in samples]
        solutions = iter(self._solve([data for data in prepared if not isinstance(data, TailexpError)]))
        return Batch.of(
            data if isinstance(data, TailexpError) else attempt(self._fit, data, next(solutions)) for data in prepared
        )

    def _solve(self, samples: list[_Standardised]) -> list[Solution]:
        if self.method != "ml":
            return [match_quantiles(data.quantiles, len(data.values)) for data in samples]
        starts = np.reshape([nearest_grid_point(data.quantiles) for data in samples], (-1, 4))
        return maximise_likelihoods([data.values for data in samples], starts)

    def _fit(self, data: _Standardised, solution: Solution) -> Fit:
        """The fit in the units of the losses, unless the solution has collapsed or did not converge."""
        values, _, centre, spread = data
        point, by_likelihood = solution.point, self.method == "ml"
        require(point[2] > LOWER[2], COLLAPSED)
        other = "quantile" if by_likelihood else "ml"
        require(solution.converged, f"{NAME} did not converge. Try estimator.method={other}, or another estimator.")

        log_units = len(values) * math.log(spread)

        def family_loglik(point: Array) -> float:
            return loglik(values, point) - log_units

        law = law_at(point, centre, spread)
        fitted_loglik = family_loglik(point) if solution.loglik is None else solution.loglik - log_units
        warnings = _warnings(*point[:2])
        if not math.isfinite(fitted_loglik):
            warnings.append("Some losses are impossible under the fitted stable law. Use estimator.method=ml.")
        return Fit(
            law,
            {"alpha": float(point[0]), "beta": float(point[1]), "scale": law.scale, "loc": law.loc},
            standard_errors(["alpha", "beta", "scale", "loc"], solution.covariance, [1, 1, law.scale, spread]),
            loglik=fitted_loglik if math.isfinite(fitted_loglik) else None,
            family=Family(
                point,
                solution.covariance,
                lambda point: law_at(point, centre, spread),
                family_loglik if by_likelihood else None,
                tuple(np.flatnonzero(on_bounds(point)).tolist()),
            ),
            warnings=warnings,
        )


def _warnings(alpha: float, beta: float) -> list[str]:
    warnings = []
    if alpha == 2:
        warnings.append("The stable fit ended on the bound alpha = 2: the normal law, on which beta has no effect.")
    if alpha == LOWER[0]:
        warnings.append(f"The stable fit ended on the bound alpha = {alpha:g}: the tails may be heavier still.")
    if abs(beta) == 1:
        light = "gains" if beta > 0 else "losses"
        warnings.append(f"The stable fit ended on the bound beta = {beta:g}, which makes the tail of {light} light.")
    if alpha <= 1:
        warnings.append("The fitted stable law has alpha <= 1, and so no mean. Look for outliers or repeated values.")
    return warnings
