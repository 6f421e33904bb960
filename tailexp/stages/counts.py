"""Describes the number of claims behind a year's total."""

from tailexp.contracts.context import Context
from tailexp.contracts.empirical import Empirical
from tailexp.contracts.findings import Findings
from tailexp.presentation.formatting import format_quantity

SIGNIFICANCE = 0.05
BODY = (0.01, 0.9)  # levels


def describe(context: Context) -> Findings:
    horizon, what = context.procedure.horizon, f"{context.dataset.period}s".replace("periods", "losses")
    if not (horizon.is_compound and (count := horizon.count)):
        is_like_claims = horizon.year and context.sample.dates is None and context.sample.losses.min() >= 0
        fixed = f"A year has exactly {horizon.periods:,} losses here. If their number varies, add horizon_rule=poisson."
        return Findings(notes=[fixed] if is_like_claims else [])
    variance = count.mean + count.contagion * count.mean**2
    findings = Findings(
        {"count_mean": count.mean, "count_variance": variance},
        [
            f"The number of {what} is {'negative binomial' if count.contagion else 'Poisson'}, with mean "
            f"{format_quantity(count.mean)} and standard deviation {variance**0.5:,.3g}."
        ],
    )
    findings.warnings += _misses_the_small(context)
    if not count.yearly:
        findings.notes.append(
            "Whether it varies more than that can be tested only with dates that cover three whole years."
        )
        return findings
    findings.metrics |= {"dispersion": count.dispersion, "dispersion_p": count.p_value}
    p_value = f"p = {count.p_value:.2g}" if count.p_value >= 1e-10 else "p < 1e-10"
    found = (
        f"In {len(count.yearly)} whole years it ran from {min(count.yearly):,} to {max(count.yearly):,}, with "
        f"{float(f'{count.dispersion:.2g}'):,g} times the variance of a Poisson count ({p_value})"
    )
    if count.p_value >= SIGNIFICANCE:
        findings.notes.append(f"{found}: Poisson is not rejected.")
    elif horizon.rule == "poisson":
        findings.notes.append(f"{found}: Poisson is rejected.")
        if context.setup.source.per_year:
            mend = "Unless that is a trend, which data.per_year allows for, use horizon_rule=negative_binomial."
        else:
            mend = (
                "Use horizon_rule=negative_binomial; or, if the number has a trend, give next year's as data.per_year."
            )
        findings.warnings.append(
            f"The yearly number of {what} varies more than a Poisson count can ({p_value}), so the risk of the total "
            f"is understated. {mend}"
        )
    else:
        findings.notes.append(f"{found}: Poisson is rejected in favour of this one.")
    return findings


def _misses_the_small(context: Context) -> list[str]:
    """A total reads the whole law, and an estimator may have fitted its tail alone."""
    sample = Empirical(context.sample.losses)
    fitted, seen = (law.integral(*BODY) / (BODY[1] - BODY[0]) for law in (context.estimate.fit.distribution, sample))
    spread = sample.expect(lambda x: (x - seen) ** 2, *BODY) ** 0.5
    if abs(fitted - seen) <= max(0.1 * abs(seen), 4 * spread / len(context.sample) ** 0.5):
        return []
    return [
        f"The fitted law misses the ordinary losses: it gives the smallest {BODY[1]:.0%} a mean of "
        f"{context.in_words(fitted)}, where the data have {context.in_words(seen)}. They make up much of a total. Use "
        "estimator=gpd, which keeps them as they are."
    ]
