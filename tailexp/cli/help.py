"""A bare `tailexp --help`: what Hydra would print, without the second that it takes to load Hydra and the plugins."""

from collections import defaultdict
from pathlib import Path
from string import Template
from typing import Any

import yaml

from tailexp.config.folders import Folders


def main() -> int:
    folders = Folders()
    own = folders.by_owner["tailexp"]
    config = _read(own / "config.yaml")
    template = config.pop("hydra")["help"]["template"]
    for entry in config.pop("defaults"):
        for group, choice in entry.items() if isinstance(entry, dict) else ():
            for name in choice if isinstance(choice, list) else filter(None, [choice]):
                config[group] = config.get(group, {}) | _read(own / group / f"{name}.yaml")
    groups = defaultdict(set)
    for folder in folders.by_owner.values():
        for file in folder.glob("*/**/*.yaml"):
            groups[file.parent.relative_to(folder).as_posix()].add(file.stem)
    lines = [
        f"{group}: {', '.join(sorted(groups[group]))}\n" for group in sorted(groups) if not group.startswith("hydra")
    ]
    print(
        Template(template).substitute(APP_CONFIG_GROUPS="".join(lines), CONFIG=yaml.safe_dump(config, sort_keys=False))
    )
    return 0


def _read(file: Path) -> Any:
    return yaml.load(file.read_text("utf-8"), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
