"""The Pareto law."""

import math
from dataclasses import replace

import numpy as np

from tailexp import Estimator, Fit, Sample, require
from tailexp_builtin.common.pareto_tails.batch import few_exceedances
from tailexp_builtin.common.pareto_tails.power_tail import power_tail

MINIMUM = 2


class Pareto(Estimator):
    """P(X > x) = (x/x_min)^-alpha by maximum likelihood: 1/alpha = mean log(x/x_min).

    `x_min` defaults to the smallest loss. Losses below a given one keep the sample's own law.
    """

    display_name = "a Pareto law"

    x_min: float | None = None

    def __post_init__(self) -> None:
        if self.x_min is not None:
            require(self.x_min > 0, f"estimator.x_min must be positive, not {self.x_min:g}. Leave it out to fit it.")

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit("The Pareto law", MINIMUM)
        losses = sample.losses
        x_min = self.x_min or float(losses.min())
        require(
            x_min > 0,
            f"The Pareto law needs positive losses, but {np.count_nonzero(losses <= 0):,} of {len(losses):,} are not "
            f"(the smallest is {x_min:.6g}). Fit only the tail: give estimator.x_min, or use estimator=hill or gpd.",
        )
        tail, above = losses[losses >= x_min], np.count_nonzero(losses > x_min)
        require(
            len(tail) >= MINIMUM and bool(above),
            f"Only {above} of {len(losses):,} losses exceed x_min = {x_min:.6g} (the largest is {losses.max():.6g}), "
            f"and the Pareto law needs at least {MINIMUM}. Lower estimator.x_min.",
        )
        alpha = 1 / float(np.log(tail / x_min).mean())
        error = alpha / math.sqrt(len(tail))
        return replace(
            power_tail(losses, len(tail), x_min, 1 / alpha),
            parameters={"alpha": alpha, "tail_index": alpha, "x_min": x_min},
            errors={"alpha": error, "tail_index": error},
            free=1 if self.x_min else 2,
            warnings=few_exceedances("The Pareto law", len(tail)),
        )
