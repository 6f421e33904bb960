"""Tables that quote the results of a command agree with it."""

import re

import pytest
from pages import ROOT

MEASURES = "measure=[var,es,ms,trimmed_var]"


def row(page, label):
    """The numbers in the first table row with this label, each to within the rounding of its last digit."""
    cells = re.search(rf"^\| {re.escape(label)}[^|]*\|(.*)", (ROOT / "docs" / page).read_text("utf-8"), re.M)[1]
    numbers = re.findall(r"[-+]?[\d.]+", cells)
    return [pytest.approx(float(number), abs=0.5 * 10 ** -len(number.partition(".")[2])) for number in numbers]


def test_the_table_of_robustness_studies(run):
    def study(name, metric):
        metrics = run(f"data=eustocks {MEASURES} study={name}").metrics
        return {key: metrics[f"study/{key}_{metric}"] for key in ("var", "ms", "trimmed_var", "es")}, metrics

    changes, metrics = study("contamination", "change")
    assert [100 * value / metrics[f"risk/{key}"] for key, value in changes.items()] == row("studies.md", "Change with")
    assert list(study("influence", "influence")[0].values()) == row("studies.md", "Influence of the largest")
    shares, metrics = study("breakdown", "breakdown")
    assert [share * metrics["data/n"] for share in shares.values()] == row("studies.md", "Outliers that break it")


def test_the_table_of_misspecification(run):
    metrics = run(f"data=sim/laplace {MEASURES} study=misspecification").metrics
    for measure in ("var", "es", "ms", "trimmed_var"):
        errors = [100 * metrics[f"study/{measure}_{model}_error"] for model in ("t3", "t7", "t12")]
        assert errors == row("model-risk.md", f"`{measure}`")
