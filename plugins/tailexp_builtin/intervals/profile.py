"""Profile-likelihood intervals."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from tailexp import Array, Context, Findings, Interval, Measure
from tailexp_builtin.common.confidence.coverage_warnings import reads_body, sigma_taken_as_known
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.neighbourhood import Neighbourhood, irregular

FARTHEST = 200.0


class Profile(Interval):
    """The range of each measure over all parameters whose log-likelihood is within chi-square(1)/2 of the best.

    That is the profile-likelihood interval, with no need to make the measure a parameter. A tail model's
    exceedance rate is held fixed.
    """

    def obstacle(self, context: Context) -> str | None:
        family = context.estimate.fit.family
        if family is None or family.loglik is None:
            return "A profile interval needs a likelihood to follow, which gpd and gev offer and this fit does not."
        return irregular(family) or reads_body(context)

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        family, level = context.estimate.fit.family, context.procedure.level
        assert family is not None
        around, loglik = Neighbourhood(context, family, family.held), family.loglik
        assert loglik is not None
        radius = special.ndtri((1 + self.confidence) / 2)
        floor = loglik(family.estimate) - radius**2 / 2

        def on_rim(measure: Measure, direction: Array) -> float:
            unit = direction / np.linalg.norm(direction)
            distance = _crossing(lambda r: loglik(around.point(r * unit)) - floor, radius)
            return measure.evaluate(around.law(distance * unit), level)

        bounds = {}
        for name, gradient in around.gradients().items():
            value = partial(on_rim, context.procedure.measures[name])
            bounds[name] = _extreme(value, gradient, -1), _extreme(value, gradient, 1)
        return bounds, Findings(
            notes=["The intervals come from the profile likelihood."], warnings=sigma_taken_as_known(context)
        )


def _crossing(height: Callable[[float], float], guess: float) -> float:
    """Where a height that is positive at 0 falls to 0; it may be -inf beyond."""
    from scipy.optimize import brentq

    low, high = 0.0, 1.2 * guess
    while height(high) > 0:
        if high > FARTHEST:
            return high
        low, high = high, 2 * high
    return brentq(lambda r: max(-50.0, height(r)), low, high, xtol=1e-7)


def _extreme(value: Callable[[Array], float], gradient: Array, sign: int) -> float:
    """The largest (sign 1) or smallest value over all directions, searched from that of the delta method."""
    from scipy.optimize import minimize

    size = len(gradient)
    start = sign * gradient
    if not (np.isfinite(gradient).all() and gradient.any()):
        start = max(np.random.default_rng(0).normal(size=(20 * size, size)), key=lambda way: sign * value(way))
    start = start / np.linalg.norm(start)
    first = value(start)
    if size == 1 or not math.isfinite(first):
        return first
    across = np.linalg.svd(start[None])[2][1:]
    options = {"initial_simplex": 0.3 * np.eye(size)[:, 1:], "xatol": 3e-3, "fatol": np.inf}
    found = minimize(
        lambda turn: max(-sign * value(start + turn @ across), -1e300),
        np.zeros(size - 1),
        method="Nelder-Mead",
        options=options,
    )
    return -sign * float(found.fun) if found.fun > -1e300 else sign * math.inf
