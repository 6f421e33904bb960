"""What an option is for, where code other than its plugin must know.

A plugin declares a role in the option's metadata: `field(default=None, metadata={"role": "path"})`.
"""

import re
from dataclasses import fields
from typing import Any, Literal, get_args

from tailexp.errors import require, suggest

Role = Literal[
    "path", "column", "text", "verbatim", "amounts", "draws", "exceedances", "threshold", "symmetric", "none"
]

# Values of these roles are taken as typed, with none of the quotes that Hydra's grammar wants.
TEXT_ROLES = ("path", "column", "text", "verbatim", "amounts")

# An option that declares no role gets the one of its name, so that plugins written without roles keep working.
_BY_NAME: dict[Role, str] = {
    "path": r".*(path|file)",
    "column": r"column",
    "text": r"(.*_)?(dir|column|columns|sheet|scenarios)",
    "verbatim": r"separator|decimal|date_format|uri",
    "draws": r"n",
    "exceedances": r"k",
    "threshold": r"threshold",
    "symmetric": r"symmetric",
}


def role_by_name(option: str) -> Role:
    """The role of an option that declares none."""
    return next((role for role, pattern in _BY_NAME.items() if re.fullmatch(pattern, option)), "none")


def roles_of(owner: Any) -> dict[str, Role]:
    """The role of each option of a dataclass. Those that declare one come first."""
    declared = {field.name: field.metadata["role"] for field in fields(owner) if "role" in field.metadata}
    for option, role in declared.items():
        require(
            role in get_args(Role),
            f"The option {option} of {owner.__name__} has the unknown role '{role}'. {suggest(role, get_args(Role))}",
        )
    return declared | {field.name: role_by_name(field.name) for field in fields(owner) if field.name not in declared}
