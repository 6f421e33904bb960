"""A primary config of the user's own (`--config-name`, `--config-path`)."""

import yaml
from hydra.core.config_store import ConfigStore

from tailexp.config.folders import Folders
from tailexp.errors import TailexpError, require

BASE = "tailexp"


def offer_base(folders: Folders, name: str) -> bool:
    """Let the config `name` include tailexp's own as `tailexp`, which no config.yaml can hide. Is it the user's?"""
    own, file = folders.by_owner["tailexp"] / "config.yaml", folders.primary(name)
    ConfigStore.instance().store(BASE, yaml.safe_load(own.read_text("utf-8")), provider="tailexp")
    try:
        content = yaml.safe_load(file.read_text("utf-8"))
    except (yaml.YAMLError, UnicodeError) as error:
        raise TailexpError(f"{file} is not valid YAML: {error}") from None
    defaults = content.get("defaults") or () if isinstance(content, dict) else ()
    require(
        name not in defaults and f"/{name}" not in defaults,
        f"{file} lists itself under `defaults`. To build on tailexp's config, list `{BASE}` there instead.",
    )
    return file != own
