"""When an interval is known to cover badly. docs/intervals.md has the measurements."""

import numpy as np

from tailexp import Array, Context
from tailexp_builtin.common.confidence.applicability import has_profile, is_own_sample, needs_refits

# Coverage falls well short with fewer losses than this beyond the level, or with a tail index below this.
FEW_BEYOND = 50
HEAVY_TAIL_INDEX = 3.0


def poor_coverage(context: Context, method: str = "") -> list[str]:
    """Warnings that an interval on the sample's own law, or on a tail model, covers less often than it claims.

    They suit every interval but the profile likelihood, which `interval=auto` takes where it can. `method` is a
    bootstrap's, such as "bca".
    """
    procedure, losses, fit = context.procedure, context.estimate.fitted.losses, context.estimate.fit
    # A tail model is a step function below its threshold. Only one with a likelihood has the remedy.
    joint = context.estimate.joint
    is_tail_model = fit.family and fit.family.loglik and len(fit.distribution.steps()[0])
    if joint:  # The same holds for a sum of such laws.
        is_tail_model = any(len(own.distribution.steps()[0]) for own in joint.fits)
    if not (is_own_sample(context) or is_tail_model):
        return []
    warnings = []
    quantiles = [name for name, measure in procedure.measures.items() if measure.is_quantile]
    averages = [name for name in procedure.measures if name not in quantiles]
    beyond, index = _beyond(context, averages), _tail_index(losses)
    if averages and (beyond < FEW_BEYOND or index < HEAVY_TAIL_INDEX):
        if index < HEAVY_TAIL_INDEX:
            cause = f"the tail is heavy (index about {index:.1f})"
        else:
            cause = f"only about {beyond:.0f} losses lie beyond the level"
        mend = _mend(context, averages)
        warnings.append(
            f"The interval for {', '.join(averages)} is likely too narrow, since {cause}: in such cases a nominal "
            f"95% interval of this kind covers 73% to 93% of the time. {mend}"
        )
    has_far_quantile = quantiles and _beyond(context, quantiles) < FEW_BEYOND
    if has_far_quantile and is_own_sample(context) and method in ("basic", "normal"):
        warnings.append(
            f"The {method} bootstrap interval covers a far quantile of the sample too seldom (82% to 92% for a "
            f"nominal 95%). Use interval.method=bca{'' if needs_refits(context) else ', or interval=auto'}."
        )
    return warnings


def sigma_taken_as_known(context: Context) -> list[str]:
    """The warning of an interval that does not refit the volatility model; empty if the run has no such model."""
    if context.procedure.volatility is None:
        return []
    return ["This interval takes the volatility forecast as known, and so is too narrow. interval=bootstrap refits it."]


def _mend(context: Context, names: list[str]) -> str:
    """`interval=auto` is advised only for the measures on which it would not take the bootstrap too."""
    confidence = context.setup.interval.confidence if context.setup.interval else 0.95
    mended = [name for name in names if has_profile(context, name, confidence)]
    if not mended:
        return "Read it as the least uncertainty that there is."
    return "interval=auto covers better." if mended == names else f"interval=auto covers {', '.join(mended)} better."


def _beyond(context: Context, names: list[str]) -> float:
    """How many losses are expected beyond the highest level of these measures."""
    procedure = context.procedure
    return len(context.estimate.fitted) * (1 - max(map(procedure.level_of, names), default=procedure.level))


def _tail_index(losses: Array) -> float:
    """Hill's estimate on the top 2.5% (at least 10), measured from the median so that the location does not matter."""
    exceedances = max(len(losses) // 40, 10)
    top = np.sort(losses)[-exceedances - 1 :] - np.median(losses)
    return float(1 / np.log(top[1:] / top[0]).mean()) if 0 < top[0] < top[-1] else np.inf
