"""The ends of an interval, from the values of a measure on resamples (Davison and Hinkley, chapter 5)."""

import math

import numpy as np
from scipy import special

from tailexp import Array, Bars, Figure, Layer, Rule

Ends = tuple[float, float]


def ends(method: str, estimate: float, values: Array, confidence: float, acceleration: float = 0.0) -> Ends:
    """`values` are sorted, and may be infinite. NaN where the method has no answer."""
    z = special.ndtri((1 + confidence) / 2) * np.array([-1.0, 1.0])
    with np.errstate(invalid="ignore", divide="ignore"):
        if method == "normal":
            low, high = 2 * estimate - values.mean() + z * values.std(ddof=1)
        elif method == "basic":
            high, low = 2 * estimate - _percentiles(values, z)
        elif method == "bca":
            bias = special.ndtri(((values < estimate).mean() + (values <= estimate).mean()) / 2)
            low, high = _percentiles(values, bias + (bias + z) / np.maximum(1 - acceleration * (bias + z), 1e-9))
        else:
            low, high = _percentiles(values, z)
    return float(low), float(high)


def _percentiles(values: Array, z: Array) -> Array:
    """Order statistics, which unlike an interpolation can be infinite."""
    if np.isnan(z).any():
        return np.full(2, math.nan)
    return values[np.clip(np.round((len(values) + 1) * special.ndtr(z)).astype(int) - 1, 0, len(values) - 1)]


def histogram(name: str, estimate: float, values: Array, interval: Ends) -> Figure:
    finite = values[np.isfinite(values)]
    heights, edges = np.histogram(finite, 40, range=tuple(np.quantile(finite, [0.001, 0.995])))
    rules = [Rule(x=estimate, label="estimate", color=0), Rule(x=interval[0], label="interval", color="alert")]
    layers: list[Layer] = [
        Bars((edges[1:] + edges[:-1]) / 2, heights, color="data"),
        *rules,
        Rule(x=interval[1], color="alert"),
    ]
    return Figure(f"resampled_{name}", f"{name} over {len(values):,} resamples", name, "resamples", layers)
