import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailexp import Empirical, TailexpError
from tailexp_builtin.studies.influence.laws import PointMixture


@pytest.mark.parametrize("y", [-3, 2.33, 10])
def test_the_normal_has_its_closed_forms(run, y):
    metrics = run(f"data=sim/normal measure=[var,es,std] study=influence study.at={y} study.points=2").metrics
    q = stats.norm.ppf(0.99)
    density = stats.norm.pdf(q)
    expected = {"var": (0.99 - (y < q)) / density, "es": 100 * (max(y - q, 0) - density) + q, "std": (y * y - 1) / 2}
    for name, value in expected.items():
        assert metrics[f"study/{name}_influence"] == pytest.approx(value, rel=1e-5)
        assert metrics[f"study/{name}_bounded"] == metrics[f"study/{name}_sensitivity_bounded"] == (name == "var")


def test_a_normal_fit_unbounds_var(run, dax):
    metrics = run("estimator=normal level=0.5 measure=var study=influence study.at=1", losses=dax).metrics
    assert metrics["study/var_sensitivity"] == pytest.approx(1 - dax.mean())
    assert (metrics["study/var_bounded"], metrics["study/var_sensitivity_bounded"]) == (1, 0)


def test_smoothing_recovers_the_density_behind_a_sample(run):
    losses = stats.expon.ppf((np.arange(5000) + 0.5) / 5000)
    metrics = run("measure=var study=influence study.at=20", losses=losses).metrics
    assert metrics["study/var_influence"] == pytest.approx(0.99 / 0.01, rel=0.02)


def test_an_infinite_measure_has_no_influence(run):
    result = run("data=sim/pareto data.alpha=0.8 measure=es study=influence")
    assert math.isnan(result.metrics["study/es_influence"])
    assert any("no influence function" in text for text in result.warnings)


def test_a_curve_needs_points(run):
    with pytest.raises(TailexpError, match="at least 2"):
        run("study=influence study.points=1")


@given(st.lists(st.integers(-9, 9), min_size=1, max_size=12), st.integers(-12, 12))
def test_a_mixture_is_the_sample_with_one_more_loss(values, point):
    base, longer = Empirical(values), Empirical([*values, point])
    mixture, u = PointMixture(base, point, 1 / (len(values) + 1), float(base.cdf(point))), np.array([0.013, 0.61, 0.97])
    assert mixture.quantile(u) == pytest.approx(longer.quantile(u))
    assert mixture.upper_quantile(u) == pytest.approx(longer.upper_quantile(u))
    assert mixture.expect(np.square, 0.3, 0.9) == pytest.approx(longer.expect(np.square, 0.3, 0.9), abs=1e-9)


def test_a_derivative_that_does_not_settle_is_withheld(run):
    # Wang's weights grow without limit, and the normal's chance of a loss of 10 is far below any step.
    result = run("data=sim/normal measure=distortion study=influence study.at=10 study.points=2")
    assert math.isnan(result.metrics["study/distortion_influence"])
    assert any("did not settle" in text for text in result.warnings)
