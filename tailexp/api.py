"""`tailexp.run`, `tailexp.sweep` and `tailexp.load`."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from numpy.typing import ArrayLike

from tailexp.config import hydra_node
from tailexp.config.composer import Composer
from tailexp.config.overrides import key_of
from tailexp.config.quoting import quote_text
from tailexp.errors import require
from tailexp.execution import execute, unsaved
from tailexp.passed import Passed
from tailexp.presentation.wording import counted
from tailexp.redaction import redact
from tailexp.result import Result
from tailexp.storage.reading import find_stored
from tailexp.sweeps import driver
from tailexp.sweeps.outcome import Sweep, outcome_of

_DATA = "Pass data as prices=, returns= or losses=."


def run(
    overrides: Sequence[str] = (),
    *,
    losses: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    returns: ArrayLike | None = None,
    config_dir: str | None = None,
    save: bool = True,
    **plugins: Any,
) -> Result:
    """Do one run, as `tailexp <overrides>` would, and return its result.

    Parameters
    ----------
    overrides : sequence of str
        Each as typed in the shell, without the shell's quotes: `["estimator=gpd", "level=0.95"]`.
    losses : array-like of shape (n,), optional
        Stands in for the data source. Losses are positive, and oldest first. A Series with a DatetimeIndex brings its
        dates. If they are negated returns, add `data.returns=simple` or `data.returns=log`.
    prices, returns : Series of shape (n,) or DataFrame of shape (n, assets), optional
        Either stands in for the data source, and is read as a file would be. Returns are simple and fractions, unless
        `data.returns=log` or `data.percent=true`. Assets have equal shares, unless `data.weights` or `data.positions`.
    config_dir : str, optional
        A folder of your own configs: the command's `-cd`.
    save : bool, default True
        Write the run's folder, and log it to MLflow unless `tracking=none`. If false, nothing is written.
    **plugins
        Objects by their group: `data`, `volatility`, `estimator`, `dependence`, `measure`, `interval`, `backtest` or
        `study`, as in `estimator=Mine()`. A name such as "gpd" will do too. `measure` also takes a list, or a dict by
        the names that the metrics are to have.

    Returns
    -------
    Result

    Raises
    ------
    TailexpError
        For whatever is the caller's to mend. The message names the cause and the mend.

    Examples
    --------
    >>> import tailexp
    >>> result = tailexp.run(["level=0.95"], losses=range(1, 101), save=False)
    >>> result.metrics["risk/var"], round(result.metrics["risk/es"], 6)
    (95.0, 98.0)
    """
    typed = _typed(overrides, sweeping=False)
    passed, *others = Passed.every({"losses": losses, "prices": prices, "returns": returns}, plugins, typed)
    require(not others, "tailexp.run does one run, and a list of plugins makes several. Use tailexp.sweep.")
    order = passed.order(Composer(_text(config_dir)), passed.stand_ins(typed))
    require(not order.config["resume"], "resume=true skips the finished jobs of a sweep. Use tailexp.sweep.")
    if order.config["runs"]:
        warnings.warn(
            "This preset holds several runs, and tailexp.run does only its base config. tailexp.sweep does them all.",
            stacklevel=2,
        )
    order = replace(order, config=order.config | {"runs": []})
    require(
        save or order.hydra is None,
        "save=False writes nothing, and this config has Hydra's folders, logs or callbacks. Leave one of them out.",
    )
    return execute(order) if save else unsaved(order)


def sweep(
    overrides: Sequence[str] = (),
    *,
    losses: ArrayLike | None = None,
    prices: ArrayLike | None = None,
    returns: ArrayLike | None = None,
    config_dir: str | None = None,
    **plugins: Any,
) -> Sweep:
    """Do a run for every combination, as `tailexp -m <overrides>` would, and compare them.

    A job that fails does not stop the others: it is a failed run, and a warning says so.

    Parameters
    ----------
    overrides : sequence of str
        Whatever follows `-m`: `["estimator=t,gpd", "backtest=rolling"]`, a preset of several runs, a launcher or a
        sweeper.
    losses, prices, returns, config_dir
        As for `tailexp.run`.
    **plugins
        As for `tailexp.run`; and a list gives a run for each, as in `estimator=[Mine(), "gpd"]`.

    Returns
    -------
    Sweep

    Raises
    ------
    TailexpError
        Before any job starts, if the config of one is at fault.

    Examples
    --------
    >>> import tailexp
    >>> found = tailexp.sweep(["level=0.9,0.95", "tracking=none", "report=false"], losses=range(1, 101))
    >>> found.frame[["level", "risk/var"]].values.tolist()
    [[0.9, 90.0], [0.95, 95.0]]
    """
    typed = _typed(overrides, sweeping=True)
    passed = Passed.every({"losses": losses, "prices": prices, "returns": returns}, plugins, typed)
    ended = driver.sweep(Composer(_text(config_dir)), typed, ["-m", *typed], lambda *_, **__: None, passed)
    if not ended.is_whole:
        failed = [run.record["error"] for run in ended.runs if not run.finished]
        count = f"{len(failed)} of {counted(len(ended.runs), 'run')} failed. The first: "
        warnings.warn(
            f"{count}{failed[0]}" if failed else " ".join(ended.comparison.warnings[:1] or ended.comparison.summary),
            stacklevel=2,
        )
    return outcome_of(ended)


def load(run: str | os.PathLike[str], *, output_dir: str | os.PathLike[str] = "outputs") -> Result:
    """A stored run, of this or any earlier release. No code of the run is imported.

    Parameters
    ----------
    run : str or path
        Its folder, or the start of its id in tailexp or in MLflow. A sweep's gives its comparison.
    output_dir : str or path, default "outputs"
        Where to look for an id.

    Returns
    -------
    Result
        With the same metrics, summary, warnings and tables as when it ran. Its figures are pictures, and it has no
        `distribution`.

    Raises
    ------
    TailexpError
        If there is no such run, or there are several.

    Examples
    --------
    >>> import tailexp
    >>> made = tailexp.run(["tracking=none", "report=false"])
    >>> tailexp.load(made.id).tables["risk"].equals(made.tables["risk"])
    True
    """
    require(isinstance(run, str | os.PathLike), f"tailexp.load takes a run's folder or id, not {run!r:.60}.")
    found = find_stored(os.fspath(run), Path(output_dir).expanduser().absolute())
    require(len(found) == 1, f"'{run}' holds {len(found)} runs. Name one of them.")
    return replace(found[0], folder=found[0].folder.absolute()).as_result()


def _typed(overrides: Sequence[str], sweeping: bool) -> list[str]:
    require(
        isinstance(overrides, Iterable) and not isinstance(overrides, str | Mapping | pd.Series | pd.DataFrame),
        f"Pass the overrides as a list, such as ['estimator=gpd', 'level=0.95']. {_DATA}",
    )
    typed = list(overrides)
    for text in typed:
        require(isinstance(text, str), f"An override is text, such as 'level=0.95', not {text!r}. {_DATA}")
        require(not text.startswith("-"), f"{redact(text)} is for the command line only.")
        require(
            sweeping or not key_of(text).startswith(hydra_node.FOR_SWEEPS),
            f"{redact(text)} applies to a sweep only. Use tailexp.sweep.",
        )
    return quote_text(typed, sweeping)


def _text(path: str | os.PathLike[str] | None) -> str | None:
    return None if path is None else os.fspath(path)
