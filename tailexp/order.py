"""What one run is to do, and how it was asked for."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from omegaconf import DictConfig

    from tailexp.contracts.plugins import Plugin


@dataclass(frozen=True)
class Order:
    """A resolved `config`, and the `overrides`, `config_dir` and further `config_flags` that it was composed from.

    `objects` were passed from Python, and stand in for the config's plugins: by group, or by "measure.<name>".
    `folder` is where the user wants the run's files, in place of a new folder under `output_dir`.
    `hydra` is the config as Hydra's callbacks and launchers see it; None where Hydra has no part in the run.
    """

    config: dict[str, Any]
    overrides: list[str]
    _: KW_ONLY
    objects: Mapping[str, "Plugin"] = field(default_factory=dict)
    config_dir: str | None = None
    config_flags: tuple[str, ...] = ()
    folder: str | None = None
    hydra: "DictConfig | None" = None
