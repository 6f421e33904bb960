"""`tailexp.run`."""

import warnings
from collections.abc import Iterable, Mapping, Sequence

from numpy.typing import ArrayLike

from tailexp.config.composer import Composer
from tailexp.config.options import construct
from tailexp.config.quoting import quote_text
from tailexp.errors import require
from tailexp.execution import execute
from tailexp.redaction import redact
from tailexp.result import Result
from tailexp.stages.memory import InMemory

SELECTION = ("start", "end", "last", "multiplier")


def run(overrides: Sequence[str] = (), *, losses: ArrayLike | None = None, config_dir: str | None = None) -> Result:
    """Do one run, as `tailexp <overrides>` would, and return its result.

    `losses`, an array or a Series, stands in for the data source. `config_dir` is the command's `-cd`.
    Whatever is the caller's to mend raises `TailexpError`.
    """
    require(
        isinstance(overrides, Iterable) and not isinstance(overrides, str | Mapping),
        "Pass the overrides as a list, such as ['estimator=gpd', 'level=0.95'].",
    )
    overrides = list(overrides)
    for text in overrides:
        require(
            isinstance(text, str), f"An override is text, such as 'level=0.95', not {text!r}. Pass data as losses=."
        )
        require(
            not text.lstrip("+").startswith(("-", "hydra/", "hydra.")), f"{redact(text)} is for the command line only."
        )
    overrides = quote_text(overrides)
    config = Composer(config_dir).resolve(overrides)
    require(not config["resume"], "resume=true is for the command line, where it skips the finished jobs of a sweep.")
    source = None
    if losses is not None:
        for text in overrides:
            key = text.partition("=")[0]
            require(
                key.split(".")[0] != "data" or key.removeprefix("data.") in (*SELECTION, "returns"),
                f"{text} has no effect on losses passed from Python. Leave out one or the other.",
            )
        selection = {key: config["data"].get(key) for key in SELECTION if key in config["data"]}
        if any(text.startswith("data.returns=") for text in overrides):
            selection["returns"] = config["data"]["returns"]
        source = construct(InMemory, selection | {"losses": losses}, "data")
        config["data"] = {"name": "memory", **selection}
    if config["runs"]:
        warnings.warn(
            "This preset holds several runs, and tailexp.run does only its base config. The command does them all.",
            stacklevel=2,
        )
    return execute(config | {"runs": []}, overrides, source, config_dir=config_dir and str(config_dir))
