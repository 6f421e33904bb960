"""The config's `objective`: the metrics that a job returns to a sweeper."""

import math
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

from tailexp.errors import TailexpError, require, suggest


def metrics_of(config: Mapping[str, Any]) -> tuple[str, ...]:
    objective = config.get("objective") or ()
    return (objective,) if isinstance(objective, str) else tuple(objective)


def value_of(config: Mapping[str, Any], metrics: Mapping[str, float]) -> float | list[float] | None:
    """What a job returns to Hydra: a list for several objectives, and None for none."""
    names = metrics_of(config)
    for name in names:
        if name not in metrics:
            raise TailexpError(f"objective={name} is no metric of this run. {nearest_metric(name, metrics)}")
        require(not math.isnan(metrics[name]), f"objective={name} has no value in this run; its warnings say why.")
    values = [metrics[name] for name in names]
    return values[0] if len(values) == 1 else values or None


def nearest_metric(name: str, known: Iterable[str]) -> str:
    """A run has too many metrics to list."""
    return suggest(name, get_close_matches(name, known, n=6, cutoff=0))
