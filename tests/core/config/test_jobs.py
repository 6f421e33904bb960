import pytest

from tailexp import TailexpError
from tailexp.config.composer import Composer
from tailexp.config.jobs import expand


def configs(*overrides):
    composer = Composer()
    return [composer.resolve(job) for job in expand(composer, overrides)]


def test_ranges_are_tidy():
    assert [config["level"] for config in configs("level=range(0.9,0.995,0.03)")] == [0.9, 0.93, 0.96, 0.99]


def test_a_preset_holds_several_runs_and_the_user_wins():
    assert [c["estimator"]["name"] for c in configs("experiment=danish_tail")] == ["historical"] * 4 + ["hill", "gpd"]
    assert {c["level"] for c in configs("experiment=danish_tail", "level=0.95")} == {0.95}
    chosen = configs("experiment=danish_tail", "estimator=t", "interval=none", "study=none")
    assert [config["estimator"] for config in chosen] == [{"name": "t"}]


def test_a_presets_options_do_not_stick_to_another_plugin():
    assert Composer().resolve(["experiment=dax_ghyp", "estimator=t"])["estimator"] == {"name": "t"}


def test_a_pinned_choice_stays_and_options_go_where_they_fit():
    *own, pinned = configs("experiment=robust_measures", "data=file", "data.path=a.csv", "study.amplitude=0.5")
    assert [config["data"]["path"] for config in own] == ["a.csv"] * 6
    assert (pinned["data"]["name"], own[0]["study"]["amplitude"]) == ("sim/laplace", 0.5)
    with pytest.raises(TailexpError, match="Did you mean 'amplitude'"):
        configs("experiment=robust_measures", "study.amplitdue=0.5")
