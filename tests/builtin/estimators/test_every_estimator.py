"""Properties that every built-in estimator has."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailexp import Sample, create, registry

NAMES = sorted(registry.offered("estimator"))
# These model returns, or a tail measured from zero, and so depend on where zero is.
ANCHORED = {"gbm", "hill", "pareto", "recommended", "weibull_tail"}


def law_of(name, losses, multiplier=1.0):
    return create("estimator", name).fit(Sample(losses, multiplier=multiplier)).distribution


def losses_for(name, seed):
    draws = np.random.default_rng(seed).standard_t(5, 600) / 100
    return np.exp(20 * np.abs(draws)) if name == "pareto" else draws


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=4)
@given(seed=st.integers(0, 99), unit=st.sampled_from([1e-6, 100, 1e9]), shift=st.floats(-1, 1))
def test_units_and_location_carry_through(name, seed, unit, shift):
    losses, shift = losses_for(name, seed), 0 if name in ANCHORED else shift
    plain, moved = law_of(name, losses), law_of(name, unit * (losses + shift), unit)
    assert moved.quantile(0.99) / unit - shift == pytest.approx(plain.quantile(0.99), rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
@settings(max_examples=4)
@given(seed=st.integers(0, 99), level=st.floats(0.01, 0.99999))
def test_quantile_inverts_the_law_and_es_is_above_it(name, seed, level):
    law = law_of(name, losses_for(name, seed))
    var = float(law.quantile(level))
    nudge = 1e-7 * abs(var) + 1e-12
    assert law.survival(var + nudge) <= (1 - level) * (1 + 1e-6)
    assert law.survival(var - nudge) >= (1 - level) * (1 - 1e-6)
    assert law.integral(level, 1) / (1 - level) >= var - nudge
