"""A stored run's forecasts, verdict and answer. The first release stored only the forecasts; the rest is derived."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tailexp.answer import Answer, Reading, Units, estimate_and_ends, money_metric
from tailexp.contracts.arrays import Array
from tailexp.contracts.forecasts import Forecasts
from tailexp.contracts.sample import Sample
from tailexp.judgement.decision import Rule
from tailexp.judgement.verdict import Judgement
from tailexp.storage.reading import StoredRun

_NAMES = {"var": "VaR", "es": "ES"}


def forecasts_of(run: StoredRun) -> Forecasts | None:
    """None if `forecasts.csv` is missing, unreadable or without a forecast."""
    try:
        frame = pd.read_csv(run.folder / "forecasts.csv", usecols=lambda name: name not in ("failure", "warning"))
        if "date" in frame:
            days = pd.to_datetime(frame["date"], utc=True).dt.tz_localize(None).to_numpy("datetime64[us]")
        else:
            days = frame["day"].to_numpy(np.int64)
        losses, var = frame["loss"].to_numpy(float), frame["var"].to_numpy(float)
        es, paired = (frame[name].to_numpy(float) if name in frame else None for name in ("es", "var_at_es_level"))
    except (OSError, ValueError, KeyError):
        return None

    def record(level: float, var: Array, es: Array | None) -> Forecasts:
        failures = dict.fromkeys(np.flatnonzero(~np.isfinite(var)).tolist(), "")
        return Forecasts(level, days, losses, var, es, failures=failures)

    if not np.isfinite(var).any():
        return None
    level, es_level = run.levels
    tail = None if paired is None else record(es_level, paired, es)
    return replace(record(level, var, es if es_level == level else None), at_es_level=tail)


def verdict_of(run: StoredRun) -> Judgement | None:
    """None for a run without a backtest. One that stored no verdict is judged as own forecasts are: by VaR and ES."""
    if run.verdict or "backtest/n" not in run.metrics:
        return run.verdict
    record, options = forecasts_of(run), run.config["backtest"]
    if record is None:
        return Judgement(doubt="its forecasts.csv is missing or unreadable")
    rule = Rule.of(options.get("tests"), options["significance"])
    return rule.judge(record, Sample(np.empty(0), seed=run.config["seed"]).rng)


def answer_of(run: StoredRun) -> Answer:
    """For a run that stored none: its `risk/` metrics as they are."""
    if run.answer:
        return run.answer

    def numbers(name: str) -> tuple[float, ...]:
        return estimate_and_ends(run.metrics, f"risk/{name}")

    readings = tuple(
        Reading(
            name,
            _NAMES.get(name, name),
            run.config["level"] if name in _NAMES else None,
            numbers(name),
            numbers(money_metric(name)),
        )
        for name in run.config.get("measure", ())
        if numbers(name)
    )
    subject, confidence = run.record["data"].get("name", ""), run.config["interval"].get("confidence")
    return Answer(subject, "", run.config["horizon"], "period", Units(), readings, "risk", "", confidence=confidence)
