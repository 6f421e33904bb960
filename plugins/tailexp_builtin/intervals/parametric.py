"""The parametric bootstrap."""

from typing import Literal

import numpy as np

from tailexp import Array, Context, Empirical, Findings, Generated, Joint
from tailexp_builtin.common.confidence.applicability import is_own_sample
from tailexp_builtin.common.confidence.clustering import clustering_warning, fitted_clusters
from tailexp_builtin.common.confidence.coverage_warnings import poor_coverage
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.resampling import Resampling


class Parametric(Resampling):
    """Re-runs the procedure on samples of the same size from the fitted law. It trusts that law.

    So the interval shows the error of estimation, and none of the choice of model. Under a volatility model the draws
    are standardised residuals, and the model is refitted to the series that they make. Under a model of dependence
    they are rows of the book, from the copula and the positions' laws.

    It reports `<measure>_low`, `<measure>_high` and `failed_resamples`, and a table of the other methods' intervals
    on the same samples. It refuses a fit that is the sample's own law.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    resamples : int, default 4000
        The number of samples.
    method : {"percentile", "basic", "normal"}, default "percentile"
        "percentile" takes quantiles of the refitted values, "basic" reflects those about the estimate, and "normal"
        takes a normal quantile times their standard deviation either side of the bias-corrected estimate.

    References
    ----------
    Davison and Hinkley, chapter 5.
    """

    method: Literal["percentile", "basic", "normal"] = "percentile"

    def obstacle(self, context: Context) -> str | None:
        joint, dependence = context.estimate.joint, context.procedure.dependence
        if dependence and dependence.follows_losses:
            return "A parametric bootstrap draws every period alike, and this model of dependence changes with time."
        if fitted_clusters(context):
            return "A parametric bootstrap draws independent losses, which lack the clusters of estimator.decluster."
        if is_own_sample(context) or (joint and any(isinstance(fit.distribution, Empirical) for fit in joint.fits)):
            return "A parametric bootstrap needs a fitted law, and this one is the sample."
        return None

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        sample, law = context.estimate.fitted, context.estimate.fit.distribution

        def draw(index: int) -> Array:
            rng, joint = sample.rng("parametric bootstrap", index), context.estimate.joint
            return law.sample(len(sample), rng) if joint is None else _draw_book(joint, len(sample), rng)

        bounds, findings = self.summarise(context, Generated(sample, draw, range(self.resamples)), self.method)
        findings.notes.append(f"The intervals ({self.method}) come from {self.resamples:,} samples of the fitted law.")
        findings.warnings += poor_coverage(context) + clustering_warning(context, "interval")
        return bounds, findings


def _draw_book(joint: Joint, periods: int, rng: np.random.Generator) -> Array:
    levels = joint.copula.draw(periods, rng) if joint.copula else rng.random((periods, len(joint.margins)))
    losses = np.tile(joint.constants, (periods, 1))
    for column, law, own in zip(joint.varying, joint.margins, np.clip(levels, 1e-16, 1 - 1e-16).T, strict=True):
        losses[:, column] = law.quantile(own)
    return losses
