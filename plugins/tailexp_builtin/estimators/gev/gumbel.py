"""The test of the Gumbel law, xi = 0, against any other shape."""

import math

from scipy import special

from tailexp import Findings
from tailexp_builtin.estimators.gev.batch import GevFits
from tailexp_builtin.estimators.gev.blocks import Blocks

SIGNIFICANCE = 0.05
# n times the variance of the L-moment estimate of xi, in large samples of a Gumbel law (Hosking, Wallis and Wood).
LMOMENT_VARIANCE = 0.5633


def gumbel_test(blocks: Blocks, method: str, imposed: bool) -> Findings:
    """`gumbel_statistic`, which is chi-square with one degree of freedom under xi = 0, `gumbel_p`, and a conclusion.

    The statistic is twice the log of the likelihood ratio; or for L-moments, and where a likelihood has no maximum,
    the square of their xi over its standard error. `imposed` says that the run's own fit holds xi at 0.
    """
    free, count = GevFits([blocks], method), len(blocks.maxima)
    restricted = GevFits([blocks], gumbel=True) if method == "ml" else None
    if restricted and not (free.failures or restricted.failures):
        name, statistic = "likelihood-ratio", max(2 * (free.loglik() - restricted.loglik()), 0.0)
    else:
        free = GevFits([blocks], "lmoments")
        name, statistic = "L-moment", count * float(free.xi[0]) ** 2 / LMOMENT_VARIANCE
    xi, p = float(free.xi[0]), float(special.chdtrc(1, statistic))
    findings = Findings({"gumbel_statistic": statistic, "gumbel_p": p})
    evidence = f"({name} test, {'p < 0.001' if p < 0.001 else f'p = {p:.2g}'})"
    if math.isnan(p):
        findings.warnings.append("All the maxima but one are tied, so the Gumbel law cannot be tested. Check the data.")
    elif p >= SIGNIFICANCE:
        conclusion = (
            "That does not prove it: intervals take the shape as known, and so are narrower than the data warrant."
            if imposed
            else "That does not prove it: add estimator.gumbel=true only if you have other grounds for that shape."
        )
        findings.notes.append(f"The {count:,} maxima do not reject the Gumbel law, xi = 0 {evidence}. {conclusion}")
    else:
        tail, error = ("heavier", "understates") if xi > 0 else ("lighter", "overstates")
        text = f"The {count:,} maxima reject the Gumbel law, xi = 0 {evidence}: their tail is {tail}, xi = {xi:.2g}"
        if imposed:
            findings.warnings.append(f"{text}, so this fit {error} rare losses. Leave out estimator.gumbel.")
        else:
            findings.notes.append(f"{text}. Keep the shape free.")
    return findings
