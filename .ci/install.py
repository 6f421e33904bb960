"""Install what `.[dev]` needs, at the pinned versions, into the environment that runs this. uv is faster than pip.

uv reads none of pip's settings, so those that say where packages come from are handed on.
"""

import ast
import os
import subprocess
import sys
from pathlib import Path

CONSTRAINTS = ["--constraint", str(Path(__file__).with_name("constraints.txt"))]
PIP = [sys.executable, "-m", "pip"]
UV_NAMES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
}


def pip_settings_for_uv() -> dict[str, str]:
    """As environment variables. Of pip's sections, the later in the loop overrules the earlier."""
    listed = dict(
        line.split("=", 1) for line in subprocess.check_output([*PIP, "config", "list"], text=True).splitlines()
    )
    if any(key.endswith(".no-index") for key in listed):
        sys.exit("pip has the setting no-index, which is not handed on.")
    variables = {"UV_INDEX_STRATEGY": "unsafe-best-match"}  # As pip does, choose among the versions of every index.
    for section in ("global", "install", ":env:"):
        for option, name in UV_NAMES.items():
            if value := listed.get(f"{section}.{option}"):
                variables[name] = ("," if option == "find-links" else " ").join(ast.literal_eval(value).split())
    return variables


if __name__ == "__main__":
    subprocess.run([*PIP, "install", "--quiet", *CONSTRAINTS, "uv"], check=True)
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", *CONSTRAINTS]
    needs = ["--requirements", "pyproject.toml", "--extra", "dev"]
    subprocess.run([*install, *needs], env=os.environ | pip_settings_for_uv(), check=True)
