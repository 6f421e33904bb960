"""Dynamic conditional correlation."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from tailexp import Array, Copula, Dependence, require
from tailexp_builtin.common.copulas import correlation
from tailexp_builtin.common.copulas.degrees import NEARLY_ONE, df_of_pairs, pair_distances
from tailexp_builtin.common.copulas.elliptical import Elliptical, require_draws

MOST_IN_FULL = 10  # With more positions the full likelihood is slow, and biases a toward 0.
LEAST_PERIODS = 50
STARTS = ((0.005, 0.985), (0.02, 0.95), (0.05, 0.85), (0.05, 0.4))  # of (a, b)
MOST_A, MOST_PERSISTENCE = 0.5, 0.9995


class Dcc(Dependence):
    r"""Engle's dynamic conditional correlation: the next period's correlations, in a Gaussian or t copula.

    .. math:: Q_{t+1} = (1 - a - b) \bar Q + a z_t z_t^\top + b Q_t

    Here :math:`z_t` holds the standardised residuals, :math:`\bar Q` is their correlation matrix, and the correlations
    of period :math:`t` are :math:`Q_t` scaled to a unit diagonal. :math:`a` and :math:`b` maximise the Gaussian
    likelihood; for over ten positions, the composite one of each position with the next. Over a horizon the
    correlations stay those of the next period.

    It reports `dependence/a`, `dependence/b`, and for the t copula `dependence/df`.

    Parameters
    ----------
    copula : {"gaussian", "t"}, default "gaussian"
    draws : int or None, default None
        The scenarios to simulate; None takes as many as put the simulation error of VaR below 0.5%.

    References
    ----------
    Engle (2002). Dynamic conditional correlation. Journal of Business & Economic Statistics 20(3).

    Pakel, Shephard, Sheppard and Engle (2021). Fitting vast dimensional time-varying covariance models. Ibid. 39(3).
    """

    display_name = "DCC correlations"
    follows_losses = True

    copula: Literal["gaussian", "t"] = "gaussian"
    draws: int | None = field(default=None, metadata={"role": "draws"})

    def __post_init__(self) -> None:
        require_draws(self.draws)

    def fit(self, standardised: Array) -> Copula:
        from tailexp_builtin.common.kernels.dependence import dcc_neighbours

        require(
            len(standardised) >= LEAST_PERIODS,
            f"DCC needs at least {LEAST_PERIODS} periods and got {len(standardised)}. Give it more data or a longer "
            "window, or use dependence=gaussian.",
        )
        means, scales = standardised.mean(axis=0), standardised.std(axis=0)
        z = np.ascontiguousarray((standardised - means) / scales)
        target = z.T @ z / len(z)
        a, b = _search(_deviance(z, target))
        parameters = {"a": a, "b": b}
        if self.copula == "t":
            parameters["df"] = df_of_pairs(correlation.doubled_ranks(z)[0], dcc_neighbours(z, a, b).T)
        return _Dynamic(
            parameters=parameters,
            df=parameters.get("df", math.inf),
            warnings=correlation.too_many_assets(standardised),
            target=target,
            means=means,
            scales=scales,
        ).after(standardised)


@dataclass(frozen=True, kw_only=True)
class _Dynamic(Elliptical):
    target: Array
    means: Array
    scales: Array

    def after(self, standardised: Array) -> Copula:
        """The recursion unrolled: the weights of the periods fall by b, and the target has what they leave."""
        z = (standardised - self.means) / self.scales
        weights = self.parameters["a"] * self.parameters["b"] ** np.arange(len(z))[::-1]
        q = (1 - weights.sum()) * self.target + (z.T * weights) @ z
        return replace(self, correlations=correlation.unit_diagonal(q))


def _deviance(z: Array, target: Array) -> Callable[[float, float], float]:
    """For each term of the likelihood, so that one tolerance suits any amount of data."""
    from tailexp_builtin.common.kernels.dependence import dcc_deviance, dcc_neighbours

    if len(target) <= MOST_IN_FULL and np.linalg.eigvalsh(target)[0] > 1e-6:
        return lambda a, b: dcc_deviance(z, target, a, b) / z.size
    informative = np.abs(np.diag(target, 1)) < NEARLY_ONE  # An asset and its copy say nothing of a and b.

    def composite(a: float, b: float) -> float:
        rho = np.clip(dcc_neighbours(z, a, b).T, -NEARLY_ONE, NEARLY_ONE)
        return float((np.log1p(-(rho**2)) + pair_distances(z.T, rho))[informative].sum()) / z.size

    return composite


def _search(deviance: Callable[[float, float], float]) -> tuple[float, float]:
    """Over a, and the share of the rest that b takes, so that the bounds are a box. Both are in hundredths."""
    from scipy import optimize

    def parameters(point: Array) -> tuple[float, float]:
        a = float(point[0]) / 100
        return a, float(point[1]) / 100 * (MOST_PERSISTENCE - a)

    a, b = min(STARTS, key=lambda start: deviance(*start))
    if deviance(a, b) == deviance(0, 0):  # The positions are copies of one another.
        return 0.0, 0.0
    found = optimize.minimize(
        lambda point: 1000 * min(deviance(*parameters(point)), 1e6),
        [100 * a, 100 * b / (MOST_PERSISTENCE - a)],
        method="L-BFGS-B",
        bounds=[(0, 100 * MOST_A), (0, 100)],
        options={"eps": 1e-6, "gtol": 1e-3, "ftol": 1e-10},
    )
    a, b = parameters(found.x)
    return (a, b) if a > 0 else (0.0, 0.0)  # Without a, b does nothing.
