from itertools import product

import numpy as np
import pytest
from scipy import stats

from tailexp import Forecasts
from tailexp_builtin.backtest_tests.close_violations import CloseViolations, chance_of_as_many
from tailexp_builtin.backtest_tests.deep_violations import DeepViolations


@pytest.mark.parametrize(("rate", "span"), [(0.05, 5), (0.3, 1), (0.2, 3)])
def test_the_law_of_close_violations_matches_a_count_of_every_record(rate, span):
    days, chances = 12, np.zeros(13)
    for hits in product((0, 1), repeat=days):
        chances[(np.diff(np.flatnonzero(hits)) <= span).sum()] += rate ** sum(hits) * (1 - rate) ** (days - sum(hits))
    found = [chance_of_as_many(close, days, rate, span) for close in range(13)]
    assert found == pytest.approx(np.cumsum(chances[::-1])[::-1], abs=2e-12)


def test_close_violations_in_a_long_record_match_a_simulation():
    rng = np.random.default_rng(0)
    at = np.cumsum(rng.geometric(0.05, (4000, 1400)), axis=1)
    counts = ((np.diff(at) <= 5) & (at[:, 1:] <= 20_000)).sum(axis=1)
    assert chance_of_as_many(260, 20_000, 0.05, 5) == pytest.approx((counts >= 260).mean(), abs=0.01)


def test_close_means_within_five_days():
    losses = np.isin(np.arange(250), [10, 15, 21, 100, 101]).astype(float)
    verdict = CloseViolations().judge(Forecasts(0.99, np.arange(250), losses, np.full(250, 0.5)), None)
    assert verdict.statistic == 2


def exponential_record(losses, level=0.95):
    var = np.full(len(losses), -np.log1p(-level))
    return Forecasts(level, np.arange(len(losses)), losses, var, var + 1, np.exp(-losses))


def test_the_p_values_of_depth_match_a_simulation():
    rng = np.random.default_rng(1)
    losses = np.append(rng.exponential(size=398), [7.0, 8.0])
    total, worst = DeepViolations().judge(exponential_record(losses), None)
    null = rng.exponential(size=(20_000, 400))
    beyond = np.log(100)  # The worst fifth of a tail of 5%.
    sums = np.maximum(null - beyond, 0).sum(axis=1)
    assert total.p_value == pytest.approx((sums >= np.maximum(losses - beyond, 0).sum()).mean(), abs=0.01)
    assert worst.p_value == pytest.approx(1 - stats.expon.cdf(losses.max()) ** 400)


@pytest.mark.parametrize("law", [stats.uniform(), stats.norm(), stats.expon(), stats.t(3)])
def test_from_var_and_es_alone_depth_is_not_overstated(law):
    var = law.ppf(0.99)
    losses = law.isf(0.01 * (np.arange(5000) + 0.5) / 5000)
    record = Forecasts(0.99, np.arange(5000), losses, np.full(5000, var), np.full(5000, losses.mean()))
    assert np.maximum(record.depths() - np.log(5), 0).mean() <= 0.2 * 1.01
