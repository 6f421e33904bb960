"""Checks config values against the annotations of the dataclass that takes them."""

import dataclasses
import inspect
import math
from collections.abc import Mapping
from functools import cache
from numbers import Real
from types import NoneType, UnionType
from typing import Any, Literal, TypeVar, Union, get_args, get_origin, get_type_hints

from tailexp.errors import TailexpError, require, suggest

T = TypeVar("T")
WORDS = {int: "a whole number", float: "a number", bool: "true or false", str: "text", NoneType: "null"}


class _MismatchError(Exception):
    pass


def construct(kind: type[T], options: Mapping[str, Any], where: str) -> T:
    """`kind(**options)`, where every refusal names the option as `<where>.<option>`."""
    hints = annotations(kind)  # type: ignore[arg-type]
    prefix = f"{where}." if where else ""
    lacking = ", ".join(sorted(getattr(kind, "__abstractmethods__", ())))
    require(not inspect.isabstract(kind), f"The plugin {kind.__name__} must define {lacking}.")
    values = {}
    for name, value in options.items():
        if name not in hints:
            raise TailexpError(f"There is no option {prefix}{name}. {suggest(name, hints)}")
        try:
            values[name] = _convert(value, hints[name])
        except _MismatchError:
            words = _choices(hints[name])
            hint = f" {suggest(value, words)}" if words and isinstance(value, str) else ""
            shown = "null" if value is None else repr(value)
            raise TailexpError(f"{prefix}{name} must be {_describe(hints[name])}, not {shown}.{hint}") from None
    for field in dataclasses.fields(kind):  # type: ignore[arg-type]
        has_default = field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
        require(has_default or field.name in values, f"{prefix}{field.name} has no default: give it a value.")
    return kind(**values)


def takes(kind: Any, option: str, value: Any) -> bool:
    """Whether the dataclass has this option, and of a type that the value fits."""
    try:
        _convert(value, annotations(kind)[option])
    except (KeyError, _MismatchError):
        return False
    return True


@cache
def annotations(kind: Any) -> dict[str, Any]:
    hints = get_type_hints(kind)
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}


def _convert(value: Any, hint: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        # Text takes numbers too, so it comes last.
        for option in sorted(arguments, key=lambda option: option is str):
            try:
                return _convert(value, option)
            except _MismatchError:
                continue
    elif origin is Literal:
        if value in arguments:
            return value
    elif origin in (tuple, list):
        return origin(_convert(item, arguments[0]) for item in (value if isinstance(value, list | tuple) else [value]))
    elif origin is dict:
        if isinstance(value, Mapping):
            return {str(key): _convert(item, arguments[1]) for key, item in value.items()}
    elif hint not in WORDS or (hint in (bool, NoneType, str) and isinstance(value, hint)):
        return value
    elif _is_number(value) and (hint in (float, str) or (hint is int and value == int(value))):
        return hint(value)
    raise _MismatchError


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _describe(hint: Any) -> str:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return " or ".join(map(_describe, arguments))
    if origin is Literal:
        return " or ".join(map(str, arguments))
    if origin in (tuple, list):
        return f"a list, each item {_describe(arguments[0])}"
    return "a mapping" if origin is dict else WORDS.get(hint, "a value")


def _choices(hint: Any) -> list[str]:
    if get_origin(hint) is Literal:
        return [str(word) for word in get_args(hint)]
    return [word for argument in get_args(hint) for word in _choices(argument)]
