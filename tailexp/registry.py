"""Finds plugins through entry points, and imports one only when it is used."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cache
from importlib.metadata import Distribution, EntryPoint, EntryPoints, entry_points
from typing import TYPE_CHECKING, Any

from tailexp.config.options import construct
from tailexp.errors import TailexpError, require, require_level, suggest
from tailexp.groups import KINDS

if TYPE_CHECKING:
    from tailexp.contracts.plugins import Measure, Plugin


@cache
def installed(group: str) -> EntryPoints:
    """The entry points of a group. Each process looks for itself, since a sweep's workers start afresh."""
    return _every_entry_point().select(group=group)


@cache
def _every_entry_point() -> EntryPoints:
    """Each call would read every installed package again."""
    found: Any = entry_points()
    return EntryPoints(
        point for group in found.groups if group.startswith("tailexp.") for point in found.select(group=group)
    )


def package_of(point: EntryPoint) -> str:
    return name_of(point.dist) if point.dist else point.module


@cache
def name_of(distribution: Distribution) -> str:
    """Each look would parse the package's metadata again."""
    return distribution.name


@cache
def offered(kind: str) -> dict[str, list[EntryPoint]]:
    """The entry points of a kind by name; more than one under a name is a clash."""
    require(kind in KINDS, f"There is no kind of plugin called '{kind}'. {suggest(kind, KINDS)}")
    found: dict[str, list[EntryPoint]] = {}
    for point in installed(KINDS[kind].entry_points):
        found.setdefault(point.name, []).append(point)
    return found


@cache
def load(kind: str, name: str) -> type[Plugin]:
    """The class behind a name."""
    label = kind.replace("_", " ")
    points = offered(kind).get(name)
    if points is None:
        raise TailexpError(f"There is no {label} plugin '{name}'. {suggest(name, offered(kind))}")
    packages = " and ".join(sorted(package_of(point) for point in points))
    require(len(points) == 1, f"The {label} '{name}' is offered by both {packages}. Uninstall one, or rename it.")
    try:
        plugin = points[0].load()
    except (Exception, SystemExit) as error:
        raise TailexpError(
            f"The {label} '{name}' of the package {packages} failed to import: {type(error).__name__}: {error}. "
            "Mend or reinstall that package."
        ) from error
    contract = KINDS[kind].contract
    require(
        isinstance(plugin, type) and issubclass(plugin, contract),
        f"The {label} '{name}' of the package {packages} must be a subclass of tailexp.{contract.__name__}.",
    )
    return plugin


def missing_config(kind: str, name: str) -> str | None:
    """What to add, for an installed plugin whose YAML file was not found; None if there is no such plugin."""
    if kind not in KINDS or name not in offered(kind):
        return None
    load(kind, name)
    package = package_of(offered(kind)[name][0])
    homes = [point.module for point in installed("tailexp.configs") if package_of(point) == package]
    text = f"{name}: {{name: {name}}}" if kind == "measure" else f"name: {name}"
    home = f"the package {homes[0]}" if homes else "a package named by an entry point in the group tailexp.configs"
    return (
        f"The package {package} offers the {kind} '{name}' but ships no {kind}/{name}.yaml. Add that file, with "
        f"`{text}` and each option's default, to {home}; list it as package data, and reinstall."
    )


def create(kind: str, name: str, /, **options: Any) -> Any:
    """An installed plugin, by its kind and name, with checked options.

    Parameters
    ----------
    kind : str
        "data", "volatility", "estimator", "dependence", "measure", "interval", "backtest", "backtest_test" or
        "study".
    name : str
        As in the config, such as "gpd". `tailexp list` shows them all.
    **options
        The plugin's options; the others keep their defaults. A measure also takes `level`, and then ignores the level
        that it is asked for.

    Returns
    -------
    Plugin
        An instance of the kind's contract, such as an `Estimator`.

    Raises
    ------
    TailexpError
        If there is no such plugin, or an option is unknown, of the wrong type or out of range.

    Examples
    --------
    >>> from tailexp import Empirical, create
    >>> create("measure", "var").evaluate(Empirical([1, 2, 3, 4]), 0.75)
    3.0
    """
    return build(kind, name, load(kind, name), options)


def build(kind: str, name: str, plugin: type[Any], options: dict[str, Any]) -> Any:
    """An instance of the class, with checked options."""
    if kind == "measure":
        return _measure(plugin, options, f"measure.{name}")
    return construct(plugin, options, kind)


@dataclass(frozen=True)
class _OwnLevel:
    level: float | None


def _measure(plugin: type[Measure], options: dict[str, Any], where: str) -> Measure:
    """Every measure takes the option `level` without declaring it. One that does declare it keeps it to itself."""
    if any(field.name == "level" for field in fields(plugin)):
        return construct(plugin, options, where)
    level = construct(_OwnLevel, {"level": options.pop("level", None)}, where).level
    measure = construct(plugin, options, where)
    if level is None:
        return measure
    require(measure.uses_level, f"{where} does not depend on a level. Leave out {where}.level.")
    require_level(level, f"{where}.level")
    return measure.pinned_at(level)
