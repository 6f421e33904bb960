"""Historical simulation."""

from typing import Literal

import numpy as np

from tailexp import Array, Batch, Empirical, Estimator, Fit, Indices, Sample, Samples, Setup, require
from tailexp_builtin.estimators.historical.age_weighted import AgeWeighted
from tailexp_builtin.estimators.historical.interpolated import Interpolated


class Historical(Estimator):
    """The sample is the law: VaR is the ceil(n a)-th smallest loss, and ES the mean of that step function above a.

    `method=linear` joins the order statistics by lines, as R's default quantile does (Hyndman and Fan's type 7).
    With `decay`, each loss weighs that many times the one after it.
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
        return _Lines(samples) if self.method == "linear" else _Steps(samples)


class _Steps(Batch):
    """Reads each sample from the top, and only as deep as the level asks."""

    def __init__(self, samples: Samples) -> None:
        self.samples, self.sizes = samples, samples.sizes
        self._top = np.empty((len(samples), 0))

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, index: int) -> Empirical:
        return Empirical(self.samples.losses(index))

    def top(self, depth: Indices) -> Array:
        """The largest losses, with a column for the deepest of `depth` (0 is the largest)."""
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
        edges = np.arange(top.shape[1] + 1) / _distinct(self.sizes)[:, None]
        widths = np.diff(np.clip(edges, 1 - high, 1 - low), axis=1)
        return (np.where(widths > 1e-15, top, 0) * widths).sum(axis=1)


class _Lines(_Steps):
    def __getitem__(self, index: int) -> Empirical:
        return Interpolated(self.samples.losses(index))

    def quantiles(self, members: Indices, levels: Array) -> Array:
        gaps = self.sizes[members, None] - 1
        place = (1 - levels) * gaps
        depth = np.minimum(place.astype(np.int64), gaps - 1)
        top = self.top(depth + 1)
        upper, lower = top[members[:, None], depth], top[members[:, None], depth + 1]
        return upper + (place - depth) * (lower - upper)

    def integral(self, low: float, high: float) -> Array:
        gaps = self.sizes - 1
        top = np.nan_to_num(self.top(np.minimum(((1 - low) * gaps).astype(np.int64) + 1, gaps)), neginf=0)
        steps, gaps = np.arange(top.shape[1]), gaps[:, None]
        edges = np.clip(steps, (1 - high) * gaps, (1 - low) * gaps)
        middles = (edges[:, 1:] + edges[:, :-1]) / 2 - steps[:-1]
        return (np.diff(edges) * (top[:, :-1] + middles * np.diff(top)) / gaps).sum(axis=1)


def _distinct(sizes: Indices) -> Indices:
    """One size if all are equal, which broadcasts for less."""
    return sizes[:1] if sizes.min() == sizes.max() else sizes
