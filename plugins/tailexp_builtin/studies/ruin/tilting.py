"""Exponential tilting, which makes ruin typical: for Monte Carlo, and for the safest weights."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax

from tailexp import Array
from tailexp_builtin.common.laws.weibull_portfolio import Portfolio, Risk
from tailexp_builtin.common.numerics.log_quadrature import peak_grid

CELLS = 2000  # in each risk's histogram
# The lattice of the convolution: its points, and its width in standard deviations of the sum, beyond which it wraps.
LATTICE = 2048
LATTICE_WIDTH = 32
# The search for weights moves all tilts at once, each as if the others stood still, so it takes part of each step.
DAMPING = 0.7
MOST_STEPS = 60
WEIGHT_TOLERANCE = 2e-5


class Tilted:
    """Each risk's density times exp(theta y), normalised, as a histogram of log y. `theta` has a tilt for each risk.

    Attributes
    ----------
    edges : ndarray of shape (risks, CELLS + 1)
        The cells' edges in log y. They are closest at the mode.
    widths, masses, values : ndarray of shape (risks, CELLS)
        Each cell's width in log y, its probability, and y at its middle.
    means, variances : ndarray of shape (risks,)
        Those of y under the tilt.
    """

    def __init__(self, law: Portfolio, theta: Array) -> None:
        log_scale, a, p = law.columns[:, :, None]

        def log_mass(t: Array) -> Array:
            """The log of the tilted density of t = log(y / scale), up to a constant."""
            t = np.minimum(t, 500 / p)  # Keeps exp(p t) finite.
            return np.asarray(Risk(0.0, a, p).log_mass(t) + theta[:, None] * np.exp(log_scale + t))

        mode, width, low, high = peak_grid(log_mass, len(theta))
        edges = mode + width * np.sinh(low + (high - low) * np.linspace(0, 1, CELLS + 1))
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        self.edges, self.widths = edges + log_scale, np.diff(edges)
        self.masses = softmax(log_mass(middles) + np.log(self.widths), axis=1)
        self.values = np.exp(middles + log_scale)
        self.means = (self.masses * self.values).sum(axis=1)
        self.variances = (self.masses * (self.values - self.means[:, None]) ** 2).sum(axis=1)

    def means_given_sum(self, weights: Array, u: float) -> Array:
        """E[Y_i | sum of w Y = u] for each risk, by Fourier convolution on a lattice.

        A tilt in proportion to the weights leaves it unchanged, and brings u to the middle of the lattice. It is the
        mean of Y_i plus a ratio of two convolutions at u: above, risk i's masses are multiplied by Y_i less its mean,
        and below, all are plain.
        """
        step = LATTICE_WIDTH * math.sqrt(weights**2 @ self.variances) / LATTICE
        centred = self.values - self.means[:, None]
        points, fractions = np.divmod(weights[:, None] * centred / step, 1)
        rows = np.arange(len(weights))[:, None]

        def transform(masses: Array) -> Array:
            """Each cell's mass is split between the two nearest points of the lattice, which keeps its mean."""
            lattice = np.zeros((len(weights), LATTICE))
            np.add.at(lattice, (rows, points.astype(int) % LATTICE), masses * (1 - fractions))
            np.add.at(lattice, (rows, (points.astype(int) + 1) % LATTICE), masses * fractions)
            return np.asarray(np.fft.fft(lattice))

        plain, weighted = transform(self.masses), transform(self.masses * centred)
        # A product with `phase` inverts a transform at the one point u.
        phase = np.exp(2j * np.pi * np.fft.fftfreq(LATTICE) * (u - weights @ self.means) / step)
        others = np.array([np.delete(plain, i, axis=0).prod(axis=0) for i in range(len(weights))])
        density = (plain.prod(axis=0) @ phase).real
        return np.asarray(self.means + ((others * weighted) @ phase).real / density)


def _tilt(law: Portfolio, u: float) -> float:
    """The common theta under which the portfolio's mean is u; 0 if the mean is u or more without a tilt."""

    def excess(theta: float) -> float:
        return float(Tilted(law, np.full(len(law.risks), theta)).means.sum() - u)

    if excess(0.0) >= 0:
        return 0.0
    high = math.exp(law.saddle(u)[0])
    while excess(high) < 0:
        high *= 1.5
    return float(brentq(excess, 0.0, high, xtol=1e-10 * high))


def monte_carlo(law: Portfolio, u: float, draws: int, rng: np.random.Generator) -> tuple[float, float, float]:
    """log P(V >= u) by importance sampling (Siegmund, 1976), its standard error, and the effective draws.

    The risks are drawn under the tilt that gives their sum V the mean u, and each draw is weighted by its likelihood
    ratio w. The weights are exact for the histograms that are drawn from, so the histograms add no bias. The effective
    draws are (sum w)^2 / sum w^2 over the draws that ruin. If none does, the result is (NaN, NaN, 0).
    """
    tilted = Tilted(law, np.full(len(law.risks), _tilt(law, u)))
    total, log_weights = np.zeros(draws), np.zeros(draws)
    for risk, edges, widths, masses in zip(law.risks, tilted.edges, tilted.widths, tilted.masses, strict=True):
        cells = rng.permutation(np.repeat(np.arange(CELLS), rng.multinomial(draws, masses)))
        log_y = edges[cells] + widths[cells] * rng.random(draws)
        total += np.exp(log_y)
        log_weights += risk.log_mass(log_y) - np.log(masses[cells] / widths[cells])
    ruined = log_weights[total >= u]
    if not len(ruined):
        return math.nan, math.nan, 0.0
    effective = 1 / float((softmax(ruined) ** 2).sum())
    log_p = float(logsumexp(ruined)) - math.log(draws)
    error = math.sqrt(max(1 / effective - 1 / draws, 0))  # The relative error of P is the error of its log.
    return log_p, error, effective


def balanced_weights(assets: tuple[Risk, ...], u: float) -> Array | None:
    """Weights that sum to 1 and make P(sum of w X >= u) stationary; None if the search does not settle.

    dP/dw_i = f(u) E[X_i | V = u], so each asset held has the conditional mean u. The search starts from the
    minimum of Chernoff's bound, where w_i is proportional to the tilt that gives X_i the mean u.
    """
    tilts = {asset: _tilt(Portfolio((asset,)), u) for asset in set(assets)}
    theta, law = np.array([tilts[asset] for asset in assets]), Portfolio(assets)
    for _ in range(MOST_STEPS):
        if not theta.any():
            break
        tilted, weights = Tilted(law, theta), theta / theta.sum()
        # Newton's step, since a tilted mean grows with its tilt at the rate of its variance.
        step = (u - tilted.means_given_sum(weights, u)) / tilted.variances
        theta = np.maximum(theta + DAMPING * np.clip(step, -theta.max() / 2, theta.max() / 2), 0)
        if np.abs(theta - weights * theta.sum()).max() < WEIGHT_TOLERANCE * theta.max():
            return np.asarray(theta / theta.sum())
    return None
