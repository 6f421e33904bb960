import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special, stats

from tailexp import Sample, Windows, create
from tailexp_builtin.estimators.cornish_fisher.law import NormalCubic

GRID = special.ndtri((np.arange(400_000) + 0.5) / 400_000)


def expansion(z, s, k):
    return z + (z**2 - 1) * s / 6 + (z**3 - 3 * z) * k / 24 - (2 * z**3 - 5 * z) * s**2 / 36


def test_dax_is_the_textbook_formula(run, dax):
    result = run("estimator=cornish_fisher")
    z = expansion(special.ndtri(0.99), stats.skew(dax), stats.kurtosis(dax))
    assert result.metrics["risk/var"] == pytest.approx(dax.mean() + dax.std(ddof=1) * z)
    assert "monotone" not in str(result.warnings)


def test_danish_is_outside_the_monotone_range(run):
    assert "not monotone" in str(run("data=danish estimator=cornish_fisher").warnings)


@given(st.floats(-4, 4), st.floats(-2, 40), st.floats(0.02, 0.98))
@example(0, 0, 0.9)
@example(1.5, 3, 0.1)  # The cubic term vanishes.
@example(1e-6, -1e-10, 0.9)
def test_the_law_is_the_sorted_expansion(skew, excess, level):
    law, ordered = NormalCubic.expansion(skew, excess), np.sort(expansion(GRID, skew, excess))
    place = round(level * len(GRID))
    assert ordered[place - 4] <= law.quantile(level) <= ordered[place + 4]
    assert law.cdf(law.quantile(level)) == pytest.approx(level, abs=1e-6)
    assert law.integral(level, 1) == pytest.approx(ordered[place:].sum() / len(GRID), abs=2e-4)


@pytest.mark.parametrize("shape", [(0.4, 3), (2, 1), (0, 20), (0, -1)])
def test_the_density_is_the_slope_of_the_distribution(shape):
    law = NormalCubic.expansion(*shape)
    x = law.quantile([0.1, 0.6, 0.999])
    assert np.exp(law.log_density(x)) == pytest.approx((law.cdf(x + 1e-6) - law.cdf(x - 1e-6)) / 2e-6, rel=1e-4)


def test_the_errors_of_normal_moments_are_the_classical_ones():
    fit = create("estimator", "cornish_fisher").fit(Sample(2 * GRID))
    assert np.square(list(fit.errors.values())) * len(GRID) == pytest.approx([4, 2, 6, 24], rel=0.03)


def test_the_fast_path_gives_the_same(sp500):
    estimator, stops = create("estimator", "cornish_fisher"), np.arange(2420, 2480, 6)
    windows = Windows(Sample(sp500), stops - 60, stops)
    alone = [estimator.fit(sample).distribution.integral(0.99, 1) for sample in windows]
    assert estimator.fit_many(windows).integral(0.99, 1) == pytest.approx(alone)


def test_a_rearranged_quantile_is_found_in_a_few_steps(monkeypatch):
    law, levels, survival, sizes = (
        NormalCubic.expansion(18, 480),
        np.linspace(0.5, 0.999, 500),
        NormalCubic.survival,
        [],
    )
    monkeypatch.setattr(NormalCubic, "survival", lambda self, x: sizes.append(np.size(x)) or survival(self, x))
    assert survival(law, law.quantile(levels)) == pytest.approx(1 - levels, abs=1e-7)
    assert sum(sizes) < 25 * len(levels)
