"""Prints docs/options.md from the YAML files under conf/. Run it with `make docs`."""

import re
from pathlib import Path

from tailexp.groups import GROUPS

CONF = Path(__file__).resolve().parents[2] / "conf"
EVERY_SOURCE = ("start", "end", "last", "multiplier")
OPTION = re.compile(r"^ *(\w+): (.*?) +# (.*)$", re.M)


def page() -> str:
    lines = [
        "# Options",
        "",
        "Every plugin's options, as `make docs` reads them from `conf/`. `tailexp list <name>` prints the same.",
        "The top-level keys, and the four options of every source, are in [configuration.md](configuration.md).",
    ]
    for group in (name for name in GROUPS if name != "experiment"):
        lines += ["", f"## {group}", "", "| Name | Option | Default | Meaning |", "|---|---|---|---|"]
        for file in sorted((CONF / group).rglob("*.yaml"), key=lambda file: (len(file.parts), file.stem)):
            name, text = file.relative_to(CONF / group).with_suffix("").as_posix(), file.read_text("utf-8")
            lines.append(f"| **{name}** | | | {text.splitlines()[0].lstrip('# ')} |")
            for key, default, meaning in OPTION.findall(text):
                if group != "data" or key not in EVERY_SOURCE:
                    lines.append(f"| | `{key}` | `{default}` | {meaning.replace('|', '&#124;')} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")
