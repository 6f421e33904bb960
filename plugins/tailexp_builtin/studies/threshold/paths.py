"""What the tail looks like from every threshold: the tables behind the threshold study.

`falling` holds all the losses, from the largest down. Each table has a row for some numbers k of exceedances, spaced
geometrically up to `deepest`, with the threshold at `falling[k]`. A band's ends are the columns `_low` and `_high`.
"""

import numpy as np
import pandas as pd
from scipy import special

from tailexp import Array, Indices, Sample, TailexpError, attempt
from tailexp_builtin.common.laws.gpd import excess_quantile
from tailexp_builtin.common.pareto_tails.double_bootstrap import hill_path
from tailexp_builtin.common.pareto_tails.forward_stop import fit_thresholds
from tailexp_builtin.estimators.gpd import Gpd

Z = float(special.ndtri(0.975))
FEWEST = 10


def mean_excess(falling: Array, deepest: int) -> pd.DataFrame:
    """The mean of X - u over X > u, with a normal 95% band."""
    thresholds = np.unique(falling[_spaced(4, deepest, 400)])
    counts = np.searchsorted(-falling, -thresholds)  # of the losses strictly above each
    thresholds, counts = thresholds[counts >= 2], counts[counts >= 2]
    top = falling[:deepest] - falling[deepest]  # Centred, so that the variance does not cancel.
    mean, square = (np.cumsum(top**power)[counts - 1] / counts for power in (1, 2))
    error = np.sqrt(np.maximum(square - mean**2, 0) / (counts - 1))
    excess = mean + falling[deepest] - thresholds
    return pd.DataFrame({"threshold": thresholds, "exceedances": counts, **_banded("mean_excess", excess, error)})


def hill(falling: Array, deepest: int, level: float, censored: int = 0) -> pd.DataFrame:
    """Hill's tail index with its exact 95% band under a Pareto tail, and its quantile; no rows without such a tail.

    The first `censored` losses stand at a limit, and the band is then approximate.
    """
    top = falling[: deepest + 1][falling[: deepest + 1] > 0]
    k = _spaced(FEWEST + censored, len(top) - 1, 400)
    k = k[top[k] < falling[0]]
    exact = k - censored
    xi, share = hill_path(np.log(top / falling[0]))[k - 1] * (k / exact), len(falling) * (1 - level) / k
    # Under a Pareto tail, k xi times the true index is gamma(k). `share` is the part of the tail beyond the quantile.
    return pd.DataFrame(
        {
            "k": k,
            "threshold": top[k],
            "tail_index": 1 / xi,
            "tail_index_low": special.gammaincinv(exact, 0.025) / (exact * xi),
            "tail_index_high": special.gammaincinv(exact, 0.975) / (exact * xi),
            "quantile": top[k] * np.where(share <= 1, share, np.nan) ** -xi,
        }
    )


def gpd(falling: Array, deepest: int, level: float) -> pd.DataFrame:
    """ML fits, with 95% bands from the expected information. A quantile below its threshold is left out."""
    fits = fit_thresholds(falling, _spaced(min(2 * FEWEST, deepest), deepest, 40))
    xi, beta, count = fits.xi, fits.beta, np.maximum(fits.exceedances, 1)
    rate = count / len(falling)
    share = np.where(1 - level <= rate, (1 - level) / rate, np.nan)
    excess, one_plus_xi = excess_quantile(xi, share), np.where(xi > -0.5, 1 + xi, np.nan)
    slope = (excess_quantile(xi + 1e-5, share) - excess_quantile(xi - 1e-5, share)) / 2e-5
    # The delta method on threshold + beta excess, whose slope in xi is beta slope. For N exceedances and xi > -1/2:
    #     N var(xi) = (1 + xi)^2,   N var(beta) = 2 (1 + xi) beta^2,   N cov(xi, beta) = -(1 + xi) beta
    # `variance` is in units of beta^2 / N. Its last term comes from the binomial error of the exceedance rate.
    variance = (one_plus_xi * slope - excess) ** 2 + (2 * one_plus_xi - 1) * excess**2 + (1 - rate) * share ** (-2 * xi)
    columns = {
        "k": fits.k,
        "threshold": fits.threshold,
        "exceedances": fits.exceedances,
        **_banded("xi", xi, one_plus_xi / np.sqrt(count)),
        "beta": beta,
        **_banded("quantile", fits.threshold + beta * excess, beta * np.sqrt(variance / count)),
        "anderson_darling_p": fits.p_value,
    }
    return pd.DataFrame(columns).dropna(subset="xi")


def censored_gpd(falling: Array, deepest: int, level: float, limit: float) -> pd.DataFrame:
    """As `gpd`, for losses that are capped at `limit`: with bands from the observed information, and without tests."""
    rows = []
    for k in _spaced(min(2 * FEWEST + int((falling >= limit).sum()), deepest), deepest, 40).tolist():
        fit = attempt(Gpd(k=k, limit=limit).fit, Sample(falling))
        if isinstance(fit, TailexpError) or not (family := fit.family):
            continue
        point, steps = family.estimate, 1e-5 * np.eye(len(family.estimate))
        up, down = (
            np.array([family.distribution(point + s).quantile(level) for s in side]) for side in (steps, -steps)
        )
        slope = (up - down) / 2e-5
        quantile = np.nan if fit.distribution.caution(level) else float(fit.distribution.quantile(level))
        errors = [fit.errors.get("xi", np.nan), np.sqrt(slope @ family.covariance @ slope)]
        rows.append(
            [k, *(fit.parameters[name] for name in ("threshold", "exceedances", "xi", "beta")), quantile, *errors]
        )
    table = pd.DataFrame(rows, columns=["k", "threshold", "exceedances", "xi", "beta", "quantile", "xi_se", "q_se"])
    for name, error in (("xi", "xi_se"), ("quantile", "q_se")):
        table = table.assign(**_banded(name, table[name].to_numpy(), table[error].to_numpy())).drop(columns=error)
    return table


def _spaced(first: int, last: int, count: int) -> Indices:
    """Up to `count` distinct whole numbers from `first` to `last`, spaced geometrically; none if `last` is smaller."""
    return np.unique(np.geomspace(first, last, count).round() if last >= first else []).astype(np.int64)


def _banded(name: str, value: Array, error: Array) -> dict[str, Array]:
    return {name: value, f"{name}_low": value - Z * error, f"{name}_high": value + Z * error}
