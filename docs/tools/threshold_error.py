"""Prints the tables of docs/thresholds.md: the error of far GPD quantiles under each way to choose a threshold.

The argument is the number of samples of each law and size. Every rule sees the same samples.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from tailexp import Array, Sample, create
from tailexp_builtin.common.pareto_tails import quantile_discrepancy as eqd
from tailexp_builtin.common.pareto_tails.likelihood import fit_excesses

REPEATS = int(sys.argv[1]) if len(sys.argv) > 1 else 200
SIZES, VARIANTS_AT = (500, 2000, 10_000), 2000
REACHES = np.array([1, 10, 100])  # The quantiles are exceeded once in so many samples. The cells show the middle one.
RULES = ("top 10%", "auto", "eqd")


@dataclass(frozen=True)
class Law:
    draw: Callable[[int, np.random.Generator], Array]
    exceeded: Callable[[Array], Array]  # The true quantile at small tail probabilities.


def by_inversion(exceeded: Callable[[Array], Array]) -> Law:
    return Law(lambda size, rng: exceeded(rng.random(size)), exceeded)


def uniform_then_gpd(xi: float) -> Law:
    """Cases 1 to 3 of Murphy, Tawn and Varty: a sixth is uniform from 0.5 to 1, and the rest a GPD above 1."""
    tail = stats.genpareto(xi, 1, 0.5)
    return Law(
        lambda size, rng: np.r_[rng.uniform(0.5, 1, size // 6), tail.rvs(size - size // 6, rng)],
        lambda p: tail.isf(1.2 * p),
    )


def partly_observed() -> Law:
    """Their case 4: a GPD whose values are seen only above a beta(1, 2) variable, and so always above 1."""
    whole, tail, share = stats.genpareto(0.1, 0, 0.5), stats.genpareto(0.1, 1, 0.6), 0.279

    def draw(size: int, rng: np.random.Generator) -> Array:
        values, above = whole.rvs(4 * size, rng), round(share * size)
        seen = values[(values > rng.beta(1, 2, len(values))) & (values <= 1)]
        return np.r_[seen[: size - above], tail.rvs(above, rng)]

    return Law(draw, lambda p: tail.isf(p / share))


def claims() -> Law:
    """Nine claims in ten are lognormal, and the rest Pareto of the second kind with index 2."""
    small, large = stats.lognorm(0.6), stats.lomax(2, scale=5)

    def exceeded(p: float) -> float:
        return float(optimize.brentq(lambda x: 0.9 * small.sf(x) + 0.1 * large.sf(x) - p, 0, 1e9))

    return Law(
        lambda size, rng: np.where(rng.random(size) < 0.9, small.rvs(size, rng), large.rvs(size, rng)),
        np.vectorize(exceeded),
    )


def rain() -> Law:
    """Six days in ten are dry, and the rest gamma, read to 0.1."""
    wet = stats.gamma(0.7, scale=8)
    return Law(lambda size, rng: (wet.rvs(size, rng) * (rng.random(size) < 0.4)).round(1), lambda p: wet.isf(p / 0.4))


CASES = {
    "Case 1": (uniform_then_gpd(0.1), 1200),
    "Case 2": (uniform_then_gpd(0.1), 480),
    "Case 3": (uniform_then_gpd(-0.05), 2400),
    "Case 4": (partly_observed(), 1000),
}
LAWS = {
    "Normal": by_inversion(stats.norm.isf),
    "Student t(4)": by_inversion(stats.t(4).isf),
    "Lognormal(1)": by_inversion(stats.lognorm(1).isf),
    "Burr(2, 1)": by_inversion(stats.burr12(2, 1).isf),
    "Burr(0.7, 4)": by_inversion(stats.burr12(0.7, 4).isf),
    "Fréchet(3)": by_inversion(stats.invweibull(3).isf),
    "Lognormal-Pareto mix": claims(),
    "Rounded rain": rain(),
}


def variants(sample: Sample) -> dict[str, int]:
    """k by rules that are not shipped. All but the first try the authors' thresholds, the 0%, 5%, ..., 95% points."""
    falling, size = np.sort(sample.losses)[::-1], len(sample)
    counts = np.unique(np.searchsorted(-falling, -np.quantile(falling, np.arange(20) / 20)))
    partial_sums = sample.rng("variants").standard_exponential((eqd.RESAMPLES, size + 1)).cumsum(axis=1)
    gaps: dict[str, list[float]] = {}
    for count in counts:
        excesses = eqd.resampled_excesses(falling, count, partial_sums)
        xi, beta = fit_excesses(excesses, np.full(len(excesses), count))
        # TAILS (Collings et al.) compares the same quantiles at every threshold, up to the tenth largest loss.
        tails = {f"TAILS, top {share:.0%}": np.linspace(10, share * size, 100) / count for share in (0.25, 0.1, 0.05)}
        for name, chances in {"EQD, any threshold": eqd.CHANCES, **tails}.items():
            gaps.setdefault(name, []).append(eqd.mean_gap(excesses, xi, beta, chances[chances < 1]))
    return {name: int(counts[np.nanargmin(values)]) for name, values in gaps.items()}


def quantiles(sample: Sample, chances: Array, with_variants: bool) -> dict[str, Array]:
    choices: dict[str, int | str | None] = dict(zip(RULES, (None, "auto", "eqd"), strict=True))
    choices["eqd's first candidate"] = int(eqd.candidate_counts(np.sort(sample.losses)[::-1])[0])
    if with_variants:
        choices |= variants(sample)
    fits = {name: create("estimator", "gpd", k=k).fit(sample) for name, k in choices.items()}
    return {
        name: np.r_[fit.distribution.upper_quantile(chances), fit.parameters["exceedances"]]
        for name, fit in fits.items()
    }


def squared_errors(name: str, law: Law, size: int) -> dict[str, Array]:
    """For each rule, the squared errors of the log quantiles: shape (REPEATS, len(REACHES))."""
    rng, chances = np.random.default_rng([size, *name.encode()]), 1 / (REACHES * size)
    rows = [quantiles(Sample(law.draw(size, rng), seed=seed), chances, size == VARIANTS_AT) for seed in range(REPEATS)]
    truth = law.exceeded(chances)
    return {rule: np.log(np.array([row[rule][:-1] for row in rows]) / truth) ** 2 for rule in rows[0]}


def cell(errors: dict[str, Array]) -> str:
    return " / ".join(f"{np.sqrt(errors[rule][:, 1].mean()):.3f}" for rule in RULES)


def summarise(title: str, designs: list[dict[str, Array]]) -> None:
    """Each rule's error over that of `auto`, as a geometric mean over the designs, with its bootstrap error."""
    print(f"\n{title}, against auto, at reaches {REACHES}:")
    rows = np.random.default_rng(0).integers(REPEATS, size=(200, REPEATS))
    rows[0] = np.arange(REPEATS)
    for rule in [rule for rule in designs[0] if rule != "auto" and all(rule in errors for errors in designs)]:
        logs = [np.log(errors[rule][rows].mean(axis=1) / errors["auto"][rows].mean(axis=1)) for errors in designs]
        ratios = np.exp(np.mean(logs, axis=0) / 2)
        print(f"  {rule}: {ratios[0].round(3)} +- {ratios[1:].std(axis=0).round(3)}")


if __name__ == "__main__":
    print(f"Cells are {' / '.join(RULES)}.\n\n| Law | {' | '.join(f'n = {size:,}' for size in SIZES)} |")
    smooth = {}
    for label, law in LAWS.items():
        smooth[label] = [squared_errors(label, law, size) for size in SIZES]
        print(f"| {label} | {' | '.join(map(cell, smooth[label]))} |", flush=True)
    cases = [squared_errors(label, *case) for label, case in CASES.items()]
    print(f"\n| {' | '.join(CASES)} |\n| {' | '.join(map(cell, cases))} |")
    summarise("The four cases", cases)
    summarise("All laws and sizes", [errors for row in smooth.values() for errors in row])
    for column, size in enumerate(SIZES):
        summarise(f"All laws at n = {size:,}", [row[column] for row in smooth.values()])
    print("\nThe Danish claims: exceedances, and the 200-year claim")
    danish = create("data", "danish").load(seed=0).sample
    for rule, (level, count) in quantiles(danish, np.array([-np.log1p(-1 / 200) / 197]), True).items():
        print(f"  {rule}: {count:.0f}, {level:.0f}")
