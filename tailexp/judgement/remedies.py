"""What to try when a model fails: the change that answers each fault, as a command."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from tailexp.config.overrides import group_of, key_of
from tailexp.config.quoting import command_line
from tailexp.contracts.context import Context
from tailexp.judgement.verdict import Fault, Remedy
from tailexp.presentation.wording import joined
from tailexp.result import Result

# In losses: the least window on which a volatility model or a fitted tail is worth trying, and a good one.
LEAST_WINDOW, GOOD_WINDOW = 100, 1000
# The fitted tails start at the top tenth of the losses.
LEAST_TAIL_LEVEL = 0.9
RACE_WINDOW = 500
# These do not bear on the verdict, and some would not suit another model.
_LEFT_OUT = ("interval", "study", "tracking", "output_dir", "report", "jobs", "resume", "monte_carlo")


@dataclass
class _Plan:
    """The run as it is, and the changes chosen so far."""

    context: Context
    config: dict[str, Any]
    ideas: list[str] = field(default_factory=list)
    changes: dict[str, object] = field(default_factory=dict)

    def add(self, idea: str, changes: dict[str, object]) -> None:
        if not changes.keys() <= self.changes.keys():
            self.ideas.append(idea)
            self.changes = self.changes | changes

    @property
    def is_model(self) -> bool:
        """Whether the run's own model made the forecasts."""
        return bool(self.context.setup.backtest and self.context.setup.backtest.uses_model)

    def chosen(self, group: str) -> str:
        return str(self.changes.get(group) or (self.config[group]["name"] if self.is_model else "none"))

    @property
    def has_gains(self) -> bool:
        return bool(self.context.sample.losses.min() < 0)

    @property
    def window(self) -> int:
        assert self.context.setup.backtest
        latest = self.context.setup.backtest.next_window(self.context.sample)
        if latest is None:
            return int(self.config["backtest"].get("window") or len(self.context.sample)) if self.is_model else 0
        return len(latest)

    @property
    def longer_window(self) -> int | None:
        """One at least half as long again that leaves enough to test, if the data allow it."""
        if self.is_model and "window" not in self.config["backtest"]:
            return None
        count, days = len(self.context.sample), self.config["backtest"].get("days") if self.is_model else None
        longer = min(max(GOOD_WINDOW, 2 * self.window), count - (days or count // 2)) // 50 * 50
        return longer if longer >= max(1.5 * self.window, LEAST_WINDOW) else None


def suggest(faults: Sequence[Fault], context: Context, result: Result) -> Remedy:
    """The next thing to try. It is a sound step for these faults, not a promise that the model will then pass."""
    plan = _Plan(context, result.config)
    if max(plan.window, plan.longer_window or 0) < LEAST_WINDOW:
        return Remedy("Try again with more data: these are too few to fit a richer model")
    if plan.is_model and context.procedure.estimator.follows_losses:  # It has its own volatility models and tails.
        return _race(plan, result)
    if {"clustered", "too many of late"} & set(faults):
        _follow_the_variance(plan)
    if {"too many", "too few"} & set(faults) and _scales_by_a_root(plan):
        plan.add("simulated paths in place of a root rule", {"horizon_rule": "paths"})
    if {"too many", "too deep"} & set(faults):
        _widen_the_tail(plan, too_deep="too deep" in faults)
    if "too few" in faults and not plan.changes and plan.chosen("estimator") != "historical":
        plan.add("a less cautious model, the data's own law", {"estimator": "historical"})
    if not plan.changes:
        return _race(plan, result)
    if not plan.is_model:
        benchmark = {"backtest": "rolling", "backtest.window": plan.longer_window, "volatility": "none"}
        plan.changes = benchmark | {"estimator": "historical"} | plan.changes
        return _remedy(f"Try {joined(plan.ideas)}. This backtests such a model on your losses", plan, result)
    if plan.window < GOOD_WINDOW / 2 and plan.longer_window:
        plan.add("a longer window", {"backtest.window": plan.longer_window})
    return _remedy(f"Try {joined(plan.ideas)}", plan, result)


def _follow_the_variance(plan: _Plan) -> None:
    if plan.chosen("volatility") == "none":
        _add_volatility(plan)
    elif plan.config["backtest"].get("refit", 1) > 1:
        plan.add("a fresh fit every day", {"backtest.refit": 1})
    elif plan.chosen("volatility") != "gjr" and plan.has_gains:
        plan.add("a volatility model that reacts more to losses than to gains", {"volatility": "gjr"})


def _add_volatility(plan: _Plan) -> None:
    changes: dict[str, object] = {"volatility": "gjr"}
    if not plan.has_gains:  # Residuals take both signs, which a law for claims may not.
        changes = {"volatility": "garch", "estimator": "gpd" if _reads_the_tail(plan) else "historical"}
    plan.add("a volatility model", changes)


def _widen_the_tail(plan: _Plan, too_deep: bool) -> None:
    estimator = plan.chosen("estimator")
    power_tail = plan.is_model and math.isfinite(plan.context.estimate.fit.distribution.tail_indices[1])
    if estimator != "gpd" and _reads_the_tail(plan) and not (power_tail and too_deep):
        plan.add("a tail fitted to the large losses alone" if power_tail else "a heavier tail", {"estimator": "gpd"})
    elif estimator not in ("historical", "gpd") and not _reads_the_tail(plan):
        plan.add("the data's own law", {"estimator": "historical"})
    elif plan.is_model and plan.longer_window:
        plan.add("a longer window", {"backtest.window": plan.longer_window})
    elif plan.chosen("volatility") == "none" and plan.has_gains:
        _add_volatility(plan)
    elif too_deep and not plan.changes and estimator in ("gpd", "historical") and _reads_the_tail(plan):
        plan.add("a power tail, which never ends", {"estimator": "hill"})


def _reads_the_tail(plan: _Plan) -> bool:
    return min(plan.context.procedure.levels[0], plan.context.procedure.level_of("var")) > LEAST_TAIL_LEVEL


def _scales_by_a_root(plan: _Plan) -> bool:
    horizon = plan.context.procedure.horizon
    return horizon.periods > 1 and horizon.rule in ("sqrt", "alpha_root") and "volatility" not in plan.changes


def _race(plan: _Plan, result: Result) -> Remedy:
    opening, race = "No single change stands out.", "experiment=model_race"
    # The race is a preset, so it cannot join another; nor can it read losses passed from Python.
    if _from_python(result) or _from_preset(result) or len(plan.context.sample) < 1.5 * RACE_WINDOW:
        return Remedy(f"{opening} Compare other estimators and volatility models")
    kept = _kept(result, ("backtest", "volatility", "estimator", "runs", "horizon_rule"))
    return Remedy(
        f"{opening} Race other models", (race,), command_line([*kept, race], result.config_dir, result.config_flags)
    )


def _remedy(idea: str, plan: _Plan, result: Result) -> Remedy:
    changes, config = dict(plan.changes), result.config
    if changes.keys() & {"volatility", "estimator"}:
        if config["horizon_rule"] not in (None, "paths"):
            changes.setdefault("horizon_rule", "null")
        # Under a volatility model a threshold is read in units of the residuals.
        if "estimator" not in changes and config["estimator"].get("threshold") is not None:
            changes["estimator.threshold"] = "null"
    if _from_python(result) or _from_preset(result):
        changes |= {group: "none" for group in ("interval", "study") if config[group]["name"] != "none"}
    overrides = tuple(f"{key}={value}" for key, value in changes.items())
    if _from_python(result):
        return Remedy(idea, overrides)
    return Remedy(
        idea, overrides, command_line([*_kept(result, changes), *overrides], result.config_dir, result.config_flags)
    )


def _from_python(result: Result) -> bool:
    return not result.repeatable


def _from_preset(result: Result) -> bool:
    return bool(result.config_flags) or "experiment" in map(key_of, result.overrides)


def _kept(result: Result, changes: Iterable[str]) -> list[str]:
    """The run's overrides, less those that change, and less the options of a plugin that is replaced."""
    dropped = {*changes, *_LEFT_OUT}
    return [text for text in result.overrides if not dropped & {key_of(text), group_of(text)}]
