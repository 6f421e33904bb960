"""On real windows, through the crash of 2008, `fit_many` gives what `fit` gives."""

import numpy as np
import pytest

from tailexp import Sample, TailexpError, Windows, attempt, create

ESTIMATORS = [
    ("historical", {}),
    ("normal", {}),
    ("t", {}),
    ("skew_t", {}),
    ("nig", {"symmetric": True}),
    ("hyperbolic", {}),
    ("vg", {}),
    ("ghyp", {}),
    ("best", {"candidates": ["normal", "t", "nig"]}),
    ("gpd", {}),
    ("gpd", {"k": 20}),
    ("gpd", {"threshold": 1.5}),
    ("gpd", {"method": "pwm"}),
    ("gpd", {"method": "shrunk"}),
    ("gpd", {"k": "auto"}),
    ("gpd", {"k": "eqd"}),
    ("recommended", {}),
    ("hill", {}),
    ("hill", {"k": 32, "inclusive": True}),
    ("hill", {"k": "auto"}),
    ("pareto", {"x_min": 1.5}),
]


@pytest.mark.parametrize("width", [60, 500])
@pytest.mark.parametrize(("name", "options"), ESTIMATORS)
def test_fast_path(sp500, name, options, width):
    estimator, stops = create("estimator", name, **options), np.arange(2420, 2480, 3)
    windows = Windows(Sample(sp500), stops - width, stops)
    batch, fits = estimator.fit_many(windows), [attempt(estimator.fit, sample) for sample in windows]
    assert set(batch.failures) == {row for row, fit in enumerate(fits) if isinstance(fit, TailexpError)}
    for level in (0.8, 0.99):
        alone = [
            (np.nan, np.nan)
            if row in batch.failures
            else (fit.distribution.quantile(level), fit.distribution.integral(level, 1))
            for row, fit in enumerate(fits)
        ]
        np.testing.assert_allclose(np.transpose([batch.quantile(level), batch.integral(level, 1)]), alone, rtol=1e-4)
