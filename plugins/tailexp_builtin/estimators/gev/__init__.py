"""The generalised extreme value law, fitted to block maxima."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from tailexp import Array, Batch, Estimator, Family, Findings, Fit, Sample, Samples, Scaled, TailexpError, require
from tailexp_builtin.common.laws.gev import StandardGev
from tailexp_builtin.common.numerics.information import covariance, standard_errors
from tailexp_builtin.estimators.gev import remarks
from tailexp_builtin.estimators.gev.batch import GevFits
from tailexp_builtin.estimators.gev.blocks import MOST_ANNUAL, Blocks, fixed_blocks, is_annual
from tailexp_builtin.estimators.gev.calendar import MONTHS, Calendar, month_number
from tailexp_builtin.estimators.gev.gumbel import gumbel_test
from tailexp_builtin.estimators.gev.resampled import OfMaxima

FEW_MAXIMA = 20  # A fit to fewer warns.


class Gev(Estimator):
    r"""The generalised extreme value law, fitted to block maxima by maximum likelihood or L-moments.

    .. math::

        H(x) = \exp\left(-\left(1 + \xi \frac{x - \mu}{\sigma}\right)^{-1/\xi}\right), \qquad
        \mathrm{VaR}_a = H^{-1}(a^m)

    :math:`H` is the law of the largest of the :math:`m` losses in a block, with location :math:`\mu`, scale
    :math:`\sigma` and shape :math:`\xi` (above 0 for a heavy tail). VaR at the level :math:`a` is that of one period,
    and takes the periods as independent. The :math:`T`-year level does not: with :math:`b` blocks in a year it is
    :math:`H^{-1}((1 - 1/T)^{1/b})`.

    Parameters
    ----------
    block : int or {"month", "quarter", "year", "auto"}, default 21
        Number of losses in a block, with the oldest remainder dropped; 1 if the data are maxima. A calendar period
        needs dates. "auto" takes years: 1 for annual maxima, else "year" with dates, else `data.per_year` losses.
    method : {"ml", "lmoments"}, default "ml"
        Maximum likelihood, or L-moments. The latter have no standard errors, and take intervals from a bootstrap.
    gumbel : bool, default False
        Holds the shape at 0.
    year_start : int or str, default 1
        The month that opens a year, and its first quarter: 10 or "october" for water years.
    min_coverage : float, default 0.8
        A calendar block with less than this share of its usual observations is left out, and named in a warning. A
        list of events can lose only its first and last block, by the share of their days that it spans.

    Notes
    -----
    Reports `xi`, `loc` and `scale` of the maxima, `block` (the mean length), `maxima` (their number), and
    `gumbel_statistic` and `gumbel_p`, the test of :math:`\xi = 0`. Maximum likelihood adds standard errors, and
    `loglik`, `aic` and `bic` of the maxima. Needs 5 maxima, and warns below 20. There are no standard errors for
    :math:`\xi \le -1/2`, and the likelihood's fit stops with a warning at :math:`\xi = -1`. ES is infinite for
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

    block: int | Literal["month", "quarter", "year", "auto"] = 21
    method: Literal["ml", "lmoments"] = "ml"
    gumbel: bool = False
    year_start: int | str = 1
    min_coverage: float = 0.8

    def __post_init__(self) -> None:
        require(
            self.block in (*MONTHS, "auto") or (isinstance(self.block, int) and self.block >= 1),
            f"estimator.block is a length from 1 up, or month, quarter, year or auto, not {self.block}.",
        )
        require(
            month_number(self.year_start) == 1 or isinstance(self.block, str),
            f"estimator.year_start is for blocks by the calendar, and estimator.block={self.block} counts losses. "
            "Add estimator.block=year, or leave it out.",
        )
        require(
            0 <= self.min_coverage <= 1,
            f"estimator.min_coverage is a share from 0 to 1, such as 0.8, not {self.min_coverage:g}.",
        )

    def fit(self, sample: Sample) -> Fit:
        blocks = self._blocks(sample)
        fits, findings = GevFits([blocks], self.method, self.gumbel), self._describe(sample, blocks)
        if fits.failures:
            raise TailexpError(" ".join([fits.failures[0], *findings.warnings]))
        count = len(blocks.maxima)
        if count < FEW_MAXIMA:
            what = "its far quantiles are" if self.gumbel else "its shape is"
            findings.warnings.append(f"The GEV rests on only {count} maxima, so {what} very uncertain.")
        findings.extend(gumbel_test(blocks, self.method, self.gumbel))
        loc, scale, xi = float(fits.loc[0]), float(fits.scale[0]), float(fits.xi[0])
        fit = Fit(
            fits[0],
            {"xi": xi, "loc": loc, "scale": scale, "block": blocks.length, "maxima": count},
            free=3 - self.gumbel,
            observations=count,
            warnings=[*fits.warnings.values(), *findings.warnings],
            findings=replace(findings, warnings=[]),
        )
        if self.method == "lmoments":
            return fit
        family = _family(fits, blocks, self.gumbel)
        errors = standard_errors(["loc", "scale", "xi"][: fit.free], family.covariance, [scale, scale, 1])
        return replace(fit, errors=errors, loglik=fits.loglik(), family=family)

    def fit_many(self, samples: Samples) -> Batch:
        if isinstance(self.block, int):
            blocks = [fixed_blocks(samples.losses(index), self.block) for index in range(len(samples))]
        else:
            try:
                blocks = [self._blocks(sample) for sample in samples]
            except TailexpError:  # No dates, or no rate: each sample fails by itself.
                return super().fit_many(samples)
        return GevFits(blocks, self.method, self.gumbel)

    def as_maxima(self, sample: Sample) -> tuple[Sample, Estimator]:
        """For the bootstrap: a sample of one value for each block, and the estimator that fits it likewise."""
        estimator = OfMaxima(blocks=self._blocks(sample), method=self.method, gumbel=self.gumbel)
        return sample.with_losses(estimator.values), estimator

    def has_seasons(self, sample: Sample) -> bool:
        """For the bootstrap: whether the monthly maxima plainly depend on the month."""
        return sample.dates is not None and remarks.is_seasonal(self._calendar(sample, "month"))

    def _block_for(self, sample: Sample) -> int | str:
        if self.block != "auto":
            return self.block
        if is_annual(sample):
            return 1
        if sample.dates is not None:
            return "year"
        if sample.per_year is None:
            raise TailexpError(
                "estimator.block=auto takes the largest loss of each year, and these losses have no dates. Give their "
                "number in a year: data.per_year=365 for daily values, or data.per_year=1 for annual maxima."
            )
        return 1 if sample.per_year < MOST_ANNUAL else round(sample.per_year)

    def _calendar(self, sample: Sample, period: str) -> Calendar:
        return Calendar.of(sample, period, month_number(self.year_start), self.min_coverage)

    def _blocks(self, sample: Sample) -> Blocks:
        block = self._block_for(sample)
        return fixed_blocks(sample.losses, block) if isinstance(block, int) else self._calendar(sample, block).blocks()

    def _describe(self, sample: Sample, blocks: Blocks) -> Findings:
        block, findings = self._block_for(sample), Findings()
        if self.block == "auto":
            taken = {1: "each loss as a maximum", "year": "each year's largest loss"}
            findings.notes.append(f"The GEV takes {taken.get(block, f'the largest of every {block} losses')}.")
        if isinstance(block, str):
            findings.extend(remarks.describe(self._calendar(sample, block), self.min_coverage))
        elif block > 1 and month_number(self.year_start) > 1:
            findings.warnings.append(
                f"estimator.year_start has no effect without dates: blocks of {block} losses count back from the last. "
                "Set data.end to the position at which a year ends."
            )
        if is_annual(sample) and blocks.length > 1:
            findings.warnings.append(
                f"The data are annual maxima already, one loss a year, and estimator.block={block} keeps only "
                f"{len(blocks.maxima):,} of the {len(sample):,}. Use estimator.block=1."
            )
        return findings


def _family(fits: GevFits, blocks: Blocks, gumbel: bool) -> Family:
    """The laws around the one fit of `fits`.

    A point is the shift of loc in fitted scales, the log of the scale over the fitted one, and xi.
    """
    loc, scale, xi = float(fits.loc[0]), float(fits.scale[0]), float(fits.xi[0])
    standardised = (blocks.maxima - loc) / scale

    def loglik(point: Array) -> float:
        if point[2] < -1:
            return -math.inf
        law = Scaled(StandardGev(point[2]), point[0], math.exp(point[1]))
        return float(law.log_density(standardised).sum()) - len(standardised) * math.log(scale)

    def law(point: Array) -> Scaled:
        return blocks.one_loss_law(loc + scale * point[0], scale * math.exp(point[1]), point[2])

    # The optimiser's Hessian has loc in units of the maxima's spread instead.
    jacobian = np.array([math.exp(fits.optimum.point[0, 1]), 1, 1])
    matrix = covariance(fits.optimum.hessian[0] * np.outer(jacobian, jacobian), [False, False, gumbel])
    # From xi = -1/2 down the information is infinite, and the usual errors mean nothing (Smith, 1985).
    return Family(np.array([0.0, 0.0, xi]), matrix * (1 if xi > -0.5 else np.nan), law, loglik)
