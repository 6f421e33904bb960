"""The generalised extreme value law, fitted to block maxima."""

import math
from typing import Literal

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Fit, Sample, Samples, Scaled, TailexpError, require
from tailexp_builtin.common.laws.gev import StandardGev
from tailexp_builtin.common.numerics.information import covariance, standard_errors
from tailexp_builtin.estimators.gev.batch import GevFits, one_period_law
from tailexp_builtin.estimators.gev.blocks import MONTHS, Blocks, calendar_blocks, fixed_blocks

FEW_MAXIMA = 20  # A fit to fewer warns.


class Gev(Estimator):
    r"""The generalised extreme value law, fitted to block maxima by maximum likelihood.

    .. math::

        H(x) = \exp\left(-\left(1 + \xi \frac{x - \mu}{\sigma}\right)^{-1/\xi}\right), \qquad
        \mathrm{VaR}_a = H^{-1}(a^m)

    :math:`H` is the law of the largest of the :math:`m` losses in a block, with location :math:`\mu`, scale
    :math:`\sigma` and shape :math:`\xi` (above 0 for a heavy tail). VaR at the level :math:`a` is that of one period,
    and takes the periods as independent.

    Parameters
    ----------
    block : int or {"month", "quarter", "year"}, default 21
        Number of losses in a block, with the oldest remainder dropped; 1 if the data are maxima. A calendar period
        needs dates, and drops a first or last block that lacks over a fifth of its days.

    Notes
    -----
    Reports `xi`, `loc` and `scale` of the maxima with standard errors, `block` (the mean length), `maxima` (their
    number), and `loglik`, `aic` and `bic` of the maxima. Needs 5 maxima, and warns below 20. There are no standard
    errors for :math:`\xi \le -1/2`, and the fit stops with a warning at :math:`\xi = -1`. ES is infinite for
    :math:`\xi \ge 1`.

    References
    ----------
    Coles, chapter 3.

    Examples
    --------
    >>> import tailexp
    >>> sample = tailexp.create("data", "dax", multiplier=100).load(seed=0).sample
    >>> fit = tailexp.create("estimator", "gev", block=21).fit(sample)
    >>> fit.parameters["maxima"], round(fit.parameters["xi"], 2)
    (88, 0.28)
    """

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
            return one_period_law(loc + scale * point[0], scale * math.exp(point[1]), point[2], blocks.length)

        # A point is the shift of loc in fitted scales, the log of the scale over the fitted one, and xi.
        estimate = np.array([0.0, 0.0, xi])
        # The optimiser's Hessian has loc in units of the maxima's spread instead.
        jacobian = np.array([math.exp(fits.optimum.point[0, 1]), 1, 1])
        # From xi = -1/2 down the information is infinite, and the usual errors mean nothing (Smith, 1985).
        matrix = covariance(fits.optimum.hessian[0] * np.outer(jacobian, jacobian)) * (1 if xi > -0.5 else np.nan)
        return Fit(
            fits[0],
            {"xi": xi, "loc": loc, "scale": scale, "block": blocks.length, "maxima": count},
            standard_errors(["loc", "scale", "xi"], matrix, [scale, scale, 1]),
            loglik=float(fits.optimum.value[0]) - count * math.log(fits.spread[0]),
            free=3,
            observations=count,
            family=Family(estimate, matrix, law, loglik),
            warnings=[*fits.warnings.values(), *self._warnings(blocks)],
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

    def _warnings(self, blocks: Blocks) -> list[str]:
        warnings = []
        if len(blocks.maxima) < FEW_MAXIMA:
            warnings.append(f"The GEV rests on only {len(blocks.maxima)} maxima, so its shape is very uncertain.")
        if blocks.dropped and self.block in MONTHS:
            warnings.append(
                f"The GEV leaves out {blocks.dropped:,} losses of an incomplete first or last {self.block}."
            )
        return warnings
