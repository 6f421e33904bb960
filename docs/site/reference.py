"""The pages of the API reference, made from `__all__` and from the entry points, so that no name can be missing."""

import inspect
import re
import sys
from collections.abc import Iterable
from importlib.metadata import EntryPoint, distribution
from importlib.resources import files
from textwrap import indent
from types import ModuleType

from sphinx.ext.napoleon import Config, NumpyDocstring
from sphinx.pycode import ModuleAnalyzer

import tailexp
import tailexp.testing

# entry-point group: the page's title, and the key in the config
KINDS = {
    "tailexp.sources": ("Built-in sources", "data"),
    "tailexp.volatility": ("Built-in volatility models", "volatility"),
    "tailexp.estimators": ("Built-in estimators", "estimator"),
    "tailexp.dependence": ("Built-in models of dependence", "dependence"),
    "tailexp.measures": ("Built-in measures", "measure"),
    "tailexp.intervals": ("Built-in intervals", "interval"),
    "tailexp.backtests": ("Built-in backtests", "backtest"),
    "tailexp.backtest_tests": ("Built-in backtest tests", "backtest.tests"),
    "tailexp.studies": ("Built-in studies", "study"),
}
# A block under a directive or "::", an example, a code span, or a character that is escaped already.
VERBATIM = r"^( *)(?:\.\. \S+::.*|\S.*::)(?:\n(?:\1 +\S.*| *$))*|>>> .*(?:\n.+)*|`+[^`]+`+|\\."


def pages() -> tuple[dict[str, str], list[str]]:
    """Every page's reStructuredText by its name, and the names of the pages at the top of the reference."""
    found = _module_pages(tailexp) | _module_pages(tailexp.testing)
    top = ["tailexp", "tailexp.testing"]
    points = distribution("tailexp").entry_points
    for group in [*KINDS, *sorted(name for name in points.groups - set(KINDS) if name.startswith("tailexp."))]:
        top.append(group.replace("tailexp.", "builtin_"))
        found[top[-1]] = _kind_page(group, points.select(group=group))
    return found, top


def tidied(lines: Iterable[str]) -> list[str]:
    """A docstring less two things that reStructuredText would misread.

    Numbered references become a plain list: as footnotes, those of two docstrings on one page would clash. The bars
    of an absolute value in plain text are escaped, or they would name a substitution.
    """
    text = re.sub(r"^( *)\.\. \[(\w+)\] ", r"\1-  [\2] ", "\n".join(lines), flags=re.M)
    text = re.sub(r"\[(\w+)\]_(?!\w)", r"[\1]", text)
    return re.sub(rf"{VERBATIM}|\|", lambda found: r"\|" if found[0] == "|" else found[0], text, flags=re.M).split("\n")


def _heading(text: str, rule: str) -> str:
    return f"{text}\n{rule * len(text)}\n\n"


def _module_pages(module: ModuleType) -> dict[str, str]:
    """A table of the module's public names, and a page for each."""
    prefix, found, rows = module.__name__, {}, ""
    for name in sorted(module.__all__, key=str.lower):
        member, path = getattr(module, name), f"{prefix}.{name}"
        if inspect.isfunction(member):
            text, entry = inspect.getdoc(member) or "", f".. autofunction:: {path}\n"
        elif inspect.isclass(member) and member.__module__.startswith("tailexp"):
            text, entry = inspect.getdoc(member) or "", _class_entry(path, member)
        else:
            text = _alias_text(name, member)
            entry = f".. py:data:: {path}\n\n{indent(_rendered(text), '   ')}\n"
        found[path] = _heading(name, "=") + entry
        # A dataclass without a docstring gives its signature instead, which is no summary.
        summary = "" if text.startswith(f"{name}(") else " ".join(tidied(text.partition("\n\n")[0].splitlines()))
        rows += f"   * - :py:obj:`~{path}`\n     - {summary}\n"
    contents = ".. toctree::\n   :hidden:\n\n" + indent("\n".join(found), "   ")
    table = f"Import these names from ``{prefix}``.\n\n.. list-table::\n\n{rows}\n"
    return found | {prefix: f"{_heading(prefix, '=')}{table}{contents}\n"}


def _class_entry(path: str, cls: type) -> str:
    """What a class inherits from an internal base is shown as its own. A public base gets a link."""
    public = [base for base in cls.__mro__[1:] if base.__name__ in tailexp.__all__]
    foreign = [base for base in cls.__mro__ if not base.__module__.startswith("tailexp")]
    elsewhere = ", ".join(base.__name__ for base in [*(public[0].__mro__ if public else ()), *foreign])
    link = f"A subclass of :py:class:`tailexp.{public[0].__name__}`.\n\n" if public else ""
    return f"{link}.. autoclass:: {path}\n   :members:\n   :inherited-members: {elsewhere}\n"


def _alias_text(name: str, alias: object) -> str:
    """A type alias has no docstring of its own, so look for one under its assignment."""
    for module_name, module in list(sys.modules.items()):
        holds_it = module_name.startswith("tailexp.") and vars(module).get(name) is alias
        if holds_it and (lines := ModuleAnalyzer.for_module(module_name).find_attr_docs().get(("", name))):
            return "\n".join(lines)
    return "Another name for the type ``{}``.".format(re.sub(r"tailexp\.[\w.]*\.", "", repr(alias)))


def _kind_page(group: str, points: Iterable[EntryPoint]) -> str:
    """Each method under its name in the config, with its class's docstring and its YAML file."""
    kind = group.removeprefix("tailexp.")
    title, key = KINDS.get(group, (f"Built-in {kind}", kind))
    page = _heading(title, "=") + f"Each heading is a name that ``{key}=`` takes.\n\n"
    for point in sorted(points, key=lambda point: ("/" in point.name, point.name)):
        page += _heading(point.name, "-") + _rendered(inspect.getdoc(point.load()) or "") + "\n\n"
        config = files("tailexp.conf") / key / f"{point.name}.yaml"
        if config.is_file():
            page += f".. rubric:: Config\n\n.. code-block:: yaml\n\n{indent(config.read_text('utf-8'), '   ')}\n"
    return page


def _rendered(docstring: str) -> str:
    """A numpydoc docstring as reStructuredText that stands outside any class. Attributes are a method's options."""
    docstring = re.sub(r"^Attributes\n-+$", "Parameters\n----------", docstring, flags=re.M)
    config = Config(napoleon_use_param=False, napoleon_use_rtype=False)
    return "\n".join(tidied(NumpyDocstring(docstring, config).lines()))
