"""The ends of an interval, from the values of a measure on resamples (Davison and Hinkley, chapter 5)."""

import math

import numpy as np
from scipy import special

from tailexp import Array, Bars, Figure, Layer, Rule

Ends = tuple[float, float]


def bootstrap_ends(method: str, estimate: float, values: Array, confidence: float, acceleration: float = 0.0) -> Ends:
    r"""The lower and upper end of a bootstrap interval; NaN where the method has no answer.

    With :math:`t` the estimate, :math:`t^*` its resampled values, :math:`G` their distribution function, and
    :math:`z` the standard normal quantiles at :math:`(1 \mp \text{confidence})/2`, the ends are:

    - percentile: :math:`G^{-1}(\Phi(z))`
    - basic: :math:`2t - G^{-1}(\Phi(-z))`
    - normal: :math:`2t - \operatorname{mean}(t^*) + z \operatorname{sd}(t^*)`
    - bca: :math:`G^{-1}(\Phi(z_0 + (z_0 + z)/(1 - a (z_0 + z))))`, with the bias correction
      :math:`z_0 = \Phi^{-1}(G(t))` and the acceleration :math:`a`

    Parameters
    ----------
    method : {"percentile", "basic", "normal", "bca"}
    estimate : float
        The measure on the sample itself.
    values : ndarray of shape (resamples,)
        The measure on each resample, sorted and without NaN. They may be infinite.
    confidence : float
        Such as 0.95.
    acceleration : float, default 0
        Read by "bca" alone.
    """
    z = special.ndtri((1 + confidence) / 2) * np.array([-1.0, 1.0])
    with np.errstate(invalid="ignore", divide="ignore"):
        if method == "normal":
            low, high = 2 * estimate - values.mean() + z * values.std(ddof=1)
        elif method == "basic":
            high, low = 2 * estimate - _percentiles(values, z)
        elif method == "bca":
            # Ties count half: many resamples of a historical quantile equal the estimate.
            share_below = ((values < estimate).mean() + (values <= estimate).mean()) / 2
            z0 = special.ndtri(share_below)
            # Past its pole the formula would wrap round to the other end of the values.
            denominator = np.maximum(1 - acceleration * (z0 + z), 1e-9)
            low, high = _percentiles(values, z0 + (z0 + z) / denominator)
        else:
            low, high = _percentiles(values, z)
    return float(low), float(high)


def _percentiles(values: Array, z: Array) -> Array:
    """The order statistics at the levels Phi(z). Unlike an interpolation, they can be infinite."""
    if np.isnan(z).any():
        return np.full(2, math.nan)
    ranks = np.round((len(values) + 1) * special.ndtr(z)).astype(int)
    return values[np.clip(ranks - 1, 0, len(values) - 1)]


def histogram(name: str, estimate: float, values: Array, interval: Ends) -> Figure:
    """The resampled `values` of the measure `name`, less the most extreme, with its estimate and interval marked."""
    finite = values[np.isfinite(values)]
    heights, edges = np.histogram(finite, 40, range=tuple(np.quantile(finite, [0.001, 0.995])))
    rules = [Rule(x=estimate, label="estimate", color=0), Rule(x=interval[0], label="interval", color="alert")]
    layers: list[Layer] = [
        Bars((edges[1:] + edges[:-1]) / 2, heights, color="data"),
        *rules,
        Rule(x=interval[1], color="alert"),
    ]
    return Figure(f"resampled_{name}", f"{name} over {len(values):,} resamples", name, "resamples", layers)
