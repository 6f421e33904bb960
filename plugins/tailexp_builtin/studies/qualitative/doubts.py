"""When a small distance between sampling laws would not mean that an estimate is robust."""

import math

import numpy as np

from tailexp import Context, Risks, attempt
from tailexp_builtin.common.simulation.population import Population

# Estimates that are infinite already, or that fail, cannot be seen to move. More than this share hides too much.
MOST_HIDDEN = 0.05


def obstacle(context: Context, population: Population, name: str, clean: Risks, contaminated: Risks) -> str | None:
    """Why the measure `name` has no distance between these two sets of estimates, if it has none."""
    before, after, procedure = clean.values[name], contaminated.values[name], context.procedure
    if (infinite := float(np.isinf(before).mean())) > MOST_HIDDEN:
        return (
            f"The measure {name} is infinite in {infinite:.0%} of the samples without outliers, so they cannot be seen "
            "to move it, and it has no distance. That is no sign of robustness. Use a quantile, such as var or ms."
        )
    true = attempt(procedure.measures[name].evaluate, population.law, procedure.level_of(name))
    if isinstance(true, float) and math.isinf(true):
        return (
            f"The measure {name} is infinite under {population.title}, so its estimates have nothing to settle on, "
            "and it has no distance. That is no sign of robustness. Use a quantile, such as var or ms."
        )
    if (failed := float((np.isnan(after) & ~np.isnan(before)).mean())) > MOST_HIDDEN:
        return (
            f"The outliers leave {failed:.0%} of the samples without an estimate of {name}. The others would make it "
            "look robust, so it has no distance. Lower study.size, or use another estimator."
        )
    return None


def about_outliers(size: float, quantile_size: float, share: float, count: int, floor: float) -> list[str]:
    """Warnings on outliers too near or too rare to move any estimate. Sizes are in spreads; `count` is a sample's."""
    warnings = []
    if size <= quantile_size:
        warnings.append(
            f"The outliers, at {size:.3g} spreads, do not pass the level's quantile at {quantile_size:.3g}, so any "
            "measure of the tail looks robust. Raise study.size, or set it to null."
        )
    if (hit := 1 - (1 - share) ** count) <= floor:
        warnings.append(
            f"Only {100 * hit:.2g}% of the samples hold an outlier, too few to lift any distance above the noise floor "
            f"of {floor:.2g}. Raise study.share or study.repeats."
        )
    return warnings
