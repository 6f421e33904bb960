"""Profile-likelihood intervals."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from scipy import special

from tailexp import Array, Context, Family, Findings, Interval, Measure
from tailexp_builtin.common.confidence.coverage_warnings import reads_body, sigma_taken_as_known
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.neighbourhood import Neighbourhood, irregular

# In standard errors. A likelihood that has not fallen enough by then is flat, and the search stops.
FARTHEST = 200.0
# The searches need finite values, so these stand in for a likelihood of zero and for an infinite measure.
LOWEST_HEIGHT = -50.0
HUGE = 1e300


class Profile(Interval):
    r"""The range of each measure over all parameters whose log-likelihood is within chi-square(1)/2 of the best.

    .. math:: \{T(\theta) : \ell(\theta) \ge \ell(\hat\theta) - z^2/2\}

    Here :math:`T` is the measure, :math:`\ell` the log-likelihood of the parameters :math:`\theta`,
    :math:`\hat\theta` their estimate, and :math:`z` the standard normal quantile at (1 + `confidence`)/2. That is the
    profile-likelihood interval, with no need to make the measure a parameter. Its ends are sought on the boundary of
    the region, and need not be symmetric or finite. A tail model's exceedance rate is held fixed.

    It reports `<measure>_low` and `<measure>_high`. It takes a volatility forecast as known, and warns of that. It
    refuses a fit without a likelihood or standard errors, and a measure that reads a tail model below its threshold.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    rate : {"fixed", "free"}, default "fixed"
        Whether a tail model's exceedance rate varies too.
    """

    rate: Literal["fixed", "free"] = "fixed"

    def obstacle(self, context: Context) -> str | None:
        family = context.estimate.fit.family
        if family is None or family.loglik is None:
            return "A profile interval needs a likelihood to follow, which gpd and gev offer and this fit does not."
        return irregular(family) or reads_body(context)

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        family, level = context.estimate.fit.family, context.procedure.level
        assert family is not None
        if self.rate == "free":
            family = _with_held_freed(family)
        neighbourhood, loglik = Neighbourhood(context, family, family.held), family.loglik
        assert loglik is not None
        # Were the log-likelihood quadratic, the region would be a ball of this radius, in standard errors.
        radius = special.ndtri((1 + self.confidence) / 2)
        least_loglik = loglik(family.estimate) - radius**2 / 2

        def on_boundary(measure: Measure, direction: Array) -> float:
            """The measure where the ray from the estimate in this direction leaves the region."""
            unit = direction / np.linalg.norm(direction)
            distance = _crossing(lambda r: loglik(neighbourhood.parameters(r * unit)) - least_loglik, radius)
            return measure.evaluate(neighbourhood.law(distance * unit), level)

        bounds = {}
        for name, gradient in neighbourhood.gradients().items():
            value = partial(on_boundary, context.procedure.measures[name])
            bounds[name] = _extreme(value, gradient, -1), _extreme(value, gradient, 1)
        return bounds, Findings(
            notes=["The intervals come from the profile likelihood."], warnings=sigma_taken_as_known(context)
        )


def _with_held_freed(family: Family) -> Family:
    loglik, held = family.loglik, [i for i in family.held if family.covariance[i, i] > 0]
    assert loglik is not None

    def joint(point: Array) -> float:
        return loglik(point) - float(((point - family.estimate)[held] ** 2 / family.covariance[held, held]).sum()) / 2

    return replace(family, loglik=joint, held=tuple(i for i in family.held if i not in held))


def _crossing(height: Callable[[float], float], guess: float) -> float:
    """Where a height that is positive at 0 falls to 0; it may be -inf beyond."""
    from scipy.optimize import brentq

    low, high = 0.0, 1.2 * guess
    while height(high) > 0:
        if high > FARTHEST:
            return high
        low, high = high, 2 * high
    return brentq(lambda r: max(LOWEST_HEIGHT, height(r)), low, high, xtol=1e-7)


def _extreme(value: Callable[[Array], float], gradient: Array, sign: int) -> float:
    """The largest (`sign` 1) or smallest (-1) value over all directions, searched from that of the delta method."""
    from scipy.optimize import minimize

    size = len(gradient)
    start = sign * gradient
    if not (np.isfinite(gradient).all() and gradient.any()):
        random_directions = np.random.default_rng(0).normal(size=(20 * size, size))
        start = max(random_directions, key=lambda direction: sign * value(direction))
    start = start / np.linalg.norm(start)
    at_start = value(start)
    if size == 1 or not math.isfinite(at_start):
        return at_start
    # Only the direction matters, so the search moves in the plane at right angles to `start`, which these rows span.
    tangents = np.linalg.svd(start[None])[2][1:]
    # Offsets are about angles in radians. The measure has any units, so they alone decide when to stop.
    options = {"initial_simplex": 0.3 * np.eye(size)[:, 1:], "xatol": 3e-3, "fatol": np.inf}
    optimum = minimize(
        lambda offset: max(-sign * value(start + offset @ tangents), -HUGE),
        np.zeros(size - 1),
        method="Nelder-Mead",
        options=options,
    )
    return -sign * float(optimum.fun) if optimum.fun > -HUGE else sign * math.inf
