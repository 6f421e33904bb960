"""Whether a small change in the law of the data makes a small change in the law of the estimate."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tailexp import Array, Context, Empirical, Findings, Generated, Risks, Study, Table, require
from tailexp_builtin.common.limits import MOST_REPEATS, require_at_most
from tailexp_builtin.common.simulation.population import Population
from tailexp_builtin.common.simulation.setting import next_period, tail_level
from tailexp_builtin.common.simulation.wording import joined, titles
from tailexp_builtin.studies.qualitative import doubts, figures
from tailexp_builtin.studies.qualitative.levy import levy_distance

SHARES = (0.01, 0.03, 0.1, 0.3, 1.0, 2.0)  # in units of 1 - level
SIZES = (0.03, 0.1, 0.3, 1.0, 10.0)  # in units of the default size
# The default outlier lies so many spreads above the median, or so many times as far as the level's quantile if more.
LEAST_SIZE, QUANTILE_DISTANCES = 100.0, 25.0
RESAMPLES = 60  # behind each simulation error
SPLITS = 240  # behind each noise floor
QUANTILES = 20_000  # So many evenly spaced quantiles stand for the law of the data.
COLUMNS = ["share", "size", "data distance", "measure", "distance", "simulation error", "noise floor", "failed"]


class Qualitative(Study):
    r"""Qualitative robustness, after Cont, Deguest and Scandolo (2010).

    An estimate is robust if a small change in the law of the data makes a small change in its sampling law. The law
    :math:`F` is that of simulated data, or else the fitted one. It is changed to
    :math:`G = (1 - \varepsilon) F + \varepsilon \delta_y`, where :math:`\varepsilon` is `share` and the point
    :math:`y` lies `size` spreads above the median. Changes are measured by the Levy distance,

    .. math:: d(F, G) = \inf\{e : F(x - e) - e \le G(x) \le F(x + e) + e \text{ for all } x\}

    Losses are counted in spreads of :math:`F` (its interquartile range over 1.349), so that no distance depends on
    the data's units; estimates over a horizon, in spreads of the total.
    Samples from :math:`G` are those from :math:`F` with some losses replaced.

    It reports `data_distance`, between the two laws, and `<measure>_distance`, between the estimate's sampling laws
    under them, with its simulation error (`_se`). `<measure>_floor` is the noise floor: the distance that two sets of
    clean samples stay within 95% of the time. Failed fits are left out, and counted in `failed_fits`. A distance is
    NaN, with a warning, if the measure is infinite without outliers, or if they make the fit fail.

    Parameters
    ----------
    share : float or None, default None
        The chance of an outlier; None is a tenth of 1 - level.
    size : float or None, default None
        The outlier, in spreads above the median; None is 100, or 25 times as far as the level's quantile if that is
        more.
    repeats : int, default 400
        The samples from each law; at least 20.

    References
    ----------
    Cont, Deguest and Scandolo (2010). Robustness and sensitivity analysis of risk measurement procedures.
    Quantitative Finance 10(6).
    """

    share: float | None = None
    size: float | None = None
    repeats: int = 400

    def __post_init__(self) -> None:
        require_at_most("study.repeats", self.repeats, MOST_REPEATS)
        require(self.repeats >= 20, f"study.repeats must be at least 20 to trace a sampling law, not {self.repeats}.")
        require(
            self.share is None or 0 < self.share < 1,
            f"study.share is the chance of an outlier, strictly between 0 and 1, such as 0.001, not {self.share}.",
        )
        require(
            self.size is None or 0 < self.size < math.inf,
            f"study.size counts spreads above the median, such as 100, not {self.size}.",
        )

    def run(self, context: Context) -> Findings:
        population, tail = Population.of(context), 1 - tail_level(context.procedure)
        quantile_size = (float(population.law.quantile(1 - tail)) - population.median) / population.spread
        default_size = max(LEAST_SIZE, float(f"{QUANTILE_DISTANCES * quantile_size:.2g}"))
        size = self.size or default_size
        sizes = {float(f"{default_size * step:.10g}") for step in SIZES}
        # Rounding clears the error in 1 - level, which would show in the tables and make equal shares differ.
        share = float(f"{tail / 10:.10g}") if self.share is None else self.share
        shares = {share, *(float(f"{tail * step:.10g}") for step in SHARES if tail * step < 1)}
        cases = sorted({(each, size) for each in shares} | {(share, each) for each in sizes})
        # A second, independent set of clean samples shows how far apart two sampling laws lie by chance.
        clean_repeats = [range(self.repeats), range(self.repeats, 2 * self.repeats)]
        samples = [Generated(context.sample, population.draw, indices) for indices in clean_repeats]
        samples += [self._contaminated(population, *case) for case in cases]
        everything = context.risks(samples, "Qualitative robustness")
        clean, second_clean, *contaminated = everything
        require(
            len(clean.failures) < self.repeats - 1,
            f"The fit failed on the clean samples. {''.join(clean.failures[:1])}",
        )

        by_case = dict(zip(cases, contaminated, strict=True))
        curve = _distances(context, population, clean, second_clean, by_case)
        chosen = curve[(curve["share"] == share) & (curve["size"] == size)]
        total = Risks.joined(everything)
        findings = Findings(
            {
                "share": share,
                "size": size,
                "data_distance": chosen["data distance"].iloc[0],
                "failed_fits": len(total.failures),
            },
            [
                _sentence(chosen.assign(measure=chosen["measure"].map(titles(context))), population),
                f"Distances count one period's losses in spreads of {population.spread:.3g}.",
            ],
        )
        findings.warnings += [
            *filter(
                None, (doubts.obstacle(context, population, name, clean, by_case[share, size]) for name in clean.values)
            ),
            *doubts.about_outliers(size, quantile_size, share, len(context.sample), chosen["noise floor"].max()),
            *total.warnings("simulated samples"),
        ]
        reported = chosen[["measure", "distance", "simulation error", "noise floor"]]
        for name, distance, error, floor in reported.itertuples(index=False):
            findings.metrics |= {f"{name}_distance": distance, f"{name}_distance_se": error, f"{name}_floor": floor}
        findings.tables += [
            Table("qualitative", f"Levy distances over {self.repeats:,} samples", chosen[COLUMNS[2:]], "terminal"),
            Table("qualitative_curves", "Levy distances by share and size of the outliers", curve, "file"),
        ]
        findings.figures += [
            figures.by_distance(curve[curve["size"] == size]),
            figures.by_size(curve[curve["share"] == share]),
            *figures.sampling_laws(context, clean, by_case[share, size]),
        ]
        return findings

    def _contaminated(self, population: Population, share: float, size: float) -> Generated:
        sample, outlier = population.sample, population.median + size * population.spread

        def make(repeat: int) -> Array:
            hit = sample.rng("qualitative", repeat).random(len(sample)) < share
            return np.where(hit, outlier, population.draw(repeat))

        return Generated(sample, make, range(self.repeats))


def _distances(
    context: Context,
    population: Population,
    clean: Risks,
    second_clean: Risks,
    contaminated: dict[tuple[float, float], Risks],
) -> pd.DataFrame:
    """A row of `COLUMNS` for each measure and each (share, size) of `contaminated`.

    The noise floor comes from random halves of the two clean sets, pooled. The simulation error comes from resampling
    the clean and contaminated estimates in pairs, since they share their random numbers.
    """
    spread, count = population.spread, len(next(iter(clean.values.values())))
    rng = context.sample.rng("qualitative error")
    resamples = rng.integers(count, size=(RESAMPLES, count))
    splits = [rng.permutation(2 * count).reshape(2, count) for _ in range(SPLITS)]
    measures = context.procedure.measures
    # Estimates over a horizon are larger than one period's, and are counted in a unit that is larger by as much.
    total, one = (replace(population, law=law).spread for law in (context.estimate.distribution, next_period(context)))
    units = {
        name: spread * total / one if measures[name].is_amount else _median_size(clean.values[name])
        for name in measures
    }
    floors = {}
    for name, unit in units.items():
        pooled = np.concatenate([clean.values[name], second_clean.values[name]])
        floors[name] = np.quantile(
            [_sampling_distance(pooled[one], pooled[other], unit) for one, other in splits], 0.95
        )
    grid, rows = population.law.quantile((np.arange(QUANTILES) + 0.5) / QUANTILES), []
    for (share, size), risks in contaminated.items():
        weights = np.append(np.full(QUANTILES, (1 - share) / QUANTILES), share)
        with_outlier = Empirical(np.append(grid, population.median + size * spread), weights)
        data_distance = levy_distance(Empirical(grid), with_outlier, spread)
        for name, unit in units.items():
            if doubts.obstacle(context, population, name, clean, risks):
                rows.append((share, size, data_distance, name, math.nan, math.nan, math.nan, len(risks.failures)))
                continue
            before, after = clean.values[name], risks.values[name]
            error = np.std([_sampling_distance(before[picks], after[picks], unit) for picks in resamples], ddof=1)
            distance = _sampling_distance(before, after, unit)
            rows.append((share, size, data_distance, name, distance, float(error), floors[name], len(risks.failures)))
    return pd.DataFrame(rows, columns=COLUMNS)


def _median_size(values: Array) -> float:
    """The unit of a measure that does not scale with the losses: its own median size."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.median(sizes)) if len(sizes) else 1.0


def _sampling_distance(first: Array, second: Array, unit: float) -> float:
    """The Levy distance between two sets of estimates, less their NaNs; NaN if that leaves one of them empty."""
    first, second = first[~np.isnan(first)], second[~np.isnan(second)]
    return levy_distance(Empirical(first), Empirical(second), unit) if len(first) and len(second) else math.nan


def _sentence(chosen: pd.DataFrame, population: Population) -> str:
    """Only a distance above its noise floor gets a figure, and a place in the order."""
    known = chosen.dropna(subset="distance").sort_values("distance")
    missing = joined(chosen.loc[chosen["distance"].isna(), "measure"])
    none = f"There is no distance for {missing}: infinite values or failed fits would hide any move."
    if known.empty:
        return none
    clear = known["distance"] > known["noise floor"] + 1e-9  # They often tie, but for rounding.
    moved = joined(f"{row.measure} by {row.distance:.2g}" for row in known[clear].itertuples())
    unclear = joined(name for name in chosen["measure"] if name in set(known.loc[~clear, "measure"]))
    clauses = [f"moves the sampling law of {moved}"] if moved else []
    if unclear:
        clauses.append(f"leaves {'that' if moved else 'the sampling law'} of {unclear} within the noise floor")
    moving = f"Moving {population.title} by a Levy distance of {chosen['data distance'].iloc[0]:.2g}"
    return f"{moving} {', and '.join(clauses)}." + f" {none}" * bool(missing)
