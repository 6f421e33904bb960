"""Joint crashes in the data, beside those of the fitted copula."""

import numpy as np
from scipy import special

from tailexp.computation import portfolio
from tailexp.contracts.arrays import Array
from tailexp.contracts.context import Context
from tailexp.contracts.figures import Figure, Line, Points, Rule
from tailexp.contracts.findings import Findings
from tailexp.contracts.joint import Joint
from tailexp.presentation.wording import counted

CRASH = 0.05  # A position crashes in its worst such share of periods.
DRAWS, MOST_VALUES = 100_000, 1_500_000
LEAST_PERIODS, LEAST_EXPECTED = 100, 5
UNLIKELY = 0.001


def describe(context: Context, joint: Joint, assets: list[str]) -> Findings:
    assert joint.copula and context.procedure.dependence  # noqa: PT018
    periods, step = len(joint.standardised), context.dataset.step
    if periods < LEAST_PERIODS:
        return Findings()
    rng = context.sample.rng("joint crashes")
    # Ties are broken by chance, lest they look like dependence.
    ranks = np.column_stack([np.lexsort((rng.random(periods), own)).argsort() for own in joint.standardised.T])
    seen, drawn = (ranks + 0.5) / periods, joint.copula.draw(min(DRAWS, MOST_VALUES // len(assets)), rng)
    edge = 1 - round(CRASH * periods) / periods
    observed, expected = _at_least(seen, edge), _at_least(drawn, edge) * periods / len(drawn)
    # The largest crash of which the model expects a few. It is chosen without a look at the data, so the test is fair.
    count = max(int((expected >= LEAST_EXPECTED).sum()), 2)
    found, due = int(observed[count - 1]), float(expected[count - 1])
    who = "Both" if len(assets) == 2 else f"All {count}" if count == len(assets) else f"At least {count} of the"
    sentence = (
        f"{who} positions had one of their worst {CRASH:.0%} of {step}s together on {counted(found, step)}, where the "
        f"model expects {due:,.1f}"
    )
    is_dynamic = context.procedure.dependence.follows_losses
    findings = Findings(notes=[f"{sentence}{' at its latest correlations' if is_dynamic else ''}."])
    is_told = joint.copula.warnings or is_dynamic
    # If the model is right, each crash of the data and the draws together is in the data with a known chance.
    p_value = special.bdtrc(found - 1, found + round(due * len(drawn) / periods), periods / (periods + len(drawn)))
    if not is_told and found > 1.25 * due and p_value < UNLIKELY:
        findings.warnings.append(
            f"The model of dependence understates joint crashes. {sentence}. Compare dependence=empirical."
        )
    if context.setup.report:
        shown = drawn[: min(periods, 5000)]
        pair = np.sort(np.argsort(-portfolio.book_of(context.sample).losses[:, joint.varying].std(axis=0))[:2])
        names = [assets[place] for place in pair]
        findings.figures += [
            _scatter("data", "In the data", seen[-len(shown) :, pair], names, step),
            _scatter("model", "In the model", shown[:, pair], names, f"simulated {step}"),
            _counts(observed, expected, step),
        ]
    return findings


def _at_least(levels: Array, edge: float) -> Array:
    """The number of rows in which at least 1, 2, ... d positions crash."""
    crashes = np.bincount((levels > edge).sum(axis=1), minlength=levels.shape[1] + 1)
    return np.cumsum(crashes[::-1])[::-1][1:].astype(float)


def _counts(observed: Array, expected: Array, step: str) -> Figure:
    counts, shown = np.arange(1, len(observed) + 1), expected >= 0.05
    x = counts.astype(str) if len(counts) <= 8 and shown.all() else counts
    return Figure(
        "joint_crashes",
        "Joint crashes",
        f"positions in their worst {CRASH:.0%} at once, at least",
        f"number of {step}s",
        [
            Line(x[shown], expected[shown], "model", 0, "marked"),
            Points(x[observed > 0], observed[observed > 0], "data", "alert"),
        ],
        "Points above the curve are joint crashes that came more often than the model expects.",
        log_y=True,
    )


def _scatter(name: str, title: str, levels: Array, assets: list[str], step: str) -> Figure:
    scores, edge = np.clip(special.ndtri(levels), -4, 4), float(special.ndtri(1 - CRASH))
    both = (scores > edge).all(axis=1)
    x_label, y_label = (f"loss on {asset}, as a normal score" for asset in assets)
    return Figure(
        f"pair_{name}",
        f"{title}: the two most volatile positions",
        x_label,
        y_label,
        [
            Points(scores[~both, 0], scores[~both, 1], "", "data"),
            Points(scores[both, 0], scores[both, 1], f"both crash: {counted(int(both.sum()), step)}", "alert"),
            Rule(x=edge),
            Rule(y=edge),
        ],
        f"One point for each {step}. Beyond the lines lie each position's worst {CRASH:.0%}.",
    )
