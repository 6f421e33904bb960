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


def missing(record: Forecasts) -> NDArray[np.bool_]:
    """Whether each day lacks a VaR."""
    return np.isin(np.arange(len(record)), list(record.failures)) | ~np.isfinite(record.var)


def inner_gaps(record: Forecasts) -> NDArray[np.bool_]:
    """`missing`, from the first forecast on. The days before it are no gap: the record has not begun."""
    lacking = missing(record)
    return lacking[lacking.argmin() :]


def filled(record: Forecasts) -> Forecasts:
    """The record from its first forecast on, in which a gap holds the lower of the forecasts on either side.

    A missing ES lies above its day's VaR by the smaller of the margins on either side.
    """
    lacking = missing(record)
    blank_es = np.zeros(len(record), bool) if record.es is None else np.isnan(record.es)
    if not (lacking.any() or blank_es.any()):
        return record
    known = np.where(lacking, np.nan, record.var)
    columns: dict[str, Any] = {"var": _lower_neighbour(known)}
    if record.es is not None:
        columns["es"] = np.where(lacking | blank_es, columns["var"] + _lower_neighbour(record.es - known), record.es)
    for name in ("tail_probability", "tail_depth"):
        if getattr(record, name) is not None:
            columns[name] = np.where(lacking, np.nan, getattr(record, name))
    if record.tail_draws is not None:
        columns["tail_draws"] = np.where(lacking[:, None], np.nan, record.tail_draws)
    before = dict.fromkeys(range(int(lacking.argmin())), "")
    return replace(record, **columns, failures=before, at_es_level=None).valid()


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


def _lower_neighbour(values: Array) -> Array:
    series = pd.Series(values)
    return np.fmin(series.ffill().to_numpy(), series.bfill().to_numpy())
