"""The run's own measures, as the threshold moves."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tailexp import Context, Estimator, TailexpError, attempt
from tailexp_builtin.common.simulation.wording import span_in_words, value_in_words
from tailexp_builtin.estimators.gpd import Gpd

STEPS = 12
FEWEST = 50  # With fewer exceedances, the range of a measure would mostly show the noise of the shape.


def varied_estimator(context: Context, limit: float | None) -> Estimator:
    """The run's estimator if it has a number of exceedances to vary, and else the GPD."""
    own = context.procedure.estimator
    return own if own.option_for("exceedances") else Gpd(limit=limit)


def against_k(
    context: Context, estimator: Estimator, chosen: Iterable[int], censored: int, deepest: int
) -> pd.DataFrame:
    """A column for each measure, over the run's horizon and at its volatility, indexed by k. Failed fits have no row.

    The rows are the `chosen` k and some from `FEWEST` to `deepest`. The run's own fit is one, if it is `estimator`'s.
    """
    procedure, estimate = context.procedure, context.estimate
    first = min(censored + min(FEWEST, max(deepest // 3, 10)), deepest)
    ks = {*np.geomspace(first, deepest, STEPS).round().astype(int).tolist(), *chosen}

    def measured(k: int) -> dict[str, float]:
        options: dict[Any, Any] = {estimator.option_for("threshold"): None, estimator.option_for("exceedances"): k}
        options.pop(None, None)
        law = replace(estimator, **options).fit(estimate.fitted).distribution
        return procedure.measure(procedure.horizon.extend(law, estimate.sample, estimate.volatility, estimate.sigma))

    rows = {k: row for k in sorted(ks) if not isinstance(row := attempt(measured, k), TailexpError)}
    if estimator is procedure.estimator and "exceedances" in estimate.fit.parameters:
        rows[int(estimate.fit.parameters["exceedances"])] = procedure.measure(estimate.distribution)
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="k"), list(procedure.measures)).sort_index()


def sentence(context: Context, estimator: Estimator, path: pd.DataFrame) -> str:
    """How far each measure moves along a `path` from `against_k`."""
    model = estimator.display_name or "the run's estimator"
    ranges = [_range(context, str(name), values.dropna()) for name, values in path.items() if values.notna().any()]
    over = span_in_words(context)
    if not ranges:
        return f"No threshold gives the run's measures under {model}."
    return f"With {model} from k = {path.index[0]:,} to {path.index[-1]:,}, {over and f'{over}, '}{'; '.join(ranges)}."


def _range(context: Context, name: str, values: "pd.Series[float]") -> str:
    title, low, high = context.title_of(name), float(values.min()), float(values.max())
    in_words = partial(value_in_words, context, name)
    if low == math.inf:
        return f"the {title} is always infinite"
    if high == math.inf:
        return f"the {title} moves between {in_words(low)} and infinity"
    if math.isclose(low, high):
        return f"the {title} stays at {in_words(low)}"
    size = ""
    if low > 0:
        size = f", a factor of {high / low:.3g}" if high >= 1.5 * low else f", a gap of {100 * (high / low - 1):.2g}%"
    return f"the {title} moves between {in_words(low)} and {in_words(high)}{size}"
