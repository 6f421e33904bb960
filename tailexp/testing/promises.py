"""The promises that every kind of plugin makes, and the wording of a broken one."""

import pickle
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from tailexp.contracts.figures import Band, Bars, Figure, Layer, Line, Points
from tailexp.contracts.findings import Findings, Table
from tailexp.contracts.plugins import Plugin, attempt
from tailexp.errors import TailexpError

T = TypeVar("T")


@dataclass(frozen=True)
class Promises:
    """Holds one subject to its promises. It raises rather than asserts, so that `python -O` checks too."""

    subject: object

    @classmethod
    def of(cls, plugin: object, contract: type[Plugin]) -> "Promises":
        """The promises of a plugin, once it is known to be of its kind and fit to be sent to a worker."""
        promises = cls(plugin)
        mend = f"Subclass tailexp.{contract.__name__}, and pass an instance, not the class."
        promises.keep(isinstance(plugin, contract), "right type", mend)
        try:
            pickle.loads(pickle.dumps(plugin))
        except Exception as error:
            mend = "Define the class at the top of a module, and keep lambdas and open files out of its options."
            raise promises.broken("picklable", f"It cannot be sent to a worker ({error}). {mend}") from error
        return promises

    def broken(self, promise: str, mend: str) -> AssertionError:
        name = getattr(self.subject, "__name__", type(self.subject).__name__)
        return AssertionError(f"{name} breaks the promise '{promise}'. {mend}")

    def keep(self, kept: object, promise: str, mend: str) -> None:
        if not kept:
            raise self.broken(promise, mend)

    def returns(self, value: object, kind: type, method: str) -> None:
        mend = f"`{method}` must return a {kind.__name__}, not a {type(value).__name__}."
        self.keep(isinstance(value, kind), "right type", mend)

    def agree(self, found: Any, expected: Any, tolerance: float, promise: str, mend: str) -> None:
        """Equal up to `tolerance` times the largest finite number expected. NaN equals NaN."""
        found, expected = np.asarray(found, dtype=float), np.asarray(expected, dtype=float)
        self.keep(found.shape == expected.shape, promise, f"The shape is {found.shape}, not {expected.shape}. {mend}")
        size = np.abs(expected[np.isfinite(expected)]).max(initial=0.0)
        apart = ~np.isclose(found, expected, rtol=0, atol=tolerance * size, equal_nan=True)
        if apart.any():
            raise self.broken(promise, f"It gives {found[apart][0]:.9g} for {expected[apart][0]:.9g}. {mend}")

    def pure(self, work: Callable[[], T], given: object, read: Callable[[T], object] = lambda answer: answer) -> T:
        """`work()`, which must leave `given` as it was, and give the same `read(answer)` a second time."""
        before = _contents(given)
        try:
            answer = work()
        except TailexpError as error:
            mend = "If it is right to, give the check a sample or overrides that suit the plugin."
            raise self.broken("answers on ordinary input", f"It refused: {error} {mend}") from error
        mend = "Work on a copy: np.sort(x) rather than x.sort(), and x = x - m rather than x -= m."
        self.keep(_contents(given) == before, "leaves its input alone", mend)
        mend = "Two calls differ. Draw only from the generator given, or sample.rng(purpose), and keep no state."
        self.keep(_contents(read(answer)) == _contents(read(work())), "deterministic", mend)
        return answer

    def survives(self, case: str, work: Callable[..., Any], *arguments: object) -> None:
        """On degenerate input, `work` raises TailexpError or gives numbers that are not NaN."""
        mend = "Refuse it with tailexp.require or sample.require_fit, or give a defined answer."
        try:
            numbers = work(*arguments)
        except TailexpError:
            return
        except Exception as error:
            raise self.broken("degenerate input", f"On {case} it raised {error!r}. {mend}") from error
        self.keep(not np.isnan(numbers).any(), "degenerate input", f"On {case} it gave NaN. {mend}")

    def refusable(self, work: Callable[..., T], *arguments: object) -> T | None:
        """The answer, or None for a refusal."""
        answer = attempt(work, *arguments)
        return None if isinstance(answer, TailexpError) else answer

    def metrics(self, metrics: Mapping[str, float]) -> None:
        for name, value in metrics.items():
            mend = f"Name the metric {name!r} with letters, digits, '_', '.' and '-' alone, and without its section."
            self.keep(isinstance(name, str) and re.fullmatch(r"[\w.-]+", name), "well-formed findings", mend)
            mend = f"The metric {name} must be one number, not {value!r}. Put anything else in a note or a table."
            self.keep(isinstance(value, Real), "well-formed findings", mend)

    def findings(self, findings: Findings) -> None:
        def keep(kept: object, mend: str) -> None:
            self.keep(kept, "well-formed findings", mend)

        keep(isinstance(findings, Findings), f"Return tailexp.Findings, not a {type(findings).__name__}.")
        self.metrics(findings.metrics)
        for texts in (findings.notes, findings.warnings):
            sentences = not isinstance(texts, str) and all(isinstance(text, str) and text for text in texts)
            keep(sentences, "Notes and warnings are lists of sentences, none of them empty.")
        for table in findings.tables:
            keep(isinstance(table, Table) and isinstance(table.frame, pd.DataFrame), "Wrap a DataFrame in a Table.")
        for figure in findings.figures:
            described = isinstance(figure, Figure) and all(isinstance(layer, Layer) for layer in figure.layers)
            keep(described, "Describe a figure with tailexp.Figure and its layers; only the core draws.")
            for layer in figure.layers:
                if isinstance(layer, Line | Points | Band | Bars):
                    arrays = [getattr(layer, name) for name in vars(layer) if name in ("y", "low", "high", "height")]
                    alike = all(np.shape(array) == np.shape(layer.x) for array in arrays)
                    keep(alike, f"In the figure {figure.name}, give each layer one value for every x.")
        for names in ([table.name for table in findings.tables], [figure.name for figure in findings.figures]):
            usable = len(set(names)) == len(names) and all(re.fullmatch(r"[\w.-]+", name) for name in names)
            keep(usable, f"The names {names} become file names: keep them distinct, without spaces or slashes.")
        if findings.opening:
            self.findings(findings.opening)


def _contents(value: Any) -> object:
    """A snapshot that compares by value, in which NaN equals NaN."""
    if isinstance(value, pd.DataFrame):
        return value.to_csv()
    if isinstance(value, np.ndarray):
        return _contents(value.tolist())
    if is_dataclass(value):
        return [_contents(getattr(value, field.name)) for field in fields(value)]
    if isinstance(value, Mapping):
        return _contents(list(value.items()))
    if isinstance(value, list | tuple):
        return [_contents(item) for item in value]
    return repr(value)
