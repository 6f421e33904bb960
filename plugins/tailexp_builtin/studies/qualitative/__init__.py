"""Whether a small change in the law of the data makes a small change in the law of the estimate."""

import math

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Band,
    Context,
    Empirical,
    Figure,
    Findings,
    Generated,
    Layer,
    Line,
    Risks,
    Rule,
    Study,
    Table,
    require,
)
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.population import Population
from tailexp_builtin.studies.qualitative.levy import levy_distance

SHARES = (0.01, 0.03, 0.1, 0.3, 1.0, 2.0)  # in units of 1 - level
SIZES = (3.0, 10.0, 30.0, 100.0, 1000.0)
RESAMPLES, QUANTILES = 60, 20_000
COLUMNS = ["share", "size", "data distance", "measure", "distance", "simulation error", "noise floor", "failed"]


class Qualitative(Study):
    """Qualitative robustness, after Cont, Deguest and Scandolo (2010).

    G = (1 - share) F + share at one point, `size` spreads above the median. The Levy distance between the estimate's
    sampling laws under F and G is set against that of F and G. Both count losses in spreads of F, so neither depends
    on the data's units. Samples from G are those from F with some losses replaced.
    """

    share: float | None = None
    size: float = 100.0
    repeats: int = 400

    def __post_init__(self) -> None:
        require_at_most("study.repeats", self.repeats, MOST_REPEATS)
        require(self.repeats >= 20, f"study.repeats must be at least 20 to trace a sampling law, not {self.repeats}.")
        require(
            self.share is None or 0 < self.share < 1,
            f"study.share is the chance of an outlier, strictly between 0 and 1, such as 0.001, not {self.share}.",
        )
        require(
            0 < self.size < math.inf, f"study.size counts spreads above the median, such as 100, not {self.size:g}."
        )

    def run(self, context: Context) -> Findings:
        population, tail = Population.of(context), 1 - context.procedure.levels[-1]
        share = float(f"{tail / 10:.10g}") if self.share is None else self.share
        shares = {share, *(float(f"{tail * step:.10g}") for step in SHARES if tail * step < 1)}
        cases = sorted({(each, self.size) for each in shares} | {(share, size) for size in SIZES})
        twins = [range(self.repeats), range(self.repeats, 2 * self.repeats)]
        samples = [Generated(context.sample, population.draw, indices) for indices in twins]
        samples += [self._contaminated(population, *case) for case in cases]
        clean, twin, *moved = everything = context.risks(samples, "Qualitative robustness")
        require(
            len(clean.failures) < self.repeats - 1,
            f"The fit failed on the clean samples. {''.join(clean.failures[:1])}",
        )

        curve = _distances(context, population, clean, twin, dict(zip(cases, moved, strict=True)))
        chosen = curve[(curve["share"] == share) & (curve["size"] == self.size)]
        total = Risks.joined(everything)
        findings = Findings(
            {"share": share, "data_distance": chosen["data distance"].iloc[0], "failed_fits": len(total.failures)},
            [_sentence(chosen, population), f"Distances count losses in spreads of {population.spread:.3g}."],
            warnings=total.warnings("simulated samples"),
        )
        for name, distance, error, floor in chosen[COLUMNS[3:7]].itertuples(index=False):
            findings.metrics |= {f"{name}_distance": distance, f"{name}_distance_se": error, f"{name}_floor": floor}
        findings.tables += [
            Table("qualitative", f"Levy distances over {self.repeats:,} samples", chosen[COLUMNS[2:]], "terminal"),
            Table("qualitative_curves", "Levy distances by share and size of the outliers", curve, "file"),
        ]
        findings.figures += [
            _by_distance(curve[curve["size"] == self.size]),
            _by_size(curve[curve["share"] == share]),
            *_sampling_laws(context, clean, moved[cases.index((share, self.size))]),
        ]
        return findings

    def _contaminated(self, population: Population, share: float, size: float) -> Generated:
        sample, outlier = population.sample, population.median + size * population.spread

        def make(repeat: int) -> Array:
            hit = sample.rng("qualitative", repeat).random(len(sample)) < share
            return np.where(hit, outlier, population.draw(repeat))

        return Generated(sample, make, range(self.repeats))


def _distances(
    context: Context, population: Population, clean: Risks, twin: Risks, moved: dict[tuple[float, float], Risks]
) -> pd.DataFrame:
    spread, count = population.spread, len(next(iter(clean.values.values())))
    rng = context.sample.rng("qualitative error")
    resamples = rng.integers(count, size=(RESAMPLES, count))
    splits = [rng.permutation(2 * count).reshape(2, count) for _ in range(4 * RESAMPLES)]
    measures = context.procedure.measures
    units = {name: spread if measures[name].is_amount else _typical(clean.values[name]) for name in measures}
    floors = {}
    for name, unit in units.items():
        pooled = np.concatenate([clean.values[name], twin.values[name]])
        floors[name] = np.quantile([_between(pooled[one], pooled[other], unit) for one, other in splits], 0.95)
    grid, rows = population.law.quantile((np.arange(QUANTILES) + 0.5) / QUANTILES), []
    for (share, size), risks in moved.items():
        weights = np.append(np.full(QUANTILES, (1 - share) / QUANTILES), share)
        apart = levy_distance(
            Empirical(grid), Empirical(np.append(grid, population.median + size * spread), weights), spread
        )
        for name, unit in units.items():
            before, after = clean.values[name], risks.values[name]
            error = np.std([_between(before[picks], after[picks], unit) for picks in resamples], ddof=1)
            rows.append(
                (share, size, apart, name, _between(before, after, unit), error, floors[name], len(risks.failures))
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _typical(values: Array) -> float:
    """The unit of a measure that does not scale with the losses: its own median size."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0


def _between(first: Array, second: Array, unit: float) -> float:
    first, second = first[~np.isnan(first)], second[~np.isnan(second)]
    return levy_distance(Empirical(first), Empirical(second), unit) if len(first) and len(second) else math.nan


def _sentence(chosen: pd.DataFrame, population: Population) -> str:
    ranked = chosen.dropna(subset="distance").sort_values("distance")
    if ranked.empty:
        return "No contaminated sample gave an estimate, so there is no sampling law to compare."
    moves = [
        f"{name} by {distance:.2g}" + (" (within the noise floor)" if distance <= floor else "")
        for name, distance, floor in ranked[["measure", "distance", "noise floor"]].itertuples(index=False)
    ]
    return (
        f"Moving {population.title} by a Levy distance of {chosen['data distance'].iloc[0]:.2g} "
        f"moves the sampling law of {', '.join(moves)}."
    )


def _curves(curve: pd.DataFrame, axis: str) -> list[Layer]:
    ends = [curve[axis].min(), curve[axis].max()]
    layers: list[Layer] = [Band(ends, [0, 0], [curve["noise floor"].max()] * 2, "noise floor (the highest)", "data")]
    for color, (name, rows) in enumerate(curve.groupby("measure", sort=False)):
        distance, margin = rows["distance"], 2 * rows["simulation error"]
        layers.append(Band(rows[axis], (distance - margin).clip(0), (distance + margin).clip(upper=1), color=color))
        layers.append(Line(rows[axis], distance, str(name), color, "marked"))
    return layers


def _by_distance(curve: pd.DataFrame) -> Figure:
    return Figure(
        "qualitative",
        "How far the law of the estimate moves",
        "Levy distance between the laws of the data",
        "Levy distance between sampling laws",
        _curves(curve, "data distance"),
        caption="A robust estimate stays low until the outliers fill its tail. Bands are two simulation errors.",
        log_x=True,
    )


def _by_size(curve: pd.DataFrame) -> Figure:
    return Figure(
        "qualitative_by_size",
        "The same share of outliers, further out",
        "size of the outliers, in spreads",
        "Levy distance between sampling laws",
        _curves(curve, "size"),
        caption="Far outliers move the law of the data no more than near ones. A robust estimate levels off low.",
        log_x=True,
    )


def _sampling_laws(context: Context, clean: Risks, moved: Risks) -> list[Figure]:
    layers: list[Layer] = []
    ends = []
    for color, name in enumerate(context.procedure.measures):
        before, after = (np.sort(risks.values[name][~np.isnan(risks.values[name])]) for risks in (clean, moved))
        centre = float(np.median(before)) if len(before) and len(after) else math.nan
        if 0 < centre < math.inf:
            layers.append(Line(before / centre, np.arange(1, len(before) + 1) / len(before), "", color, "dashed"))
            layers.append(Line(after / centre, np.arange(1, len(after) + 1) / len(after), name, color, "steps"))
            ends.append(min(before[0], after[0]))
    figure = Figure(
        "sampling_laws",
        "Sampling laws without (dashed) and with outliers",
        "estimate / its median without outliers",
        "share of samples at or below",
        [*layers, Rule(x=1.0)],
        caption="The Levy distance measures the gap between the two curves of one colour.",
        log_x=min(ends, default=0) > 0,
    )
    return [figure] if layers else []
