"""What an estimator hands back."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from tailexp.contracts.arrays import Array
from tailexp.contracts.distribution import LossDistribution
from tailexp.contracts.findings import Findings


@dataclass(frozen=True)
class Family:
    """The laws around a fit, as a function of its k parameters.

    With it an estimator gets delta-method intervals, and with `loglik` profile intervals too.

    Attributes
    ----------
    estimate : Array of shape (k,)
        The fitted parameters, in any coordinates.
    covariance : Array of shape (k, k)
        That of `estimate`.
    distribution : callable
        From parameters of shape (k,) to their `LossDistribution`.
    loglik : callable or None
        From parameters of shape (k,) to the sample's log-likelihood; -inf where they are impossible.
    held : tuple of int
        The indices of parameters that stay at their estimates in a profile interval.
    """

    estimate: Array
    covariance: Array
    distribution: Callable[[Array], LossDistribution]
    loglik: Callable[[Array], float] | None = None
    held: tuple[int, ...] = ()


@dataclass(frozen=True)
class Fit:
    """A fitted law, and whatever else the estimator can tell. Only the law is needed.

    Attributes
    ----------
    distribution : LossDistribution
        The law of one loss, in the units of the sample.
    parameters : mapping of str to float
        They become the metrics `fit/<name>`.
    errors : mapping of str to float
        Standard errors by parameter, which become `fit/<name>_se`.
    loglik : float or None
        The log-likelihood, behind AIC and BIC.
    free : int or None
        The number of estimated parameters. By default, that of `parameters`.
    observations : int or None
        The number of terms in `loglik`. By default, the size of the sample.
    family : Family or None
        For asymptotic and profile intervals.
    warnings : sequence of str
        Of a window or resample, only the first is kept.
    findings : Findings
        Further metrics, tables and figures for the report.
    members : mapping of str to LossDistribution
        For an ensemble, the laws that it combines, by their labels. The report shows them around `distribution`.
    limit : float or None
        Losses from here up were taken as censored, so `distribution` is that of a loss before this limit.
    """

    distribution: LossDistribution
    parameters: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, float] = field(default_factory=dict)
    loglik: float | None = None
    free: int | None = None
    observations: int | None = None
    family: Family | None = None
    warnings: Sequence[str] = ()
    findings: Findings = field(default_factory=Findings)
    members: Mapping[str, LossDistribution] = field(default_factory=dict)
    limit: float | None = None

    def criteria(self, size: int) -> dict[str, float]:
        """`loglik`, `aic` and `bic` of a fit to `size` losses; empty without a likelihood."""
        if self.loglik is None:
            return {}
        free = len(self.parameters) if self.free is None else self.free
        return {
            "loglik": self.loglik,
            "aic": 2 * free - 2 * self.loglik,
            "bic": free * math.log(self.observations or size) - 2 * self.loglik,
        }
