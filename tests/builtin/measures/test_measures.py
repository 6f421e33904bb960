import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from tailexp import Empirical, Sample, Scaled, TailexpError, Windows, create, registry
from tailexp_builtin.common.laws.gpd import StandardGpd
from tailexp_builtin.common.laws.normal import StandardNormal
from tailexp_builtin.common.laws.student_t import StandardT

STEPS = {"spectrum": "steps", "levels": [0.5, 0.9], "weights": [1, 6]}
COHERENT = [
    ("es", {}),
    ("spectral", {}),
    ("spectral", {"spectrum": "power"}),
    ("spectral", STEPS),
    ("distortion", {}),
    ("distortion", {"method": "proportional_hazard"}),
    ("distortion", {"method": "dual_power"}),
    ("expectile", {}),
]
MONOTONE = [*COHERENT, *((name, {}) for name in ("var", "ms", "trimmed_var", "return_level", "natural"))]
NAMES = sorted(registry.offered("measure"))
pairs = st.lists(st.tuples(st.integers(-50, 50), st.integers(-50, 50)), min_size=1, max_size=40).map(
    lambda rows: np.array(rows).T
)
levels = st.floats(0.5, 0.999)


def value(name, law, level=0.99, **options):
    law = Empirical(law) if isinstance(law, np.ndarray) else law
    return create("measure", name, **options).evaluate(law, level)


@pytest.mark.parametrize(("name", "options"), MONOTONE)
@given(pairs, levels)
def test_monotone(name, options, pair, level):
    assert value(name, pair[0], level, **options) <= value(name, pair[0] + abs(pair[1]), level, **options) + 1e-9


@pytest.mark.parametrize(("name", "options"), COHERENT)
@given(pairs, levels)
def test_subadditive(name, options, pair, level):
    parts = sum(value(name, losses, level, **options) for losses in pair)
    assert value(name, pair.sum(axis=0), level, **options) <= parts + 1e-9


@given(pairs, levels)
def test_on_samples_against_direct_formulas(pair, level):
    losses = np.sort(pair[0]).astype(float)
    weights = np.diff(np.exp(25 * np.linspace(0, 1, len(losses) + 1))) / math.expm1(25)
    assert value("ms", losses, level) == value("var", losses, (1 + level) / 2)
    assert value("spectral", losses) == pytest.approx(weights @ losses, abs=1e-11)
    assert value("expectile", losses, level) == pytest.approx(stats.expectile(losses, level), abs=1e-6)
    assert value("std", losses) == pytest.approx(losses.std(), abs=1e-11)
    assert value("tail_probability", losses, loss=3) == pytest.approx((losses > 3).mean())


PARETO = Scaled(StandardGpd(1 / 3), 1, 1 / 3)  # P(X > x) = x^-3


@pytest.mark.parametrize(
    ("name", "law", "options", "expected"),
    [
        ("distortion", Scaled(StandardNormal(), 1, 2), {"shift": 3}, 7),
        ("distortion", StandardNormal(), {"method": "dual_power"}, 1 / math.sqrt(math.pi)),
        ("distortion", StandardGpd(0), {"method": "proportional_hazard", "aversion": 15}, 15),
        ("distortion", PARETO, {"method": "proportional_hazard", "aversion": 2.9}, 30),
        ("distortion", PARETO, {"method": "proportional_hazard", "aversion": 3}, math.inf),
        ("spectral", StandardGpd(0), {"spectrum": "power", "aversion": 4}, 1 + 1 / 2 + 1 / 3 + 1 / 4),
        ("spectral", StandardGpd(0), {"aversion": 1e7}, np.euler_gamma + math.log(1e7)),
        ("spectral", StandardGpd(-1), STEPS, 0.28 + 6 * 0.095),
        ("spectral", StandardT(1), {}, math.inf),
        (
            "trimmed_var",
            StandardT(1),
            {},
            math.log(math.sin(0.01 * math.pi) / math.sin(0.001 * math.pi)) / (0.009 * math.pi),
        ),
        ("mean_excess", StandardGpd(0), {}, 1),
        ("expectile", StandardT(2), {}, stats.t.ppf(0.99, 2)),  # Koenker's law, whose expectiles are its quantiles.
        ("expectile", StandardGpd(1), {}, math.inf),
        ("std", StandardT(2.1), {}, math.sqrt(21)),
        ("std", StandardT(2), {}, math.inf),
        ("return_level", PARETO, {"period": 8e6}, 200),
    ],
)
def test_closed_forms(name, law, options, expected):
    assert value(name, law, **options) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("estimator", sorted(registry.offered("estimator")))
def test_every_measure_works_with_every_estimator(sp500, estimator):
    chosen = create("estimator", estimator, **({"x_min": 1} if estimator == "pareto" else {}))
    windows = Windows(Sample(sp500 / 100 if estimator == "gbm" else sp500), np.array([0, 1]), np.array([1000, 1001]))
    law, batch = chosen.fit(windows[0]).distribution, chosen.fit_many(windows)
    for name in NAMES:
        alone = value(name, law)
        assert create("measure", name).evaluate_many(batch, 0.99)[0] == pytest.approx(alone, rel=1e-4)
    if not len(law.steps()[0]):
        weighted = integrate.quad(lambda u: float(law.quantile(u)) * 4 * u**3, 0, 1, limit=200)[0]
        assert value("spectral", law, spectrum="power", aversion=4) == pytest.approx(weighted, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("spectral", {"aversion": -1}, "must not fall"),
        ("spectral", {"spectrum": "power", "aversion": 0.5}, "at least 1"),
        ("spectral", {**STEPS, "weights": [2, 1]}, "must not fall"),
        ("spectral", {**STEPS, "weights": [1, 2]}, "area 1, not 0.6"),
        ("distortion", {"shift": -1}, "concave"),
        ("trimmed_var", {"upper": 0.9}, "above the level"),
        ("natural", {"scenarios": ["all", "zero"], "priors": [[1.5, -0.5]]}, "non-negative"),
    ],
)
def test_inadmissible_weights_are_refused(name, options, message):
    with pytest.raises(TailexpError, match=message):
        value(name, StandardNormal(), **options)
