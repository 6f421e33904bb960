"""What tailexp assumes of Hydra's unpublished names. If one fails after an upgrade, mend adapters/hydra.py."""

from argparse import ArgumentParser, Namespace

import pytest
from hydra import version
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import ConfigCompositionException
from hydra.types import RunMode
from omegaconf import OmegaConf

from tailexp.adapters.hydra import apply_overrides, combinations, config_loader, hydra_version, page
from tailexp.config.overrides import parse


@pytest.fixture
def loader(tmp_path):
    files = {
        "main/config.yaml": "defaults: [{kind: one}, _self_]\nhydra: {help: {template: 'Now: $CONFIG'}}",
        "main/kind/one.yaml": "size: 1",
        "more/kind/one.yaml": "size: 100",
        "more/kind/two.yaml": "size: 2",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    return config_loader(tmp_path / "main", [tmp_path / "more"])


def test_a_loader_searches_every_folder_in_order_and_leaves_hydras_state_alone(loader):
    before = version.getbase()
    with hydra_version():
        configs = [loader.load_configuration("config", [f"kind={name}"], RunMode.RUN) for name in ("one", "two")]
    assert [config.kind.size for config in configs] == [1, 2]
    assert version.getbase() == before
    assert not GlobalHydra.instance().is_initialized()


def test_overrides_apply_in_place_and_an_unknown_key_is_named():
    config = OmegaConf.create({"a": {"b": 1}}, flags={"struct": True})
    apply_overrides(parse(["a.b=2"]), config)
    assert config.a.b == 2
    with pytest.raises(ConfigCompositionException, match=r"^Could not override 'a\.c'"):
        apply_overrides(parse(["a.c=2"]), config)


def test_a_sweep_varies_its_last_key_fastest():
    assert combinations(parse(["a=1,2", "b=x,y"])) == [["a=1", "b=x"], ["a=1", "b=y"], ["a=2", "b=x"], ["a=2", "b=y"]]


def test_help_fills_the_template_with_the_chosen_config(loader):
    parser = ArgumentParser()
    parser.add_argument("overrides", help="Hydra needs this positional argument, with its help.")
    text = page("help", loader, "config", parser, Namespace(overrides=["kind=two"], resolve=False))
    assert text.split() == ["Now:", "kind:", "size:", "2"]
