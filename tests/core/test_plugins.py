"""Strangers' packages, as a user meets them: installed beside tailexp, and run from the shell."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

EXAMPLE = Path(__file__).parents[2] / "plugins/example"
QUIET = "tracking=none report=false"
OWN = f"estimator=age_weighted measure=[var,tail_std] {QUIET}"
CODE = """
from tailexp import BacktestTest, Empirical, Estimator, Fit, Verdict

class Plain(Estimator):
    def fit(self, sample):
        return Fit(Empirical(sample.losses))

class Raises(BacktestTest):
    def judge(self, forecasts, rng):
        raise KeyError("oops")

class Silent(BacktestTest):
    def judge(self, forecasts, rng):
        pass

class Wordy(BacktestTest):
    def judge(self, forecasts, rng):
        return Verdict(p_value="small")

class Needy(Silent):
    needs = frozenset({"weather"})
"""


def on_path(folder):
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))}


def results(folder):
    found = [json.loads(file.read_text()) for file in folder.rglob("result.json")]
    return [result for result in found if "risk/var" in result["metrics"]]


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    shutil.copytree(EXAMPLE, folder / "source", ignore=shutil.ignore_patterns("build", "*.egg-info"))
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--no-index"]
    subprocess.run([*install, "--target", folder / "site", folder / "source"], check=True, timeout=300)
    return on_path(folder / "site")


@pytest.fixture(scope="module")
def strangers(tmp_path_factory):
    site = tmp_path_factory.mktemp("strangers")

    def distribution(name, groups, configs=(), code=CODE):
        entries = "".join(f"[tailexp.{group}]\n" + "\n".join(lines) + "\n" for group, lines in groups.items())
        files = {
            f"{name}-1.dist-info/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n",
            f"{name}-1.dist-info/entry_points.txt": entries,
            f"{name}/__init__.py": code,
        } | {f"{name}/conf/estimator/{config}.yaml": f"name: {config}\n" for config in configs}
        for path, text in files.items():
            (site / path).parent.mkdir(parents=True, exist_ok=True)
            (site / path).write_text(text)

    groups = {"estimators": ["ill = sick:Plain"], "backtest_tests": ["ill = sick:Raises"], "configs": ["c = sick.conf"]}
    distribution("sick", groups, ["ill"], "import no_such_module")
    distribution("lost", {"configs": ["c = nowhere.conf"]})
    distribution("rival", {"estimators": ["hill = rival:Plain"], "configs": ["c = rival.conf"]}, ["laplace"])
    distribution("bare", {"estimators": ["plain = bare:Plain"]})
    tests = [f"{name.lower()} = judges:{name}" for name in ("Raises", "Silent", "Wordy", "Needy")]
    distribution("judges", {"backtest_tests": tests})
    return on_path(site)


def test_the_example_runs_and_is_listed(example, shell, tmp_path, dax):
    done = shell(OWN, env=example)
    assert done.returncode == 0, done.stderr
    weights = 0.99 ** np.arange(len(dax))[::-1]
    expected = np.quantile(dax, 0.99, weights=weights, method="inverted_cdf")
    assert results(tmp_path)[0]["metrics"]["risk/var"] == pytest.approx(expected)
    listed = shell("list age_weighted", env=example).stdout
    assert "[tailexp-example]" in listed
    assert "decay: 0.99" in listed


def test_the_example_in_a_joblib_sweep(example, warm_shell, tmp_path, dax):
    done = warm_shell(f"-m hydra/launcher=joblib hydra.launcher.n_jobs=2 estimator.decay=0.98,1 {OWN}", env=example)
    assert done.returncode == 0, done.stderr
    var = {result["config"]["estimator"]["decay"]: result["metrics"]["risk/var"] for result in results(tmp_path)}
    assert var[0.98] != var[1] == pytest.approx(np.quantile(dax, 0.99, method="inverted_cdf"))


def test_the_example_under_a_backtest_an_interval_and_a_study(example, warm_shell, tmp_path):
    stages = (
        "backtest=rolling backtest.days=200 interval=bootstrap interval.resamples=400 study=dither study.repeats=20"
    )
    done = warm_shell(f"{OWN} level=0.95 {stages}", env=example)
    assert done.returncode == 0, done.stderr
    metrics = results(tmp_path)[0]["metrics"]
    assert (metrics["backtest/n"], metrics["backtest/failed_fits"]) == (200, 0)
    assert metrics["risk/tail_std_low"] < metrics["risk/tail_std_high"]
    assert any(name.startswith("study/tail_std") for name in metrics)


def test_the_example_passes_its_own_tests(example, tmp_path):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", EXAMPLE / "tests"]
    done = subprocess.run(command, cwd=tmp_path, env=example, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout


def test_the_list_says_what_is_broken_and_why(strangers, warm_shell):
    done = warm_shell("list", env=strangers)
    assert done.returncode == 0
    broken = [line for line in done.stdout.splitlines() if "BROKEN" in line]
    expected = [
        "'hill' is offered by both rival and tailexp",
        "sick failed to import: ModuleNotFoundError: No module named 'no_such_module'",
        "laplace.yaml stands in both tailexp and rival",
        "ships no estimator/plain.yaml. Add that file, with `name: plain`",
        "backtest test 'ill' of the package sick",
        "configs of lost are missing: it has no package nowhere.conf",
    ]
    for line, words in zip(broken, expected, strict=True):
        assert words in line


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (f"estimator=ill {QUIET}", "of the package sick failed to import"),
        (f"estimator=hill {QUIET}", "both rival and tailexp"),
        (f"estimator=laplace {QUIET}", "both tailexp and rival"),
        ("list plain", "an entry point in the group tailexp.configs"),
    ],
)
def test_using_a_broken_plugin_says_why(strangers, warm_shell, arguments, words):
    done = warm_shell(arguments, env=strangers)
    assert done.returncode == 2
    assert words in " ".join(done.stderr.split())
    assert "Traceback" not in done.stderr


def test_broken_plugins_do_not_cost_the_backtest(strangers, warm_shell, tmp_path, run):
    done = warm_shell(f"backtest=rolling backtest.days=300 {QUIET}", env=strangers)
    assert done.returncode == 0, done.stderr
    (result,) = results(tmp_path)
    warnings = " ".join(result["warnings"])
    for name in ("ill", "raises", "silent", "wordy", "needy"):
        assert f"The test {name} was left out" in warnings
    assert "KeyError: 'oops'. Mend the package judges" in warnings
    alone = run("backtest=rolling backtest.days=300").metrics
    assert result["metrics"]["backtest/kupiec_p"] == alone["backtest/kupiec_p"]
