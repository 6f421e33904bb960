"""The generalised extreme value law, fitted to block maxima."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Indices, Sample, Samples, Scaled, TailexpError, require
from tailexp_builtin.common.laws.gev import StandardGev, gev_integral, gev_quantile
from tailexp_builtin.common.laws.gpd import excess_quantile
from tailexp_builtin.common.numerics.information import covariance, standard_errors
from tailexp_builtin.estimators.gev.blocks import MONTHS, Blocks, calendar_blocks, fixed_blocks
from tailexp_builtin.estimators.gev.likelihood import climb

MINIMUM, FEW = 5, 20
BOUNDARY = (
    "The GEV fit stopped at the boundary xi = -1, beyond which the likelihood is unbounded: the maxima look bounded "
    "by the largest. Try a shorter estimator.block, or more data."
)
NO_OPTIMUM = (
    "The GEV likelihood has no maximum on these {} maxima: they are too few, or too often tied. "
    "Try another estimator.block, or estimator=gpd."
)


class Gev(Estimator):
    """The GEV law H of block maxima by maximum likelihood; one period has q(a) = H^-1(a^block) (Coles, chapter 3)."""

    display_name = "a generalised extreme value law"

    block: int | Literal["month", "quarter", "year"] = 21

    def __post_init__(self) -> None:
        require(
            self.block in MONTHS or (isinstance(self.block, int) and self.block >= 1),
            f"estimator.block is a length from 1 up, or month, quarter or year, not {self.block}.",
        )

    def fit(self, sample: Sample) -> Fit:
        blocks = self._blocks(sample)
        fits, count = GevFits([blocks]), len(blocks.maxima)
        if fits.failures:
            raise TailexpError(fits.failures[0])
        loc, scale, xi = float(fits.loc[0]), float(fits.scale[0]), float(fits.xi[0])
        standardised = (blocks.maxima - loc) / scale

        def loglik(point: Array) -> float:
            if point[2] < -1:
                return -math.inf
            law = Scaled(StandardGev(point[2]), point[0], math.exp(point[1]))
            return float(law.log_density(standardised).sum()) - count * math.log(scale)

        def law(point: Array) -> Scaled:
            return _one_period(loc + scale * point[0], scale * math.exp(point[1]), point[2], blocks.length)

        estimate = np.array([0.0, 0.0, xi])  # shift of loc in scales, log of the scale's ratio, xi
        stretch = np.array([math.exp(fits.optimum.point[0, 1]), 1, 1])
        # From xi = -1/2 down the information is infinite, and the usual errors mean nothing (Smith, 1985).
        matrix = covariance(fits.optimum.hessian[0] * np.outer(stretch, stretch)) * (1 if xi > -0.5 else np.nan)
        return Fit(
            fits[0],
            {"xi": xi, "loc": loc, "scale": scale, "block": blocks.length, "maxima": count},
            standard_errors(["loc", "scale", "xi"], matrix, [scale, scale, 1]),
            loglik=float(fits.optimum.value[0]) - count * math.log(fits.spread[0]),
            free=3,
            observations=count,
            family=Family(estimate, matrix, law, loglik),
            warnings=[*fits.warnings.values(), *self._remarks(blocks)],
        )

    def fit_many(self, samples: Samples) -> Batch:
        if isinstance(self.block, int):
            return GevFits([fixed_blocks(samples.losses(index), self.block) for index in range(len(samples))])
        if all(sample.dates is not None for sample in samples):
            return GevFits([self._blocks(sample) for sample in samples])
        return super().fit_many(samples)

    def _blocks(self, sample: Sample) -> Blocks:
        if isinstance(self.block, int):
            return fixed_blocks(sample.losses, self.block)
        return calendar_blocks(sample, self.block)

    def _remarks(self, blocks: Blocks) -> list[str]:
        remarks = []
        if len(blocks.maxima) < FEW:
            remarks.append(f"The GEV rests on only {len(blocks.maxima)} maxima, so its shape is very uncertain.")
        if blocks.dropped and self.block in MONTHS:
            remarks.append(f"The GEV leaves out {blocks.dropped:,} losses of an incomplete first or last {self.block}.")
        return remarks


def _one_period(loc: float, scale: float, xi: float, length: float) -> Scaled:
    """H^(1/length) is a GEV of the same shape."""
    return Scaled(StandardGev(xi), loc + scale * float(excess_quantile(xi, length)), scale * length**-xi)


class GevFits(Batch):
    """The law of one period in each sample. `loc`, `scale` and `xi` describe the maxima."""

    def __init__(self, samples: Sequence[Blocks]) -> None:
        counts = np.array([len(blocks.maxima) for blocks in samples])
        maxima = np.full((len(samples), max(counts.max(), 1)), np.nan)
        for row, blocks in zip(maxima, samples, strict=True):
            row[: len(blocks.maxima)] = blocks.maxima
        maxima.sort(axis=1)
        places = np.rint(np.outer(np.maximum(counts - 1, 0), np.linspace(0, 1, 5))).astype(np.int64)
        least, lower, median, upper, most = np.take_along_axis(maxima, places, axis=1).T
        noise = 1e-13 * np.abs(median)
        self.spread = np.where(upper - lower > noise, upper - lower, (most - least) / 4)
        usable = (counts >= MINIMUM) & (self.spread > noise)
        rows = np.flatnonzero(usable)

        points = np.full((len(samples), 3), np.nan)
        if len(rows):
            self.optimum = climb((maxima[rows] - median[rows, None]) / self.spread[rows, None])
            points[rows[self.optimum.converged]] = self.optimum.point[self.optimum.converged]
        self.loc, self.scale = median + self.spread * points[:, 0], self.spread * np.exp(points[:, 1])
        self.xi, self.length = points[:, 2], np.array([max(blocks.length, 1.0) for blocks in samples])
        self.warnings = dict.fromkeys(np.flatnonzero(self.xi <= -1).tolist(), BOUNDARY)
        self.failures = {
            index: NO_OPTIMUM.format(counts[index]) if usable[index] else _refusal(samples[index])
            for index in np.flatnonzero(np.isnan(self.xi)).tolist()
        }

    def __len__(self) -> int:
        return len(self.xi)

    def __getitem__(self, index: int) -> Scaled:
        return _one_period(*(float(row[index]) for row in (self.loc, self.scale, self.xi, self.length)))

    def quantiles(self, members: Indices, levels: Array) -> Array:
        loc, scale = self._period()
        return loc[members, None] + scale[members, None] * gev_quantile(self.xi[members, None], levels)

    def integral(self, low: float, high: float) -> Array:
        loc, scale = self._period()
        values = loc * (high - low) + scale * gev_integral(self.xi, low, high)
        for index in np.flatnonzero((self.xi > 0.999) & (high < 1)).tolist():
            values[index] = self[index].integral(low, high)
        return values

    def _period(self) -> tuple[Array, Array]:
        return self.loc + self.scale * excess_quantile(self.xi, self.length), self.scale * self.length**-self.xi


def _refusal(blocks: Blocks) -> str:
    count = len(blocks.maxima)
    if count < MINIMUM:
        return (
            f"The GEV needs at least {MINIMUM} maxima, and {round(count * blocks.length) + blocks.dropped:,} losses "
            f"give {count} complete blocks. Shorten estimator.block (1 if the data are maxima), or use more data."
        )
    return (
        f"The GEV cannot fit constant maxima: all {count:,} are {blocks.maxima[0] + 0:g}. "
        "Check the column, or use estimator=historical."
    )
