import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Empirical, Sample, create, registry
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.walk_forward.depth import tail_depth

CALM = np.random.default_rng(3).standard_normal(800)
ESTIMATORS = [name for name, points in registry.offered("estimator").items() if points[0].dist.name == "tailexp"]
OPTIONS = {"pareto": {"x_min": 1.2}}


@cache
def fitted(name):
    return create("estimator", name, **OPTIONS.get(name, {})).fit(Sample(CALM[:500])).distribution


@pytest.mark.parametrize("name", ESTIMATORS)
@given(sizes=st.lists(st.floats(0.9, 2) | st.floats(2, 14), min_size=2, max_size=6))
def test_depth_is_finite_and_never_falls_as_the_loss_grows(name, sizes):
    depths = [tail_depth(fitted(name), math.exp(size), 0.99, 500) for size in sorted(sizes)]
    assert np.isfinite(depths).all()
    assert (np.diff(depths) >= -1e-9 * max(depths)).all()


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_larger_crash_never_gets_a_better_verdict(run, name):
    options = " ".join(f"estimator.{key}={value}" for key, value in OPTIONS.get(name, {}).items())
    design = f"estimator={name} {options} backtest=rolling backtest.window=500 backtest.refit=1000"
    violation = 1.01 * float(fitted(name).quantile(0.99))

    def passes(crash):
        return run(f"{design} backtest.tests=[dq,berkowitz]", losses=np.append(CALM, crash)).metrics["backtest/passes"]

    @settings(max_examples=2)
    @given(factors=st.lists(st.floats(1, 40), min_size=2, max_size=2))
    def check(factors):
        smaller, larger = sorted(factors)
        assert passes(violation * smaller) >= passes(violation * larger)

    check()
    assert passes(100) == 0


def test_a_normal_law_is_followed_past_underflow():
    assert tail_depth(StandardNormal(), 45, 0.99, 500) == pytest.approx(math.log(0.01) - stats.norm.logsf(45))


@pytest.mark.parametrize("largest", [3.0, 100.0])
@pytest.mark.parametrize("options", [{}, {"method": "linear"}])
def test_a_new_maximum_by_a_hair_is_shallow(largest, options):
    losses = np.append(np.minimum(CALM[:499], 2.9), largest)
    law = create("estimator", "historical", **options).fit(Sample(losses)).distribution
    # One in 500 is a fifth of the tail. A depth of 5 would begin to fail a record of 250 days.
    assert math.log(5) <= tail_depth(law, 1.001 * largest, 0.99, 500) < (4.5 if options else math.log(5) + 0.02)


@pytest.mark.parametrize("value", [0.0, 7.0])
def test_a_constant_window_still_tells_large_from_larger(value):
    depths = [tail_depth(Empirical(np.full(250, value)), value + more, 0.99, 250) for more in (0.01, 1, 1e4)]
    assert 0 < depths[0] < depths[1] < depths[2] < math.inf
