"""Checks a whole config and turns it into plugins, before anything is computed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from tailexp import registry
from tailexp.computation.horizon import COMPOUND, MOST_PATH_DRAWS, Horizon, Rule
from tailexp.computation.procedure import Procedure
from tailexp.config.options import construct
from tailexp.config.targets import OBJECT, TARGET, load_target
from tailexp.contracts.context import Setup
from tailexp.contracts.plugins import Plugin, attempt
from tailexp.errors import TailexpError, require, require_level
from tailexp.groups import GROUPS
from tailexp.redaction import redact
from tailexp.tracking.settings import TrackingSettings

MOST_PERIODS, MOST_PATHS = 100_000, 100_000_000


@dataclass(frozen=True)
class Settings:
    """The keys at the top of the config."""

    level: float
    horizon: int | Literal["year"]
    horizon_rule: Rule | None
    horizon_paths: int
    position: float | None
    currency: str | None = field(metadata={"role": "text"})
    monte_carlo: int
    seed: int
    jobs: int
    output_dir: str = field(metadata={"role": "text"})
    report: bool
    runs: tuple[str, ...]
    resume: bool
    benchmark: bool
    objective: tuple[str, ...] | None

    def __post_init__(self) -> None:
        require_level(self.level, "level")
        require(
            self.monte_carlo == 0 or 1000 <= self.monte_carlo <= 10**8,
            f"monte_carlo is 0 (off) or from 1,000 to 100 million draws, not {self.monte_carlo}.",
        )
        require(
            self.horizon == "year" or self.horizon >= 1,
            f"horizon counts periods ahead, so it is at least 1, not {self.horizon}.",
        )
        require(
            self.horizon != 1 or self.horizon_rule not in COMPOUND,
            f"horizon_rule={self.horizon_rule} adds up the claims of a year. Add horizon=year.",
        )
        require(
            1000 <= self.horizon_paths <= MOST_PATHS,
            f"horizon_paths must be from 1,000 to {MOST_PATHS:,}, not {self.horizon_paths:,}.",
        )
        if self.horizon != "year" and self.horizon_rule in (None, "paths"):
            require(self.horizon <= MOST_PERIODS, f"horizon is at most {MOST_PERIODS:,} periods, not {self.horizon:,}.")
            require(
                self.horizon * self.horizon_paths <= MOST_PATH_DRAWS,
                f"horizon times horizon_paths is at most {MOST_PATH_DRAWS:,} draws. "
                f"Lower horizon_paths to {MOST_PATH_DRAWS // self.horizon:,}, or shorten the horizon.",
            )
        require(
            self.position != 0,
            "position is the value held: above 0, or below 0 for a short. For a hedged book, give data.positions.",
        )
        require(
            self.currency is None or (0 < len(self.currency.strip()) <= 20 and self.currency.isprintable()),
            f"currency is a short label, such as EUR or $, not {self.currency!r}. Write one of up to 20 characters.",
        )
        require(self.jobs >= 1 or self.jobs == -1, f"jobs is 1 or more, or -1 for every core, not {self.jobs}.")
        require(self.output_dir.strip(), "output_dir is empty. Name a folder, or write output_dir=. for this one.")
        require(
            not self.output_dir.startswith("~") or os.path.expanduser(self.output_dir) != self.output_dir,  # noqa: PTH111
            f"output_dir={self.output_dir} names the home of no user. For your own, start it with ~/.",
        )
        require(redact(self.output_dir) == self.output_dir, "output_dir holds a credential. Name a folder without it.")
        require(self.seed >= 0, f"seed must be 0 or more, not {self.seed}.")


def settings_of(config: Mapping[str, Any]) -> Settings:
    own = {key: value for key, value in config.items() if key not in GROUPS}
    later = {"currency": None, "benchmark": False, "objective": None}  # The first release had none of these.
    return construct(Settings, later | own, "")


def completed(stored: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """A stored config, with the defaults of any keys that later releases added. Plugins supply their own."""
    return {**defaults, **stored, "resume": False}


def tracking_of(config: Mapping[str, Any]) -> TrackingSettings | None:
    name, options = _split(config.get("tracking"), "tracking")
    require(name in ("mlflow", "none"), f"tracking is mlflow or none, not '{name}'.")
    return construct(TrackingSettings, options, "tracking") if name == "mlflow" else None


def setup_of(config: Mapping[str, Any], objects: Mapping[str, Plugin] | None = None) -> Setup:
    """The plugins that the config names. `objects` stand in for some, by group or by "measure.<name>"."""
    passed = objects or {}

    def chosen(key: str, node: Any, required: bool = False) -> Any:
        return passed[key] if key in passed else _plugin(key.partition(".")[0], node, required)

    settings = settings_of(config)
    tracking_of(config)
    require(config.get("measure"), "No measure is chosen. Name at least one, as in measure=[var,es].")
    measures = {label: chosen(f"measure.{label}", node, required=True) for label, node in config["measure"].items()}
    procedure = Procedure(
        estimator=chosen("estimator", config.get("estimator"), required=True),
        measures=measures,
        level=settings.level,
        volatility=chosen("volatility", config.get("volatility")),
        horizon=_horizon(settings),
        dependence=chosen("dependence", config.get("dependence", {"name": "none"})),
    )
    setup = Setup(
        source=chosen("data", config.get("data"), required=True),
        procedure=procedure,
        interval=chosen("interval", config.get("interval")),
        backtest=chosen("backtest", config.get("backtest")),
        study=chosen("study", config.get("study")),
        position=settings.position,
        monte_carlo=settings.monte_carlo,
        seed=settings.seed,
        report=settings.report,
        jobs=settings.jobs,
        currency=settings.currency,
    )
    if setup.backtest:
        for name in setup.backtest.tests or ():
            registry.load("backtest_test", name)
    for kind, stage in (("interval", setup.interval), ("study", setup.study)):
        if procedure.dependence and stage and not stage.handles_dependence:
            raise TailexpError(_for_one_series(kind, config[kind]["name"]))
    steps = (procedure.volatility, procedure.estimator, procedure.dependence, *measures.values())
    for plugin in (setup.source, *steps, setup.interval, setup.backtest, setup.study):
        if plugin is not None:
            plugin.check(setup)
    return setup


def _horizon(settings: Settings) -> Horizon:
    if settings.horizon == "year":  # Until the data are read, all that is known is that it has several periods.
        return Horizon(2, settings.horizon_rule, settings.horizon_paths, year=True)
    return Horizon(settings.horizon, settings.horizon_rule, settings.horizon_paths)


def _for_one_series(kind: str, name: str) -> str:
    loaded = {other: attempt(registry.load, kind, other) for other in sorted(registry.offered(kind))}
    usable = [other for other, plugin in loaded.items() if getattr(plugin, "handles_dependence", False)]
    return (
        f"{kind}={name} works on one series, and a model of dependence fits several. Set dependence=none to model the "
        f"portfolio as one series, or choose {kind}={' or '.join(usable) or 'none'}."
    )


def _plugin(kind: str, node: Any, required: bool = False) -> Any:
    name, options = _split(node, kind)
    require(OBJECT not in options, f"The {kind} {name} was passed from Python. Pass it there again.")
    if TARGET in options:
        require(
            not any(isinstance(value, Mapping) and TARGET in value for value in options.values()),
            f"An option of the {kind} {name} has a {TARGET} of its own. Give plain values, and build it in the class.",
        )
        return registry.build(kind, name, load_target(kind, options.pop(TARGET)), options)
    return None if name == "none" and not required else registry.create(kind, name, **options)


def _split(node: Any, kind: str) -> tuple[str, dict[str, Any]]:
    require(
        isinstance(node, Mapping) and "name" in node,
        f"The config of {kind} must be a mapping with a `name`, not {node!r}. "
        f"In a preset, choose it under `defaults:` with `- override /{kind}: <name>`."
        + " A measure's own file nests its options under its name."
        * (kind == "measure"),
    )
    return str(node["name"]), {str(key): value for key, value in node.items() if key != "name"}
