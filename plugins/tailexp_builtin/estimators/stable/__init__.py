"""The stable law, by maximum likelihood or by quantiles."""

import math
from typing import Literal

import numpy as np

from tailexp import Array, Estimator, Family, Fit, Sample, require
from tailexp_builtin.common.numerics.information import standard_errors
from tailexp_builtin.estimators.stable.likelihood import climb, loglik
from tailexp_builtin.estimators.stable.quantile_method import (
    LOWER,
    held_at,
    law_at,
    match,
    rough_match,
    sample_quantiles,
)

NAME, MINIMUM = "The stable estimator", 20
COLLAPSE = (
    f"{NAME} collapses onto one value, which the losses repeat too often. "
    "Drop the repeats (stale prices?), or use estimator=historical or gpd."
)


class Stable(Estimator):
    """Alpha, beta, scale and location in Nolan's S0, by maximum likelihood or McCulloch's quantile method."""

    display_name = "a stable law"

    method: Literal["ml", "quantile"] = "ml"

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit(NAME, MINIMUM)
        quantiles = sample_quantiles(sample.losses)
        centre, spread = float(quantiles[2]), float(quantiles[3] - quantiles[1]) / 2
        require(spread > 1e-13 * abs(centre), COLLAPSE)
        values, quantiles = (sample.losses - centre) / spread, (quantiles - centre) / spread

        by_likelihood = self.method == "ml"
        solution = climb(values, rough_match(quantiles)) if by_likelihood else match(quantiles, len(values))
        point = solution.point
        require(point[2] > LOWER[2], COLLAPSE)
        other = "quantile" if by_likelihood else "ml"
        require(solution.converged, f"{NAME} did not converge. Try estimator.method={other}, or another estimator.")

        def family_loglik(point: Array) -> float:
            return loglik(values, point) - len(values) * math.log(spread)

        law, height = law_at(point, centre, spread), family_loglik(point)
        warnings = _cautions(*point[:2])
        if not math.isfinite(height):
            warnings.append("Some losses are impossible under the fitted stable law. Use estimator.method=ml.")
        return Fit(
            law,
            {"alpha": float(point[0]), "beta": float(point[1]), "scale": law.scale, "loc": law.loc},
            standard_errors(["alpha", "beta", "scale", "loc"], solution.covariance, [1, 1, law.scale, spread]),
            loglik=height if math.isfinite(height) else None,
            family=Family(
                point,
                solution.covariance,
                lambda point: law_at(point, centre, spread),
                family_loglik if by_likelihood else None,
                tuple(np.flatnonzero(held_at(point)).tolist()),
            ),
            warnings=warnings,
        )


def _cautions(alpha: float, beta: float) -> list[str]:
    cautions = []
    if alpha == 2:
        cautions.append("The stable fit ended on the bound alpha = 2: the normal law, on which beta has no effect.")
    if alpha == LOWER[0]:
        cautions.append(f"The stable fit ended on the bound alpha = {alpha:g}: the tails may be heavier still.")
    if abs(beta) == 1:
        light = "gains" if beta > 0 else "losses"
        cautions.append(f"The stable fit ended on the bound beta = {beta:g}, which makes the tail of {light} light.")
    if alpha <= 1:
        cautions.append("The fitted stable law has alpha <= 1, and so no mean. Look for outliers or repeated values.")
    return cautions
