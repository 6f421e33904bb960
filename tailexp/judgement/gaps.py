"""Days without a forecast, which must never flatter a model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import special

from tailexp.contracts.arrays import Array
from tailexp.contracts.forecasts import Forecasts

# Gaps that fall at random are taken for suspect this seldom.
FALSE_SUSPICION = 0.005
# A missing forecast might have been as low as any within so many days of it.
NEARBY_DAYS = 20


def missing(record: Forecasts) -> NDArray[np.bool_]:
    """Whether each day lacks a VaR."""
    return np.isin(np.arange(len(record)), list(record.failures)) | ~np.isfinite(record.var)


def inner_gaps(record: Forecasts) -> NDArray[np.bool_]:
    """`missing`, from the first forecast on. The days before it are no gap: the record has not begun."""
    lacking = missing(record)
    return lacking[lacking.argmin() :]


def incomplete(record: Forecasts) -> NDArray[np.bool_]:
    """Whether each day lacks anything that the record holds on others: a VaR at either level, or an ES."""
    tail = record.at_es_level or record
    return missing(record) | missing(tail) | (tail.es is not None and np.isnan(tail.es))


def filled(record: Forecasts, reach: int = 0) -> Forecasts:
    """The record from its first forecast on, in which a gap holds the lower of the forecasts on either side.

    With a `reach`, it holds the lowest of those and of all within so many days. A missing ES lies above its day's VaR
    by the smallest of their margins.
    """
    tail = record.at_es_level and filled(record.at_es_level, reach)
    return replace(_filled(replace(record, at_es_level=None), reach), at_es_level=tail)


def _filled(record: Forecasts, reach: int) -> Forecasts:
    lacking, blank = missing(record), incomplete(record)
    if not blank.any():
        return record
    known = np.where(lacking, np.nan, record.var)
    columns: dict[str, Any] = {"var": _lowest_nearby(known, reach)}
    if record.es is not None:
        columns["es"] = np.where(blank, columns["var"] + _lowest_nearby(record.es - known, reach), record.es)
    for name in ("tail_probability", "tail_depth"):
        if getattr(record, name) is not None:
            columns[name] = np.where(lacking, np.nan, getattr(record, name))
    if record.tail_draws is not None:
        columns["tail_draws"] = np.where(lacking[:, None], np.nan, record.tail_draws)
    before = dict.fromkeys(range(int(lacking.argmin())), "")
    return replace(record, **columns, failures=before).valid()


def hides_large_losses(record: Forecasts) -> bool:
    """Whether the days without a forecast had larger losses, for their VaR, than chance would give them.

    A day's share u of the days that were as bad or worse is uniform if gaps fall at random, so the sum of -log u over
    the gaps has a gamma law (Fisher's method).
    """
    gaps = inner_gaps(record)
    if not gaps.any():
        return False
    whole = filled(record)
    excess = whole.losses - whole.var
    shares = 1 - np.searchsorted(np.sort(excess), excess[gaps]) / len(excess)
    return bool(special.gammaincc(len(shares), -np.log(shares).sum()) < FALSE_SUSPICION)


def _lowest_nearby(values: Array, reach: int) -> Array:
    """`values`, with each NaN replaced by the lowest of its two neighbours and of the numbers within `reach`."""
    series = pd.Series(values)
    within_reach = series.rolling(2 * reach + 1, center=True, min_periods=1).min()
    return np.where(np.isnan(values), np.fmin.reduce([series.ffill(), series.bfill(), within_reach]), values)
