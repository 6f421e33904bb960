"""`tailexp.run`."""

import warnings
from collections.abc import Iterable, Mapping, Sequence

from numpy.typing import ArrayLike

from tailexp.config.composer import Composer
from tailexp.config.options import construct
from tailexp.config.quoting import quote_text
from tailexp.errors import require
from tailexp.execution import execute
from tailexp.memory_source import InMemory
from tailexp.redaction import redact
from tailexp.result import Result

SELECTION = ("start", "end", "last", "multiplier", "per_year")


def run(overrides: Sequence[str] = (), *, losses: ArrayLike | None = None, config_dir: str | None = None) -> Result:
    """Do one run, as `tailexp <overrides>` would, and return its result.

    The run's folder is written, and logged to MLflow unless `tracking=none` is among the overrides.

    Parameters
    ----------
    overrides : sequence of str
        Each as typed in the shell, without the shell's quotes: `["estimator=gpd", "level=0.95"]`.
    losses : array-like of shape (n,), optional
        Stands in for the data source. Losses are positive, and oldest first. A Series with a DatetimeIndex brings its
        dates. If they are negated returns, add `data.returns=simple` or `data.returns=log`.
    config_dir : str, optional
        A folder of your own configs: the command's `-cd`.

    Returns
    -------
    Result
        With the run's `metrics`, `warnings`, `config` and `folder`.

    Raises
    ------
    TailexpError
        For whatever is the caller's to mend. The message names the cause and the mend.

    Examples
    --------
    >>> import tailexp
    >>> result = tailexp.run(["level=0.95", "tracking=none", "report=false"], losses=range(1, 101))
    >>> result.metrics["risk/var"], round(result.metrics["risk/es"], 6)
    (95.0, 98.0)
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
