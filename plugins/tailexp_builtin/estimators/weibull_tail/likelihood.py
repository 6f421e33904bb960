"""Fits of a Weibull tail exp(-h (x/u)^p), on many samples at once.

A point is (log p, log h), and the data are log(X(i)/u): neither has units, so no power overflows.
"""

import math
from dataclasses import dataclass

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.numerics.newton import Objective, Optimum, maximise

LEAST_P = 0.01


@dataclass(frozen=True)
class LogTails:
    """Each row of `logs` holds log(X(i)/u) for the `k` largest of `n` losses, falling, and then zeros."""

    logs: Array
    k: Indices
    n: Indices

    def climb(self, objective: Objective) -> Optimum:
        """Start from the curve through the threshold and the largest loss."""
        depth = np.log(self.n / self.k)
        p = np.log1p((np.log(self.k) + np.euler_gamma) / depth) / self.logs[:, 0]
        with np.errstate(all="ignore"):
            return maximise(objective, np.log(np.stack([p, depth], axis=1)), (math.log(LEAST_P), -np.inf), np.inf)

    def conditional(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """The log-likelihood of the k largest given that they reach u, short of the sum of their logs."""
        s, h, k = self.logs[rows] * np.exp(point[:, :1]), np.exp(point[:, 1]), self.k[rows]
        rise = np.expm1(s)
        slope = s * (rise + 1)
        total, hazard, first = s.sum(axis=1), h * rise.sum(axis=1), h * slope.sum(axis=1)
        second = h * (s * slope).sum(axis=1)
        value = k * point.sum(axis=1) + total - hazard
        return _pack(value, k + total - first, k - hazard, total - first - second, -first, -hazard)

    def censored(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """`conditional`, and the binomial chance that k of n losses pass u."""
        value, gradient, hessian = self.conditional(rows, point)
        h, k, below = np.exp(point[:, 1]), self.k[rows], self.n[rows] - self.k[rows]
        odds = h / np.expm1(h)
        gradient[:, 1] += below * odds - k * h
        hessian[:, 1, 1] += below * odds * (1 - h - odds) - k * h
        return value + below * np.log(-np.expm1(-h)) - k * h, gradient, hessian

    def squares(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """Minus half the squared distance of the model's hazard from that of Hill's power tail."""
        logs, k = self.logs[rows], self.k[rows, None]
        g = logs.sum(axis=1, keepdims=True) / k - np.take_along_axis(logs, k - 1, axis=1)
        s, present = logs * np.exp(point[:, :1]), np.arange(logs.shape[1]) < k
        model = np.exp(point[:, 1:] + s) * present
        miss = (np.log(self.n[rows, None] / k) + logs / g - model) * present
        pull = miss * model
        bend = pull - model**2
        terms = -(miss**2) / 2, pull * s, pull, (bend * s + pull) * s, bend * s, bend
        return _pack(*(term.sum(axis=1) for term in terms))


def _pack(value: Array, a: Array, b: Array, aa: Array, ab: Array, bb: Array) -> tuple[Array, Array, Array]:
    return value, np.array([a, b]).T, np.array([[aa, ab], [ab, bb]]).T
