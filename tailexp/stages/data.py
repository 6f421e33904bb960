"""Describes the losses."""

import hashlib
import math
from typing import Any

import numpy as np

from tailexp.computation.selection import span
from tailexp.contracts.findings import Findings
from tailexp.contracts.sample import Dataset


def identify(dataset: Dataset) -> dict[str, Any]:
    """What `result.json` says of the data. The hash is of the losses and their dates, not of a file's bytes."""
    sample = dataset.sample
    digest = hashlib.sha256(sample.losses.astype("<f8", copy=False).data)
    if sample.dates is not None:
        digest.update(sample.dates.astype("datetime64[us]").astype("<i8").data)
    return {"name": dataset.label, "sha256": digest.hexdigest(), "description": dataset.description, "n": len(sample)}


def describe(dataset: Dataset) -> Findings:
    losses = dataset.sample.losses
    count, mean = len(losses), losses.mean()
    size = float(np.ptp(losses))
    centred = (losses - mean) / (size or 1.0)
    squares = centred * centred
    variance = squares.mean() if size else math.nan
    metrics = {
        "n": count,
        "dropped": dataset.dropped,
        "mean": mean,
        "std": size * math.sqrt(squares.sum() / (count - 1)) if count > 1 else math.nan,
        "min": losses.min(),
        "max": losses.max(),
        "last": losses[-1],
        "skew": squares @ centred / count / variance**1.5,
        "excess_kurtosis": squares @ squares / count / variance**2 - 3,
    }
    if dataset.sample.per_year:
        metrics["per_year"] = dataset.sample.per_year
    dates = "" if dataset.sample.dates is None else f" {span(dataset.sample)}"
    dropped = f"; {dataset.dropped:,} {'row' if dataset.dropped == 1 else 'rows'} dropped as missing"
    note = f"The data are {count:,} losses{dates}: {dataset.description}"
    note += f"{dropped}." if dataset.dropped or dataset.column else "."
    sample = dataset.sample
    if sample.events and sample.per_year and sample.years:
        rate = f"{sample.per_year:,.4g} {dataset.period}s a year"
        note += f" They are taken as {rate}, in a record of {sample.years:.3g} years."
    return Findings(metrics, [note], warnings=list(dataset.warnings), routine=list(dataset.routine))
