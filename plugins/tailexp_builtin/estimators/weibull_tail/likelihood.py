"""Fits of a Weibull tail P(X > x) = exp(-h (x/u)^p), on many samples at once.

The anchor u is the order statistic at which the tail is cut off, and h = rate u^p is the cumulative hazard there.
A point is (log p, log h), and the data are log(X(i)/u): neither has units, so no power overflows.
"""

import math
from dataclasses import dataclass

import numpy as np

from tailexp import Array, Indices
from tailexp_builtin.common.numerics.newton import Objective, Optimum, maximise

MIN_P = 0.01  # As p falls to 0, the tail above u tends to a power law.


@dataclass(frozen=True)
class LogTails:
    """The largest losses of many samples, and the three objectives that fit them.

    An objective takes the indices of m samples and their (m, 2) points. It returns the values (m,), gradients (m, 2)
    and Hessians (m, 2, 2). In each, s = p log(X(i)/u), which is its own derivative in log p.

    Attributes
    ----------
    logs : ndarray of shape (samples, width)
        log(X(i)/u) for the k largest losses, falling, and then zeros.
    k, n : ndarray of shape (samples,)
        The number of losses in the tail, and in all.
    """

    logs: Array
    k: Indices
    n: Indices

    def solve(self, objective: Objective) -> Optimum:
        """Maximise `objective` for every sample.

        The start gives u the hazard log(n/k), and the largest loss the further log k + Euler's constant that is
        expected of the largest of k.
        """
        h = np.log(self.n / self.k)
        p = np.log1p((np.log(self.k) + np.euler_gamma) / h) / self.logs[:, 0]
        with np.errstate(all="ignore"):
            return maximise(objective, np.log(np.stack([p, h], axis=1)), (math.log(MIN_P), -np.inf), np.inf)

    def conditional(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """k log(p h) + sum s - h sum (e^s - 1).

        Less the sum of log X(i), a constant, this is the log-likelihood of the k largest given that they reach u.
        """
        s, h, k = self.logs[rows] * np.exp(point[:, :1]), np.exp(point[:, 1]), self.k[rows]
        expm1_s = np.expm1(s)
        s_exp_s = s * (expm1_s + 1)
        sum_s = s.sum(axis=1)
        hazard = h * expm1_s.sum(axis=1)  # from u to each loss, summed
        hazard_slope = h * s_exp_s.sum(axis=1)  # its derivative in log p
        slope_rise = h * (s * s_exp_s).sum(axis=1)  # its second derivative less its first
        return _pack(
            value=k * point.sum(axis=1) + sum_s - hazard,
            d_p=k + sum_s - hazard_slope,
            d_h=k - hazard,
            d_pp=sum_s - hazard_slope - slope_rise,
            d_ph=-hazard_slope,
            d_hh=-hazard,
        )

    def censored(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """`conditional` plus (n - k) log(1 - e^-h) - k h, the log probability that just these k losses pass u."""
        value, gradient, hessian = self.conditional(rows, point)
        h, k, below = np.exp(point[:, 1]), self.k[rows], self.n[rows] - self.k[rows]
        log_cdf_slope = h / np.expm1(h)  # the derivative of log(1 - e^-h) in log h
        gradient[:, 1] += below * log_cdf_slope - k * h
        hessian[:, 1, 1] += below * log_cdf_slope * (1 - h - log_cdf_slope) - k * h
        return value + below * np.log(-np.expm1(-h)) - k * h, gradient, hessian

    def least_squares(self, rows: Indices, point: Array) -> tuple[Array, Array, Array]:
        """Minus half the squared distance of the model's cumulative hazard, h e^s, from that of Hill's power tail.

        Hill's is log(n/k) + log(X(i)/u)/xi, with xi the mean of log(X(i)/X(k)).
        """
        logs, k = self.logs[rows], self.k[rows, None]
        xi = logs.sum(axis=1, keepdims=True) / k - np.take_along_axis(logs, k - 1, axis=1)
        s, present = logs * np.exp(point[:, :1]), np.arange(logs.shape[1]) < k
        model = np.exp(point[:, 1:] + s) * present
        residual = (np.log(self.n[rows, None] / k) + logs / xi - model) * present
        # Each loss's derivatives in log h, from which those in log p follow by factors of s.
        d_h = residual * model
        d_hh = d_h - model**2
        terms = -(residual**2) / 2, d_h * s, d_h, (d_hh * s + d_h) * s, d_hh * s, d_hh
        return _pack(*(term.sum(axis=1) for term in terms))


def _pack(value: Array, d_p: Array, d_h: Array, d_pp: Array, d_ph: Array, d_hh: Array) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian from the first and second derivatives in log p and log h."""
    return value, np.array([d_p, d_h]).T, np.array([[d_pp, d_ph], [d_ph, d_hh]]).T
