"""GEV fits to the block maxima of many samples at once."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array, Batch, Indices, Scaled
from tailexp_builtin.common.laws.gev import StandardGev, gev_integral, gev_quantile
from tailexp_builtin.common.laws.gpd import MAX_CLOSED_FORM_XI, excess_quantile
from tailexp_builtin.estimators.gev.blocks import Blocks
from tailexp_builtin.estimators.gev.likelihood import maximise_likelihood

MIN_MAXIMA = 5
AT_BOUNDARY = (
    "The GEV fit stopped at the boundary xi = -1, beyond which the likelihood is unbounded: the maxima look bounded "
    "by the largest. Try a shorter estimator.block, or more data."
)
NO_OPTIMUM = (
    "The GEV likelihood has no maximum on these {} maxima: they are too few, or too often tied. "
    "Try another estimator.block, or estimator=gpd."
)


def one_period_law(loc: float, scale: float, xi: float, length: float) -> Scaled:
    """The law H^(1/length) of one loss, if the maximum of `length` has the GEV law H. It is a GEV of the same shape."""
    return Scaled(StandardGev(xi), loc + scale * float(excess_quantile(xi, length)), scale * length**-xi)


class GevFits(Batch):
    """The law of one period's loss in each of many samples, from their block maxima.

    Attributes
    ----------
    loc, scale, xi : ndarray of shape (samples,)
        The parameters of the maxima; NaN where the fit failed.
    length : ndarray of shape (samples,)
        The mean number of losses in a block.
    spread : ndarray of shape (samples,)
        The interquartile range of the maxima, or a quarter of their range if the quartiles are tied.
    optimum : Optimum
        The fits to the maxima less their median and over `spread`. It has a row for each sample with enough maxima
        that are not all equal, and is not set if there is no such sample.
    """

    def __init__(self, samples: Sequence[Blocks]) -> None:
        counts = np.array([len(blocks.maxima) for blocks in samples])
        maxima = np.full((len(samples), max(counts.max(), 1)), np.nan)
        for row, blocks in zip(maxima, samples, strict=True):
            row[: len(blocks.maxima)] = blocks.maxima
        maxima.sort(axis=1)  # The NaN padding stays at the end.
        quartile_columns = np.rint(np.outer(np.maximum(counts - 1, 0), np.linspace(0, 1, 5))).astype(np.int64)
        smallest, lower, median, upper, largest = np.take_along_axis(maxima, quartile_columns, axis=1).T
        rounding = 1e-13 * np.abs(median)
        self.spread = np.where(upper - lower > rounding, upper - lower, (largest - smallest) / 4)
        usable = (counts >= MIN_MAXIMA) & (self.spread > rounding)
        rows = np.flatnonzero(usable)

        points = np.full((len(samples), 3), np.nan)
        if len(rows):
            self.optimum = maximise_likelihood((maxima[rows] - median[rows, None]) / self.spread[rows, None])
            points[rows[self.optimum.converged]] = self.optimum.point[self.optimum.converged]
        self.loc, self.scale = median + self.spread * points[:, 0], self.spread * np.exp(points[:, 1])
        self.xi, self.length = points[:, 2], np.array([max(blocks.length, 1.0) for blocks in samples])
        self.warnings = dict.fromkeys(np.flatnonzero(self.xi <= -1).tolist(), AT_BOUNDARY)
        self.failures = {
            index: NO_OPTIMUM.format(counts[index]) if usable[index] else _failure_message(samples[index])
            for index in np.flatnonzero(np.isnan(self.xi)).tolist()
        }

    def __len__(self) -> int:
        return len(self.xi)

    def __getitem__(self, index: int) -> Scaled:
        return one_period_law(*(float(row[index]) for row in (self.loc, self.scale, self.xi, self.length)))

    def quantiles(self, members: Indices, levels: Array) -> Array:
        loc, scale = self._one_period_loc_scale()
        return loc[members, None] + scale[members, None] * gev_quantile(self.xi[members, None], levels)

    def integral(self, low: float, high: float) -> Array:
        loc, scale = self._one_period_loc_scale()
        values = loc * (high - low) + scale * gev_integral(self.xi, low, high)
        for index in np.flatnonzero((self.xi > MAX_CLOSED_FORM_XI) & (high < 1)).tolist():
            values[index] = self[index].integral(low, high)
        return values

    def _one_period_loc_scale(self) -> tuple[Array, Array]:
        """`one_period_law` for all samples at once."""
        return self.loc + self.scale * excess_quantile(self.xi, self.length), self.scale * self.length**-self.xi


def _failure_message(blocks: Blocks) -> str:
    count = len(blocks.maxima)
    if count < MIN_MAXIMA:
        return (
            f"The GEV needs at least {MIN_MAXIMA} maxima, and {round(count * blocks.length) + blocks.dropped:,} losses "
            f"give {count} complete blocks. Shorten estimator.block (1 if the data are maxima), or use more data."
        )
    return (
        f"The GEV cannot fit constant maxima: all {count:,} are {blocks.maxima[0] + 0:g}. "
        "Check the column, or use estimator=historical."
    )
