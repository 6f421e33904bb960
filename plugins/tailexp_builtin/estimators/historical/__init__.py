"""Historical simulation."""

from typing import Literal

import numpy as np

from tailexp import Array, Batch, Empirical, Estimator, Fit, Indices, Sample, Samples, Setup, require
from tailexp_builtin.estimators.historical.age_weighted import AgeWeighted
from tailexp_builtin.estimators.historical.interpolated import Interpolated


class Historical(Estimator):
    r"""Historical simulation: the sample's own distribution.

    .. math:: \mathrm{VaR}_a = x_{\lceil n a \rceil}

    Here :math:`x_1 \le \dots \le x_n` are the sorted losses and :math:`a` is the level. ES is the mean of this step
    function over the levels above :math:`a`. With a volatility model this is filtered historical simulation.

    Parameters
    ----------
    method : {"step", "linear"}, default "step"
        "linear" joins the sorted losses by straight lines, with :math:`x_i` at level :math:`(i - 1)/(n - 1)`, as R's
        default quantile does (Hyndman and Fan's type 7).
    decay : float or None, default None
        Age weights: each loss weighs this many times the one after it. Above 0 and at most 1, such as 0.99; None
        weighs all alike. Needs the method "step", and rules out intervals.

    Notes
    -----
    With `decay` it reports `effective_size`, the squared sum of the weights over their sum of squares. It warns when
    fewer than one loss is expected beyond the level.

    References
    ----------
    Boudoukh, Richardson and Whitelaw (1998) for age weights.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "dax", multiplier=100).load(seed=0).sample
    >>> law = tailexp.create("estimator", "historical").fit(sample).distribution
    >>> round(float(law.quantile(0.99)), 2)
    2.75
    """

    display_name = "historical simulation"

    method: Literal["step", "linear"] = "step"
    decay: float | None = None

    def __post_init__(self) -> None:
        if self.decay is not None:
            require(0 < self.decay <= 1, f"estimator.decay is above 0 and at most 1, such as 0.99, not {self.decay:g}.")
            require(
                self.method == "step", "Age weights need estimator.method=step. Drop the method or estimator.decay."
            )

    def check(self, setup: Setup) -> None:
        require(
            self.decay is None or setup.interval is None,
            "No interval respects the ages behind estimator.decay. Leave one out; volatility=ewma also favours "
            "recent losses, and takes intervals.",
        )

    def fit(self, sample: Sample) -> Fit:
        if self.decay is not None:
            law = AgeWeighted(sample.losses, self.decay)
            return Fit(law, {"effective_size": law.effective_size})
        if self.method == "linear":
            require(len(sample) > 1, "estimator.method=linear needs at least 2 losses to join. Give it more data.")
            return Fit(Interpolated(sample.losses))
        return Fit(Empirical(sample.losses))

    def fit_many(self, samples: Samples) -> Batch:
        if self.decay is not None or samples.sizes.min() < 2:
            return super().fit_many(samples)
        return _LinearBatch(samples) if self.method == "linear" else _StepBatch(samples)


class _StepBatch(Batch):
    """The step laws of many samples, of which only as many of the largest losses are sorted as a level needs.

    The depth of a loss is the number of losses before it in falling order: 0 for the largest.
    """

    def __init__(self, samples: Samples) -> None:
        self.samples, self.sizes = samples, samples.sizes
        self._top = np.empty((len(samples), 0))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, index: int) -> Empirical:
        return Empirical(self.samples.losses(index))

    def top(self, depth: Indices) -> Array:
        """The largest losses of each sample, falling, as far as the greatest `depth`; -inf where it has fewer."""
        count = int(depth.max(initial=0)) + 1
        if count > self._top.shape[1]:
            self._top = self.samples.largest(count)
        return self._top[:, :count]

    def quantiles(self, members: Indices, levels: Array) -> Array:
        sizes = self.sizes[members, None]
        depth = sizes - Empirical.rank(sizes, levels)
        return self.top(depth)[members[:, None], depth]

    def integral(self, low: float, high: float) -> Array:
        top = self.top(self.sizes - Empirical.rank(self.sizes, low))
        # The loss at depth j holds the tail probabilities from j/n to (j + 1)/n, and weighs its part of the range.
        edges = np.arange(top.shape[1] + 1) / _collapse_if_equal(self.sizes)[:, None]
        widths = np.diff(np.clip(edges, 1 - high, 1 - low), axis=1)
        # A sliver left by rounding must not let in a loss from outside the range, or the padding.
        return (np.where(widths > 1e-15, top, 0) * widths).sum(axis=1)


class _LinearBatch(_StepBatch):
    """The interpolated laws of many samples. Level u lies at the fractional depth (1 - u)(n - 1)."""

    def __getitem__(self, index: int) -> Empirical:
        return Interpolated(self.samples.losses(index))

    def quantiles(self, members: Indices, levels: Array) -> Array:
        gaps = self.sizes[members, None] - 1
        position = (1 - levels) * gaps
        depth = np.minimum(position.astype(np.int64), gaps - 1)
        top = self.top(depth + 1)
        upper, lower = top[members[:, None], depth], top[members[:, None], depth + 1]
        return upper + (position - depth) * (lower - upper)

    def integral(self, low: float, high: float) -> Array:
        """The sum, over the lines between neighbouring losses, of the width within range times the midpoint's value."""
        gaps = self.sizes - 1
        deepest = np.minimum(((1 - low) * gaps).astype(np.int64) + 1, gaps)
        top = np.nan_to_num(self.top(deepest), neginf=0)
        depths, gaps = np.arange(top.shape[1]), gaps[:, None]
        edges = np.clip(depths, (1 - high) * gaps, (1 - low) * gaps)
        midpoint_offsets = (edges[:, 1:] + edges[:, :-1]) / 2 - depths[:-1]
        midpoint_losses = top[:, :-1] + midpoint_offsets * np.diff(top)
        return (np.diff(edges) * midpoint_losses / gaps).sum(axis=1)


def _collapse_if_equal(sizes: Indices) -> Indices:
    """One size if all are equal, so that one row of weights serves every sample."""
    return sizes[:1] if sizes.min() == sizes.max() else sizes
