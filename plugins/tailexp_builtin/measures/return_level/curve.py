"""The table of return levels, and their plot with its band and the observations."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from tailexp import (
    Array,
    Band,
    Context,
    Figure,
    Findings,
    Interval,
    Layer,
    Line,
    Points,
    Procedure,
    Rule,
    Sample,
    Table,
    TailexpError,
    attempt,
    create,
)
from tailexp_builtin.common.maxima import FitsMaxima, is_by_moments_of_maxima
from tailexp_builtin.measures.return_level.in_years import InYears

YEARS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
SHORTEST_SHOWN = 1.1  # years
FULL_YEAR = 0.8  # of its usual observations, for a year's maximum to be plotted
BAND_RESAMPLES = 399


def obstacle(procedure: Procedure) -> str | None:
    """Why this procedure's law has no T-year level."""
    if procedure.volatility or procedure.estimator.follows_losses:
        return (
            "A return level in years describes any year, and a volatility model forecasts the next period alone. Use "
            "volatility=none with an estimator such as gpd."
        )
    if procedure.horizon.periods > 1 and not procedure.horizon.year:
        return "A return level in years is that of one loss (horizon=1) or of a year's total (horizon=year). Set one."
    return None


def describe(context: Context, name: str, asked: float | None) -> Findings:
    procedure, sample, law = context.procedure, context.sample, context.estimate.distribution
    if obstacle(procedure) or not sample.per_year:
        return Findings()
    measures = {f"{years:g}": InYears.of(years, sample, procedure) for years in sorted({*YEARS, asked or YEARS[0]})}
    measures = {key: each for key, each in measures.items() if max(each.chance(law), 1 - each.reads_from(0)) < 1}
    if not measures:
        return Findings()
    interval, bounds = _bounds(context, measures)
    frame = pd.DataFrame(
        [(each.years, each.evaluate(law, 0), *bounds.get(key, (np.nan, np.nan))) for key, each in measures.items()],
        columns=["years", "level", "low", "high"],
    )
    confidence, record = f"{100 * interval.confidence:g}%", sample.years
    shown = pd.DataFrame(
        {"years": frame["years"].map("{:,.10g}".format), "level": frame["level"].map(context.in_words)}
    )
    if bounds:
        shown[[f"{confidence} from", "to"]] = frame[["low", "high"]].map(context.in_words)
    caption = f"The T-year level is exceeded in any one year with probability 1/T. The record holds {record:.3g} years."
    findings = Findings(tables=[Table(f"{name}s", "Return levels", frame, "terminal", caption, shown)])
    if context.setup.report:
        findings.figures.append(_plot(context, name, frame, asked, confidence))
    return findings


def _bounds(context: Context, measures: dict[str, InYears]) -> tuple[Interval, dict[str, tuple[float, float]]]:
    """By the run's interval; without one, by the first of three that suits the fit. Some levels may have none."""

    def reading(keys: list[str]) -> Context:
        procedure = replace(context.procedure, measures={key: measures[key] for key in keys})
        return replace(context, setup=replace(context.setup, procedure=procedure, report=False))

    interval = context.setup.interval
    if interval is None:
        by_formula = not (context.procedure.dependence or context.procedure.horizon.periods > 1)
        quick = [create("interval", name) for name in ("profile", "asymptotic") if by_formula]
        quick += [create("interval", "parametric", resamples=BAND_RESAMPLES)] * is_by_moments_of_maxima(context)
        suitable = (each for each in quick if not each.obstacle(reading([*measures][-1:])))
        interval = next(suitable, None) or create(
            "interval", "bootstrap", resamples=BAND_RESAMPLES, method="percentile"
        )
    keys = [key for key in measures if not interval.obstacle(reading([key]))]
    found = attempt(interval.bounds, reading(keys)) if keys else TailexpError()
    return interval, {} if isinstance(found, TailexpError) else found[0]


def _plot(context: Context, name: str, frame: pd.DataFrame, asked: float | None, confidence: str) -> Figure:
    law, sample = context.estimate.distribution, context.sample
    years = np.geomspace(SHORTEST_SHOWN, frame["years"].max(), 120)
    levels = np.array([InYears.of(each, sample, context.procedure).evaluate(law, 0) for each in years.tolist()])
    waits, seen, label = _observations(context)
    caption = "The points should follow the curve. The last few stray by chance, as they rest on one loss each."
    if (limit := context.estimate.fit.limit) and not context.procedure.horizon.year:
        is_cut = np.isclose(seen, limit, rtol=1e-9, atol=0)
        waits, seen = waits[~is_cut], seen[~is_cut]
        caption += " Losses that were cut at the limit are not drawn." * bool(is_cut.any())
    layers: list[Layer] = [Line(years, levels, "fitted", 0), Points(waits, seen, label, "data")]
    known = frame[np.isfinite(frame["low"]) & frame["high"].notna()]
    top = float(np.nanmax([*levels, *seen]))
    is_wide = bool(np.nanmin([*levels, *seen]) > 0 and top > 20 * np.nanmin(levels))
    if len(known):
        ceiling = (
            100 * top if is_wide else 4 * top - 3 * float(np.nanmin(levels))
        )  # A vast band must not hide the rest.
        label = f"{confidence} band" + ", cut off at the top" * bool((known["high"] > ceiling).any())
        layers.insert(0, Band(known["years"], known["low"], known["high"].clip(upper=ceiling), label, 0))
    if asked:
        layers.append(Rule(x=asked, label=f"{asked:,.10g} years", color="alert"))
    return Figure(
        f"{name}s", "Return levels", "return period, in years", "level", layers, caption, log_x=True, log_y=is_wide
    )


def _observations(context: Context) -> tuple[Array, Array, str]:
    """Return periods by Weibull's plotting position, the losses that have them, and what those are."""
    sample, estimator, totals = context.sample, context.procedure.estimator, context.procedure.horizon.year
    assert sample.per_year
    if sample.events and not totals:
        largest = np.sort(sample.losses)[::-1][: math.ceil(3 * len(sample) / sample.per_year)]
        waits = -1 / np.expm1(-sample.per_year * np.arange(1, len(largest) + 1) / (len(sample) + 1))
        return waits[waits >= SHORTEST_SHOWN], largest[waits >= SHORTEST_SHOWN], "largest losses"
    block = context.estimate.fit.parameters.get("block", 0)
    if isinstance(estimator, FitsMaxima) and not totals and math.isclose(block, sample.per_year, rel_tol=0.1):
        values = estimator.as_maxima(sample)[0].losses  # Its own years: water years, say, less the thin ones.
    else:
        values = _by_year(sample, totals)
    waits = (len(values) + 1) / np.arange(1, len(values) + 1)
    return waits, np.sort(values)[::-1], "yearly totals" if totals else "annual maxima"


def _by_year(sample: Sample, totals: bool) -> Array:
    """The total, or else the maximum, of each full calendar year."""
    assert sample.per_year
    if sample.events and sample.dates is None:  # Nothing tells which year a claim fell in.
        return np.empty(0)
    if sample.dates is None or sample.per_year == 1:
        years = (np.arange(len(sample)) / sample.per_year).astype(np.int64)
    else:
        years = sample.dates.astype("datetime64[Y]").astype(np.int64)
    by_year = pd.Series(sample.losses).groupby(years)
    is_full = by_year.size() >= (0.5 if sample.events else FULL_YEAR) * sample.per_year
    return (by_year.sum() if totals else by_year.max())[is_full].to_numpy()
