"""GEV fits to the block maxima of many samples at once."""

from collections.abc import Sequence

import numpy as np

from tailexp import Array, Batch, Indices, Scaled
from tailexp_builtin.common.laws.gev import gev_integral, gev_quantile
from tailexp_builtin.common.laws.gpd import MAX_CLOSED_FORM_XI, excess_quantile
from tailexp_builtin.estimators.gev.blocks import Blocks
from tailexp_builtin.estimators.gev.likelihood import maximise_gumbel_likelihood, maximise_likelihood
from tailexp_builtin.estimators.gev.lmoments import match_lmoments

MIN_MAXIMA = 5
AT_BOUNDARY = (
    "The GEV fit stopped at the boundary xi = -1, beyond which the likelihood is unbounded: the maxima look bounded "
    "by the largest. Try a shorter estimator.block, or more data."
)
NO_OPTIMUM = (
    "The GEV likelihood has no maximum on these {} maxima: they are too few, or too often tied. "
    "Try another estimator.block, or estimator=gpd."
)
NO_MATCH = (
    "No GEV has the L-moments of these {} maxima: all but one are tied. Try a longer estimator.block, or estimator=gpd."
)
ENDS_TOO_SOON = (
    "The GEV with these L-moments ends below the largest maximum, and so calls a loss impossible that has happened. "
    "Use estimator.method=ml."
)
TOO_HEAVY = (
    "The maxima have a shape above 0.5, where L-moments understate it: they can never give 1 or more. "
    "Compare estimator.method=ml."
)


class GevFits(Batch):
    """The law of one period's loss in each of many samples, from their block maxima.

    Parameters
    ----------
    samples : sequence of Blocks
    method : {"ml", "lmoments"}
    gumbel : bool
        Holds the shape at 0.

    Attributes
    ----------
    loc, scale, xi : ndarray of shape (samples,)
        The parameters of the maxima; NaN where the fit failed.
    length : ndarray of shape (samples,)
        The mean number of losses in a block.
    spread : ndarray of shape (samples,)
        The unit of the fit: the interquartile range of the maxima, or a quarter of their range if the quartiles are
        tied. Under `gumbel`, their mean less the smallest.
    optimum : Optimum
        The likelihood's optimum for the maxima, centred and over `spread`. It has a row for each sample with enough
        maxima that are not all equal, and is not set if there is no such sample, or for L-moments.
    """

    def __init__(self, samples: Sequence[Blocks], method: str = "ml", gumbel: bool = False) -> None:
        self.samples = samples
        counts = np.array([len(blocks.maxima) for blocks in samples])
        maxima = np.full((len(samples), max(counts.max(), 1)), np.nan)
        for row, blocks in zip(maxima, samples, strict=True):
            row[: len(blocks.maxima)] = blocks.maxima
        maxima.sort(axis=1)  # The NaN padding stays at the end.
        quartile_columns = np.rint(np.outer(np.maximum(counts - 1, 0), np.linspace(0, 1, 5))).astype(np.int64)
        smallest, lower, centre, upper, largest = np.take_along_axis(maxima, quartile_columns, axis=1).T
        rounding = 1e-13 * np.abs(centre)
        self.spread = np.where(upper - lower > rounding, upper - lower, (largest - smallest) / 4)
        usable = (counts >= MIN_MAXIMA) & (self.spread > rounding)
        rows = np.flatnonzero(usable)
        if gumbel:
            centre, self.spread = smallest, np.nansum(maxima - smallest[:, None], axis=1) / np.maximum(counts, 1)

        points = np.full((len(samples), 3), np.nan)
        standardised = (maxima[rows] - centre[rows, None]) / self.spread[rows, None]
        if len(rows) and method == "lmoments":
            points[rows] = match_lmoments(standardised, gumbel)
        elif len(rows):
            self.optimum = (maximise_gumbel_likelihood if gumbel else maximise_likelihood)(standardised)
            points[rows[self.optimum.converged]] = self.optimum.point[self.optimum.converged]
        self.loc, self.scale = centre + self.spread * points[:, 0], self.spread * np.exp(points[:, 1])
        self.xi, self.length = points[:, 2], np.array([max(blocks.length, 1.0) for blocks in samples])

        doubts = {AT_BOUNDARY: self.xi <= -1}
        if method == "lmoments":
            doubts = {ENDS_TOO_SOON: self.scale + self.xi * (largest - self.loc) < 0, TOO_HEAVY: self.xi > 0.5}
        self.warnings = {row: text for text, holds in doubts.items() for row in np.flatnonzero(holds).tolist()}
        no_fit = NO_MATCH if method == "lmoments" else NO_OPTIMUM
        self.failures = {
            index: no_fit.format(counts[index]) if usable[index] else _failure_message(samples[index])
            for index in np.flatnonzero(np.isnan(self.xi)).tolist()
        }

    def __len__(self) -> int:
        return len(self.xi)

    def __getitem__(self, index: int) -> Scaled:
        return self.samples[index].one_loss_law(float(self.loc[index]), float(self.scale[index]), float(self.xi[index]))

    def quantiles(self, members: Indices, levels: Array) -> Array:
        loc, scale = self._one_period_loc_scale()
        return loc[members, None] + scale[members, None] * gev_quantile(self.xi[members, None], levels)

    def integral(self, low: float, high: float) -> Array:
        loc, scale = self._one_period_loc_scale()
        values = loc * (high - low) + scale * gev_integral(self.xi, low, high)
        for index in np.flatnonzero((self.xi > MAX_CLOSED_FORM_XI) & (high < 1)).tolist():
            values[index] = self[index].integral(low, high)
        return values

    def loglik(self) -> float:
        """The log-likelihood of the maxima, for a batch of one sample that was fitted by it."""
        return float(self.optimum.value[0] - len(self.samples[0].maxima) * np.log(self.spread[0]))

    def _one_period_loc_scale(self) -> tuple[Array, Array]:
        """`Blocks.one_loss_law` for all samples at once."""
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
