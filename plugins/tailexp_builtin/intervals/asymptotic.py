"""Intervals from large-sample theory."""

import math

from scipy import special

from tailexp import Context, Findings, Interval
from tailexp_builtin.common.confidence.applicability import is_own_sample, reads_body
from tailexp_builtin.common.confidence.clustering import clustering_warning
from tailexp_builtin.common.confidence.coverage_warnings import poor_coverage, sigma_taken_as_known
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.jackknife import influence_moments
from tailexp_builtin.common.confidence.neighbourhood import Neighbourhood, irregular
from tailexp_builtin.common.confidence.order_statistics import is_too_short, quantile_ends


class Asymptotic(Interval):
    r"""The estimate plus and minus z standard errors, by the delta method.

    .. math:: T(\hat\theta) \pm z \sqrt{g^\top \Sigma g}

    Here :math:`T` is the measure, :math:`\hat\theta` the fitted parameters, :math:`\Sigma` their covariance,
    :math:`g` the numerical gradient of :math:`T` in them, and :math:`z` the standard normal quantile at
    (1 + `confidence`)/2.

    On the sample's own law (`estimator=historical`) a quantile lies between two order statistics, which is exact for
    any continuous law, and the other measures take their standard error from the jackknife. An end is infinite where
    the sample is too short to give it.

    It reports `<measure>_low` and `<measure>_high`. It takes a volatility forecast as known, and warns of that. It
    refuses a fit without standard errors, and a measure that reads a tail model below its threshold.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    """

    def obstacle(self, context: Context) -> str | None:
        family = context.estimate.fit.family
        if is_own_sample(context):
            by_paths = context.procedure.horizon.chosen(context.procedure.volatility) == "paths"
            cause = "Order statistics of one period say nothing of simulated paths; they do suit horizon_rule=sqrt."
            return cause if by_paths else None
        if family is None:
            return "The delta method needs the covariance of the parameters, which this estimator does not give."
        return irregular(family) or reads_body(context)

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        procedure, family = context.procedure, context.estimate.fit.family
        if family is None:
            errors = {name: math.sqrt(squares) for name, (squares, _) in influence_moments(context).items()}
            note = "The intervals come from order statistics for quantiles, and from the jackknife for other measures."
        else:
            errors = {name: math.hypot(*slope) for name, slope in Neighbourhood(context, family).gradients().items()}
            note = "The intervals come from the delta method."
        z = special.ndtri((1 + self.confidence) / 2)
        estimates = procedure.measure(context.estimate.distribution)
        bounds = {name: (value - z * errors[name], value + z * errors[name]) for name, value in estimates.items()}
        findings = Findings(notes=[note], warnings=[*poor_coverage(context), *sigma_taken_as_known(context)])
        findings.warnings += clustering_warning(context, "interval")
        for name, measure in procedure.measures.items():
            if family is None and measure.is_quantile:
                bounds[name] = quantile_ends(context, measure, self.confidence)
                if any(is_too_short(context, measure, self.confidence)):
                    findings.warnings.append(f"The sample is too short to bound {name} on both sides at this level.")
        return bounds, findings
