"""The bootstrap."""

import math
from typing import Literal

from tailexp import Context, Findings, Samples, require
from tailexp_builtin.common.confidence.clustering import clustering_warning, fitted_clusters
from tailexp_builtin.common.confidence.coverage_warnings import poor_coverage
from tailexp_builtin.common.confidence.ends import Ends
from tailexp_builtin.common.confidence.jackknife import influence_moments
from tailexp_builtin.common.confidence.resampling import Resampling
from tailexp_builtin.intervals.bootstrap.maxima import by_maxima, single_losses_warning
from tailexp_builtin.intervals.bootstrap.resamples import Resamples, block_length, of_clusters, of_rows, stationary

# The mean block is at least so many mean clusters long, so that few clusters are cut in two and counted twice.
BLOCK_PER_CLUSTER = 20


class Bootstrap(Resampling):
    r"""Re-runs the procedure on resamples of the losses (Efron, 1987, for BCa).

    With :math:`G` the distribution function of a measure over the resamples, :math:`t` its estimate, and :math:`z`
    the standard normal quantile at either end, the default, bias-corrected and accelerated (BCa) interval ends at

    .. math:: G^{-1}\left(\Phi\left(z_0 + \frac{z_0 + z}{1 - a (z_0 + z)}\right)\right), \qquad
        z_0 = \Phi^{-1}(G(t)), \qquad a = \frac{\sum d_i^3}{6 (\sum d_i^2)^{3/2}}

    where :math:`\Phi` is the standard normal distribution function, and :math:`d_i` is the mean of the leave-one-out
    estimates less the one without loss :math:`i`. Under a volatility model the standardised residuals are resampled,
    and the model is refitted to the series that they make. Under a model of dependence whole rows are resampled. If it
    changes with time (DCC), single rows would hide that, so they come in blocks of 3 sqrt(n) rows on average.
    A declustered fit has whole clusters resampled, each with the wait that follows it (Ferro and Segers, 2003).

    A fit to block maxima has those resampled, which keeps the seasons and clusters of the losses.

    It reports `<measure>_low`, `<measure>_high` and `failed_resamples`, and a table of the other methods' intervals
    on the same resamples. Failed fits are left out; if over half fail, there is no interval.

    Parameters
    ----------
    confidence : float, default 0.95
        The chance that the interval is meant to cover the true value.
    resamples : int, default 4000
        The number of resamples.
    method : {"percentile", "basic", "normal", "bca"}, default "bca"
        "percentile" takes quantiles of the resampled values, "basic" reflects those about the estimate, and "normal"
        takes z standard deviations either side of the bias-corrected estimate.
    scheme : {"iid", "stationary"}, default "iid"
        Resample single losses, or, for dependent ones, blocks of random length (Politis and Romano).
    block : float or None, default None
        The mean length of a stationary block, in observations; None chooses it from the data (Politis and White).

    References
    ----------
    Efron (1987). Better bootstrap confidence intervals. Journal of the American Statistical Association 82(397).

    Davison and Hinkley, chapter 5, for all four methods.
    """

    method: Literal["percentile", "basic", "normal", "bca"] = "bca"
    scheme: Literal["iid", "stationary"] = "iid"
    block: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.block is not None:
            require(self.scheme == "stationary", "interval.block needs interval.scheme=stationary. Add that.")
            require(self.block >= 1, f"interval.block is a mean length, so it is at least 1, not {self.block:g}.")

    def bounds(self, context: Context) -> tuple[dict[str, Ends], Findings]:
        if found := by_maxima(self, context):
            return found
        sample, scheme = context.estimate.fitted, ""
        require(len(sample) >= 10, f"A bootstrap needs at least 10 losses and got {len(sample)}. Give it more data.")
        dependence = context.procedure.dependence
        book = sample.book.losses if dependence and sample.book else None
        samples: Samples = (
            Resamples.of(sample, self.resamples) if book is None else of_rows(sample, book, self.resamples)
        )
        is_dynamic = dependence and dependence.follows_losses
        clusters, warnings = fitted_clusters(context), []
        if self.scheme == "stationary" or is_dynamic:
            block = self.block or (3 * math.sqrt(len(sample)) if is_dynamic else block_length(sample.losses))
            if clusters:
                least = BLOCK_PER_CLUSTER * clusters.mean_span
                require(
                    (self.block or least) >= least,
                    f"Blocks of {block:g} would break up the clusters that estimator.decluster finds. Set "
                    f"interval.block to at least {math.ceil(least)}, or leave it out.",
                )
                block = max(block, least)
            samples = stationary(sample, self.resamples, block, book)
            scheme = f" in blocks of {block:.3g} on average"
        elif clusters:
            samples, scheme = of_clusters(sample, clusters, self.resamples), " of whole clusters"
        else:
            warnings = clustering_warning(context, "interval")
        accelerations = None
        if self.method == "bca":
            accelerations = {
                name: cubes / (6 * squares**1.5) if squares > 0 and math.isfinite(cubes) else 0.0
                for name, (squares, cubes) in influence_moments(context).items()
            }
        bounds, findings = self.summarise(context, samples, self.method, accelerations)
        findings.notes.append(
            f"The intervals are bootstrapped ({self.method}) from {self.resamples:,} resamples{scheme}."
        )
        findings.warnings += poor_coverage(context, self.method) + warnings + single_losses_warning(context)
        return bounds, findings
