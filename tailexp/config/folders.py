"""The YAML files of tailexp, of installed plugin packages, and of the user's folder (`-cd`, `-cp`)."""

import os
import re
from importlib.util import find_spec
from pathlib import Path

from tailexp import registry
from tailexp.errors import TailexpError, require, suggest


class Folders:
    """`by_owner` maps who offers a folder of configs to where it lies. They are searched in that order."""

    def __init__(self, config_dir: str | None = None, config_path: str | None = None) -> None:
        self.by_owner = {} if config_path is None else {f"the folder {config_path}": _users(config_path, "-cp")}
        self.by_owner["tailexp"] = folder_of("tailexp.conf")
        for point in registry.installed("tailexp.configs"):
            self.by_owner[registry.package_of(point)] = folder_of(point.module)
        if config_dir is not None and (folder := _users(config_dir, "-cd")) not in self.by_owner.values():
            require(
                not (folder / "config.yaml").exists(),
                f"{config_dir}/config.yaml would be ignored in favour of tailexp's own. To use it in place of that, "
                f"write -cp {config_dir} instead of -cd.",
            )
            self.by_owner[f"the folder {config_dir}"] = folder
        self._options: dict[str, dict[str, dict[str, Path]]] = {}
        self._texts: dict[tuple[str, str], list[str]] = {}

    def options(self, group: str) -> dict[str, dict[str, Path]]:
        """The files of a group, by option name and then by who offers them."""
        if group in self._options:
            return self._options[group]
        found = self._options[group] = dict[str, dict[str, Path]]()
        for owner, folder in self.by_owner.items():
            for file in sorted((folder / group).rglob("*.yaml")):
                found.setdefault(file.relative_to(folder / group).with_suffix("").as_posix(), {})[owner] = file
        return found

    def file(self, group: str, name: str) -> Path:
        """The one file behind `group=name`. Hydra would let the first of two win in silence."""
        options = self.options(group)
        if name not in options:
            for folder in self.by_owner.values():
                misnamed = folder / group / f"{name}.yml"
                require(not os.path.isfile(misnamed), f"Hydra reads only .yaml files. Rename {misnamed}.")  # noqa: PTH113
            unknown = f"There is no {group} '{name}'. {suggest(name, options)}"
            raise TailexpError(registry.missing_config(group, name) or unknown)
        owners = " and ".join(options[name])
        require(len(options[name]) == 1, f"{group}/{name}.yaml stands in both {owners}. Rename the one that is yours.")
        return next(iter(options[name].values()))

    def primary(self, name: str) -> Path:
        """The file of the config that the others are composed into."""
        files = [file for folder in self.by_owner.values() if os.path.isfile(file := folder / f"{name}.yaml")]  # noqa: PTH113
        known = {file.stem for folder in self.by_owner.values() for file in folder.glob("*.yaml")}
        require(files, f"There is no config '{name}'. Name its folder with -cp. {suggest(name, known)}")
        return files[0]

    def has_option(self, group: str, name: str, option: str) -> bool:
        if (group, name) not in self._texts:
            self._texts[group, name] = [file.read_text("utf-8") for file in self.options(group).get(name, {}).values()]
        return any(re.search(rf"^{re.escape(option)}:", text, re.M) for text in self._texts[group, name])


def _users(path: str, flag: str) -> Path:
    folder = Path(os.path.expanduser(path)).resolve()  # noqa: PTH111  (It never raises.)
    require(folder.is_dir(), f"The config folder {path} does not exist. Check the path after {flag}.")
    return folder


def folder_of(module: str) -> Path:
    """Where a package lies, found without importing a stranger's code."""
    top, *inner = [module] if module == "tailexp.conf" else module.split(".")
    spec = find_spec(top)
    places = spec.submodule_search_locations if spec else None
    return Path(next(iter(places or ["/nonexistent"]))).joinpath(*inner)
