import dataclasses
import re
import runpy
from pathlib import Path

import pytest
import yaml

from tailexp import registry

ROOT = Path(__file__).parents[3]
BUILT_IN = [
    (kind, name)
    for kind in registry.KINDS
    for name, points in registry.offered(kind).items()
    if kind != "backtest_test" and points[0].module.startswith("tailexp_builtin")
]


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_every_option_stands_in_its_yaml_with_its_default_and_a_comment(kind, name):
    text = (ROOT / "conf" / kind / f"{name}.yaml").read_text()
    options = yaml.safe_load(text)[name] if kind == "measure" else yaml.safe_load(text)
    assert options.pop("name") == name
    defaults = {field.name: field.default for field in dataclasses.fields(registry.load(kind, name))}
    if kind == "measure" and registry.load(kind, name).uses_level:
        defaults["level"] = None
    assert options == yaml.safe_load(yaml.safe_dump(defaults))
    assert all(re.search(rf"^ *{option}: .* # \S", text, re.M) for option in options)


def test_the_page_of_options_is_current():
    assert runpy.run_path(ROOT / "docs/tools/options.py")["page"]() == (ROOT / "docs/options.md").read_text()
