"""Profile-likelihood intervals."""

import math
from typing import Literal

from scipy import special

from tailexp import Array, Context, Findings, Interval, Measure
from tailexp_builtin.common.confidence.applicability import profile_obstacle
from tailexp_builtin.common.confidence.clustering import clustering_warning
from tailexp_builtin.common.confidence.coverage_warnings import sigma_taken_as_known
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.likelihood_region import Extreme, Region, with_rate_free
from tailexp_builtin.common.confidence.neighbourhood import Neighbourhood


class Profile(Interval):
    r"""The range of each measure over all parameters whose log-likelihood is within chi-square(1)/2 of the best.

    .. math:: \{T(\theta) : \ell(\theta) \ge \ell(\hat\theta) - z^2/2\}

    Here :math:`T` is the measure, :math:`\ell` the log-likelihood of the parameters :math:`\theta`,
    :math:`\hat\theta` their estimate, and :math:`z` the standard normal quantile at (1 + `confidence`)/2. That is the
    profile-likelihood interval, with no need to make the measure a parameter. Its ends are sought on the boundary of
    the region, and need not be symmetric or finite.

    It reports `<measure>_low` and `<measure>_high`. It takes a volatility forecast as known, and warns of that. It
    refuses a fit without a likelihood or standard errors, and a measure that reads a tail model below its threshold.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    rate : {"fixed", "free"}, default "fixed"
        Whether a tail model's exceedance rate is held at its estimate, or varies with the other parameters. Hill's
        likelihood includes the rate, so there it always varies.
    adjust : bool, default False
        Move an end outward, never inward, to where the modified likelihood root :math:`r^*` reaches :math:`z`. That
        allows for the skew of the likelihood in a short tail, whose shape tends to be underestimated.
    """

    rate: Literal["fixed", "free"] = "fixed"
    adjust: bool = False

    def obstacle(self, context: Context) -> str | None:
        return profile_obstacle(context, self.confidence if self.rate == "free" else None)

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        family = context.estimate.fit.family
        assert family is not None
        used = with_rate_free(family) if self.rate == "free" else family
        neighbourhood = Neighbourhood(context, used, used.held)
        region, bounds, flat = Region(neighbourhood), {}, []
        for name, gradient in neighbourhood.gradients().items():
            low, high = (self._end(region, context.procedure.measures[name], sign, gradient) for sign in (-1, 1))
            bounds[name] = low.value, high.value
            if math.isinf(low.distance + high.distance):
                flat.append(name)
        how = ", with the exceedance rate free" * (used.held != family.held) + ", adjusted by r*" * self.adjust
        findings = Findings(notes=[f"The intervals come from the profile likelihood{how}."])
        findings.warnings += sigma_taken_as_known(context) + clustering_warning(context, "interval")
        if flat:
            findings.warnings.append(
                f"The likelihood is flat in one direction, so the data do not bound {', '.join(flat)} there, and the "
                "interval runs as far as the model allows. Use more data, or an estimator with fewer parameters."
            )
        return bounds, findings

    def _end(self, region: Region, measure: Measure, sign: int, gradient: Array) -> Extreme:
        """The upper (`sign` 1) or lower (-1) end, sought from the direction that the delta method would take."""
        radius = special.ndtri((1 + self.confidence) / 2)
        end = region.extreme(measure, sign, radius, sign * gradient)
        if self.adjust and (more := region.adjustment(measure, end, radius)) > 0:
            farther = region.extreme(measure, sign, radius + more, end.direction)
            return farther if sign * farther.value > sign * end.value else end
        return end
