"""Intervals for a quantile that need no model: the number of n losses below it is binomial(n, level)."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from tailexp import Array, Context, Empirical, Measure
from tailexp_builtin.common.confidence.ends import Ends


def quantile_ends(context: Context, measure: Measure, confidence: float, interpolate: bool = False) -> Ends:
    """Order statistics that enclose a quantile measure, in the forecast's units; infinite beyond the sample.

    Whole ranks cover with at least the confidence, for any law. Interpolated ones come close to the confidence itself.
    """
    procedure, estimate = context.procedure, context.estimate
    bounds = (_Bound(estimate.fitted.losses, sign, confidence, interpolate) for sign in (-1, 1))
    low, high = (measure.evaluate(procedure.project(estimate, bound), procedure.level) for bound in bounds)
    return float(low), float(high)


def is_too_short(context: Context, measure: Measure, confidence: float) -> tuple[bool, bool]:
    """Whether the lower and the upper end lie beyond the sample. Money can make such an end finite: a total loss."""
    procedure, estimate = context.procedure, context.estimate
    limits = (Empirical([loss]) for loss in (-math.inf, math.inf))
    low, high = (measure.evaluate(procedure.project(estimate, limit), procedure.level) for limit in limits)
    ends = quantile_ends(context, measure, confidence)
    return ends[0] == low, ends[1] == high


class _Bound(Empirical):
    """Its quantile at each level is the upper (`sign` 1) or lower (-1) confidence bound on the true one.

    So a measure finds its own bound in it, whatever level it reads and whatever units it is in.
    """

    def __init__(self, losses: Array, sign: int, confidence: float, interpolate: bool) -> None:
        super().__init__(losses)
        self.sign, self.confidence, self.interpolate = sign, confidence, interpolate

    def quantile(self, u: ArrayLike) -> Array:
        return np.reshape([self._at(level) for level in np.ravel(u)], np.shape(u))

    def _at(self, level: float) -> float:
        from scipy.optimize import brentq

        size = len(self.values)

        def excess(rank: float) -> float:
            """The loss of this rank lies at a beta level: the chance that this is below `level`, less its target."""
            return float(special.betainc(rank, size + 1 - rank, level)) - (1 - self.sign * self.confidence) / 2

        if excess(1) < 0:
            return -math.inf if self.sign < 0 else float(self.values[0])
        if excess(size) > 0:
            return math.inf if self.sign > 0 else float(self.values[-1])
        place = brentq(excess, 1, size) - 1
        below, above = math.floor(place), math.ceil(place)
        # Between tied values the law has no mass, so interpolating there would only lose coverage.
        has_ties = (np.diff(self.values[max(below - 1, 0) : above + 2]) == 0).any()
        if has_ties or not self.interpolate:
            return float(self.values[above if self.sign > 0 else below])
        return float(self.values[below] + (place - below) * (self.values[above] - self.values[below]))
