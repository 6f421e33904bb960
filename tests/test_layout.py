"""The rules of docs/architecture.md that import-linter does not check."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from tailexp import registry
from tailexp.groups import KINDS

ROOT = Path(__file__).parents[1]
CORE, BUILTIN = ROOT / "tailexp", ROOT / "plugins/tailexp_builtin"


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def imports(path):
    """Those at the top of the module, which leaves out the ones made only for type checking."""
    nodes = [node for node in ast.parse(path.read_text("utf-8")).body if isinstance(node, ast.ImportFrom)]
    names = [(node.module, f"{node.module}.{each.name}") for node in nodes for each in node.names]
    return {inner if (ROOT / f"{inner.replace('.', '/')}.py").exists() else outer for outer, inner in names}


@pytest.mark.parametrize("kind", KINDS)
def test_a_kinds_folder_lists_its_methods_and_nothing_else(kind):
    folder = KINDS[kind].entry_points.removeprefix("tailexp.")
    own = {
        name: points[0].module for name, points in registry.offered(kind).items() if points[0].dist.name == "tailexp"
    }
    assert own == {name: f"tailexp_builtin.{folder}.{name.replace('/', '.')}" for name in own}
    entries = [*(BUILTIN / folder).glob("[!_]*"), *(BUILTIN / folder).glob("sim/[!_]*")]
    assert {path.relative_to(BUILTIN / folder).with_suffix("").as_posix() for path in entries} - {"sim"} == set(own)


def test_the_core_has_no_circle_of_imports():
    graph = {module_of(path): imports(path) for path in CORE.rglob("*.py")}
    order = list(TopologicalSorter(graph).static_order())  # It raises on a circle, and names it.
    assert order.index("tailexp.contracts.plugins") < order.index("tailexp.computation.procedure")


def test_unpublished_names_stay_in_the_adapters():
    unpublished = re.compile(r"(hydra|ray)\._|mlflow\.(store|server)\b|_MLFLOW_")
    users = {path.parent.name for path in CORE.rglob("*.py") if unpublished.search(path.read_text("utf-8"))}
    assert users == {"adapters"}
