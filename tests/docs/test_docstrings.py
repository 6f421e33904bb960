"""The examples in the docstrings of tailexp and of its built-in methods give what they show."""

import ast
from importlib import import_module

import pytest
from pages import ROOT
from reader import run_examples

PACKAGES = (ROOT / "tailexp", ROOT / "plugins/tailexp_builtin")
MODULES = {
    ".".join(file.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): file
    for package in PACKAGES
    for file in sorted(package.rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
}


@pytest.mark.parametrize("module", MODULES)
def test_examples(module, tmp_path, monkeypatch):
    """Docstrings are taken from the source: doctest itself would miss those of attributes and compiled functions."""
    monkeypatch.chdir(tmp_path)
    file, names = MODULES[module], vars(import_module(module))
    for node in ast.walk(ast.parse(file.read_text("utf-8"))):
        match node:
            case ast.Expr(ast.Constant(str(docstring))):
                run_examples(docstring, dict(names), str(file), node.lineno - 1)
