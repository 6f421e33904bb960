"""Plugin classes that are not installed: named by `_target_` in the user's YAML, or passed from Python."""

import hashlib
import inspect
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tailexp import registry
from tailexp.errors import TailexpError, require
from tailexp.groups import KINDS, PLUGIN_GROUPS

if TYPE_CHECKING:
    from tailexp.contracts.plugins import Plugin

# Keys of a plugin's config. The first names a class to import; the second only says what an object was.
TARGET, OBJECT = "_target_", "_object_"
_VERSIONS: dict[type, str] = {}


def plugin_nodes(config: Mapping[str, Any]) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """The group, the key ("estimator", "measure.var") and the config of each plugin."""
    for group in PLUGIN_GROUPS:
        node = config.get(group)
        several = group == "measure" and isinstance(node, dict)
        nodes = {f"measure.{label}": each for label, each in node.items()} if several else {group: node}  # type: ignore[union-attr]
        yield from ((group, key, each) for key, each in nodes.items() if isinstance(each, dict))


def targets_in(config: Mapping[str, Any]) -> list[str]:
    return [str(node[TARGET]) for _, _, node in plugin_nodes(config) if TARGET in node]


def passed_from_python(config: Mapping[str, Any]) -> list[str]:
    """The keys of what the config only describes, so that it cannot repeat the run."""
    return [
        key for _, key, node in plugin_nodes(config) if OBJECT in node or (key, node.get("name")) == ("data", "memory")
    ]


def class_of(group: str, node: Mapping[str, Any]) -> Any:
    """The class that a plugin's config names, in either way."""
    return load_target(group, node[TARGET]) if TARGET in node else registry.load(group, node["name"])


def load_target(group: str, target: object) -> type["Plugin"]:
    """Import the class, from the current folder if from nowhere else. Unlike Hydra, tailexp calls nothing else."""
    module, _, name = str(target).rpartition(".")
    where = f"{group}.{TARGET}={target}"
    require(
        all(part.isidentifier() for part in (*module.split("."), name)),
        f"{where} must name a module and a class in it, as in mine.Twice.",
    )
    make_importable(module)
    try:
        plugin = getattr(import_module(module), name)
    except (Exception, SystemExit) as error:
        raise TailexpError(f"{where} failed to import: {type(error).__name__}: {error}. Mend one of them.") from error
    contract = KINDS[group].contract
    require(
        isinstance(plugin, type) and issubclass(plugin, contract),
        f"{where} must be a subclass of tailexp.{contract.__name__}.",
    )
    _note_version(str(target), plugin)
    return plugin


def _note_version(target: str, plugin: type) -> None:
    """The hash is that of the file when the class was first met, since Python keeps to the code that it imported."""
    try:
        file = Path(inspect.getfile(sys.modules[target.rpartition(".")[0]]))
        digest = f"sha256:{hashlib.sha256(file.read_bytes()).hexdigest()[:12]}"
    except (TypeError, OSError):  # It has no file.
        return
    if _VERSIONS.setdefault(plugin, digest) != digest:
        warnings.warn(
            f"{file.name} has changed since it was imported, and the old code runs. Reload it, or restart Python.",
            stacklevel=1,
        )


def make_importable(target: str) -> None:
    """A Hydra application finds the modules beside its script. tailexp has none, so it looks in the current folder."""
    top = target.partition(".")[0]
    if top not in sys.modules and find_spec(top) is None:
        require(
            Path(f"{top}.py").is_file() or Path(top).is_dir(),
            f"{TARGET} names the module '{top}', which is not found. Run in its folder, or put that on PYTHONPATH.",
        )
        sys.path.append(str(Path.cwd()))


def target_versions(config: Mapping[str, Any]) -> dict[str, str]:
    """A module has no version, so the hash of its file stands for one. Then `resume` and `rerun` notice an edit."""
    found = {}
    for group, _, node in plugin_nodes(config):
        with suppress(KeyError, TailexpError):  # It has no target, or no file; or the run will say what is wrong.
            found[str(node[TARGET]).rpartition(".")[0]] = _VERSIONS[load_target(group, node[TARGET])]
    return found
