"""Describes the number of claims behind a year's total."""

from tailexp.contracts.context import Context
from tailexp.contracts.findings import Findings
from tailexp.presentation.formatting import format_quantity

SIGNIFICANCE = 0.05


def describe(context: Context) -> Findings:
    horizon, what = context.procedure.horizon, f"{context.dataset.period}s".replace("periods", "losses")
    if not (horizon.is_compound and (count := horizon.count)):
        return Findings()
    variance = count.mean + count.contagion * count.mean**2
    findings = Findings(
        {"count_mean": count.mean, "count_variance": variance},
        [
            f"The number of {what} is {'negative binomial' if count.contagion else 'Poisson'}, with mean "
            f"{format_quantity(count.mean)} and standard deviation {variance**0.5:,.3g}."
        ],
    )
    if not count.yearly:
        findings.notes.append("Whether it varies more than that can be tested only with dates, over three whole years.")
        return findings
    findings.metrics |= {"dispersion": count.dispersion, "dispersion_p": count.p_value}
    found = (
        f"In {len(count.yearly)} whole years it ran from {min(count.yearly):,} to {max(count.yearly):,}, with "
        f"{count.dispersion:.2g} times the variance of a Poisson count (p = {count.p_value:.2g})"
    )
    if count.p_value >= SIGNIFICANCE:
        findings.notes.append(f"{found}: Poisson is not rejected.")
    elif horizon.rule == "poisson":
        findings.notes.append(f"{found}: Poisson is rejected.")
        findings.warnings.append(
            f"The yearly number of {what} varies more than a Poisson count can (p = {count.p_value:.2g}), so the risk "
            "of the total is understated. Use horizon_rule=negative_binomial; or, if the number has a trend, give next "
            "year's as data.per_year."
        )
    else:
        findings.notes.append(f"{found}: Poisson is rejected in favour of this one.")
    return findings
