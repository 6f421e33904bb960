"""The warning that large losses come in clusters, where a result takes them as independent."""

from typing import Literal

import numpy as np
from scipy import special

from tailexp import Array, Context
from tailexp_builtin.common.pareto_tails.clusters import Clusters, extremal_index

# Clustering is plain when chance all but never explains it, and it is strong enough to matter.
SIGNIFICANCE, HIGHEST_INDEX = 0.001, 0.7
SHORT_SHARE = 0.1  # A gap is short if about this share of those between independent exceedances are no longer.
FEWEST_EXCEEDANCES = 10
# The test takes the fit's own threshold if at most a quarter of the losses exceed it, and else this share of them.
TOP_SHARE = 0.05


def clustering_warning(context: Context, what: Literal["return level", "interval"]) -> list[str]:
    """One sentence if the fitted losses plainly cluster and the estimator does not allow for it; else none."""
    procedure, parameters = context.procedure, context.estimate.fit.parameters
    if "clusters" in parameters or parameters.get("block", 1) > 1 or procedure.estimator.follows_losses:
        return []
    losses = context.estimate.fitted.losses
    threshold = parameters.get("threshold", -np.inf)
    if not FEWEST_EXCEEDANCES <= np.count_nonzero(losses > threshold) <= len(losses) / 4:
        threshold = float(np.quantile(losses, 1 - TOP_SHARE))
    if (index := plain_clustering(losses, threshold)) is None:
        return []
    subject = "standardised losses" if procedure.volatility else "losses"
    effect = "may be too high" if what == "return level" else "is likely too narrow"
    return [
        f"The largest {subject} come in clusters (extremal index {index:.2f}), and the {what} takes them as "
        f"independent, so it {effect}. {_mend(context, what)}"
    ]


def plain_clustering(losses: Array, threshold: float) -> float | None:
    """The extremal index, if it is low and too many gaps between exceedances are short; else None.

    Between independent exceedances of rate p, a gap is at most r with probability 1 - (1 - p)^r. The number of such
    gaps is held against the binomial law. That errs toward silence, since the gaps must add up to the series.
    """
    gaps, steps = np.diff(np.flatnonzero(losses > threshold)), np.diff(losses)
    # The order of a list that was sorted by size says nothing of time.
    if len(gaps) + 1 < FEWEST_EXCEEDANCES or (steps >= 0).all() or (steps <= 0).all():
        return None
    rate = (len(gaps) + 1) / len(losses)
    short = max(round(SHORT_SHARE / rate), 1)
    p_value = special.bdtrc(np.count_nonzero(gaps <= short) - 1, len(gaps), 1 - (1 - rate) ** short)
    index = extremal_index(gaps)
    return index if p_value < SIGNIFICANCE and index < HIGHEST_INDEX else None


def fitted_clusters(context: Context) -> Clusters | None:
    """The clusters whose peaks the run's estimator was fitted to; None if it does not decluster."""
    parameters = context.estimate.fit.parameters
    if not {"threshold", "run_length"} <= parameters.keys():
        return None
    return Clusters.of(context.estimate.fitted.losses, parameters["threshold"], int(parameters["run_length"]))


def _mend(context: Context, what: str) -> str:
    if what == "interval":
        return "Use interval=bootstrap interval.scheme=stationary, which resamples whole stretches."
    overrides = ["dependence=none"] if context.procedure.dependence else []
    if not hasattr(context.procedure.estimator, "decluster"):
        overrides.append("estimator=gpd")
    return f"Use {' '.join([*overrides, 'estimator.decluster=auto'])}, which counts each cluster once."
