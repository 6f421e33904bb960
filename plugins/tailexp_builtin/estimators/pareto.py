"""The Pareto law."""

import math
from dataclasses import replace

import numpy as np

from tailexp import Estimator, Fit, Sample, Setup, TailexpError, require
from tailexp_builtin.common.pareto_tails.batch import few_exceedances
from tailexp_builtin.common.pareto_tails.censoring import (
    at_limit,
    capped,
    require_limit,
    require_plain_losses,
    too_few_below,
    with_limit,
)
from tailexp_builtin.common.pareto_tails.power_tail import power_tail

MIN_LOSSES = 2


class Pareto(Estimator):
    r"""A Pareto law by maximum likelihood.

    .. math::

        P(X > x) = \frac{N}{n} \left(\frac{x}{x_{\min}}\right)^{-\alpha}, \qquad
        \frac{1}{\alpha} = \frac{1}{N} \sum_{x_i \ge x_{\min}} \log \frac{x_i}{x_{\min}}

    Here :math:`\alpha` is the tail index, and :math:`N` of the :math:`n` losses :math:`x_i` are at least
    :math:`x_{\min}`. Any below that keep the sample's own law.

    Parameters
    ----------
    x_min : float or None, default None
        Where the law starts, above 0, in the units of the losses. None takes the smallest loss.
    limit : float or None, default None
        A policy limit. Losses that reach it are censored: known only to be at least that large. The fitted law is that
        of a loss before the limit, and `censored` counts them.

    Notes
    -----
    Reports `alpha` (also as `tail_index`) with its standard error, `x_min`, and `loglik`, `aic` and `bic` of the
    :math:`N` losses. Needs 2 of them, and warns below 25. ES is infinite for :math:`\alpha \le 1`.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "danish").load(seed=0).sample
    >>> round(tailexp.create("estimator", "pareto").fit(sample).parameters["alpha"], 2)
    1.27
    """

    display_name = "a Pareto law"

    x_min: float | None = None
    limit: float | None = None

    def __post_init__(self) -> None:
        if self.x_min is not None:
            require(self.x_min > 0, f"estimator.x_min must be positive, not {self.x_min:g}. Leave it out to fit it.")
        require_limit(self.limit, self.x_min, "x_min")

    def check(self, setup: Setup) -> None:
        require_plain_losses(self.limit, setup)

    def fit(self, sample: Sample) -> Fit:
        sample.require_fit("The Pareto law", MIN_LOSSES)
        losses = capped(sample.losses, self.limit)
        x_min = self.x_min or float(losses.min())
        require(
            x_min > 0,
            f"The Pareto law needs positive losses, but {np.count_nonzero(losses <= 0):,} of {len(losses):,} are not "
            f"(the smallest is {x_min:.6g}). Fit only the tail: give estimator.x_min, or use estimator=hill or gpd.",
        )
        tail, exceedances = losses[losses >= x_min], np.count_nonzero(losses > x_min)
        censored = int(at_limit(tail, self.limit).sum())
        exact = len(tail) - censored
        if self.limit and censored and exact < MIN_LOSSES:
            mend = "Lower estimator.x_min" if self.x_min else "Use more data"
            raise TailexpError(too_few_below("the Pareto law", self.limit, censored, exact, MIN_LOSSES, mend))
        require(
            len(tail) >= MIN_LOSSES and bool(exceedances),
            f"Only {exceedances} of {len(losses):,} losses exceed x_min = {x_min:.6g} "
            f"(the largest is {losses.max():.6g}), and the Pareto law needs at least {MIN_LOSSES}. "
            "Lower estimator.x_min.",
        )
        alpha = exact / float(np.log(tail / x_min).sum())
        error = alpha / math.sqrt(exact)
        fit = replace(
            power_tail(losses, len(tail), x_min, 1 / alpha, self.limit),
            parameters={"alpha": alpha, "tail_index": alpha, "x_min": x_min},
            errors={"alpha": error, "tail_index": error},
            free=1 if self.x_min else 2,
            warnings=few_exceedances("The Pareto law", exact, "uncensored exceedances" if censored else "exceedances"),
        )
        return with_limit(fit, sample.losses, self.limit)
