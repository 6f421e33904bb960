"""The GEV for a bootstrap, whose samples hold one value for each block."""

from dataclasses import replace

import numpy as np

from tailexp import Array, Batch, Estimator, Fit, Sample, Samples, TailexpError, Windows
from tailexp_builtin.estimators.gev.batch import GevFits
from tailexp_builtin.estimators.gev.blocks import Blocks


class OfMaxima(Estimator):
    """Fits resamples of `values` as the maxima of blocks that are otherwise like `blocks`."""

    blocks: Blocks
    method: str
    gumbel: bool

    @property
    def values(self) -> Array:
        """The maxima, and a value below them all for each block without events, so that their share varies too."""
        maxima, quiet = self.blocks.maxima, self.blocks.quiet
        return np.insert(maxima, np.arange(quiet) * len(maxima) // max(quiet, 1), maxima.min() - np.ptp(maxima))

    def fit(self, sample: Sample) -> Fit:
        fits = self.fit_many(Windows.whole(sample))
        if fits.failures:
            raise TailexpError(fits.failures[0])
        return Fit(fits[0])

    def fit_many(self, samples: Samples) -> Batch:
        smallest, resamples = self.blocks.maxima.min(), []
        for values in map(samples.losses, range(len(samples))):
            maxima = values[values >= smallest]
            resamples.append(replace(self.blocks, maxima=maxima, quiet=len(values) - len(maxima)))
        return GevFits(resamples, self.method, self.gumbel)
