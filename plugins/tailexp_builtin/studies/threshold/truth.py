"""Hill's tail index against the true one, for a source that knows its law."""

import math

from scipy import special

from tailexp import Context, Findings, Fit
from tailexp_builtin.sources.sim.garch import Garch


def true_index(context: Context) -> float | None:
    """The true tail index of what the estimator saw: infinite without a power tail, and None if it is not known."""
    truth, source = context.dataset.truth, context.setup.source
    if truth is None:
        return None
    # Where the variance moves, the truth is the next loss's law, whose tail is that of the residuals, not the losses.
    if isinstance(source, Garch) != (context.estimate.volatility is not None):
        return None
    return truth.tail_indices[1]


def compared(fit: Fit, truth: float) -> Findings:
    """A sentence and metrics on a fit of Hill's. Its 95% band tells a bias from noise."""
    index, k = fit.parameters["tail_index"], int(fit.parameters["exceedances"])
    exact = k - fit.parameters.get("censored", 0)
    low, high = (index * special.gammaincinv(exact, p) / exact for p in (0.025, 0.975))
    found = f"Hill's tail index at k = {k:,} is {index:.3g}"
    if math.isinf(truth):
        text = f"{found}, though the true law has no power tail."
    else:
        verdict = "holds the truth" if low <= truth <= high else "misses the truth"
        text = f"{found} against the true {truth:.3g}: its 95% band, {low:.3g} to {high:.3g}, {verdict}."
    return Findings({"tail_index": index, "true_tail_index": truth}, [text])
