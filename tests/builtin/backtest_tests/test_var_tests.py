import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Forecasts, TailexpError, Verdict, create
from tailexp_builtin.backtest_tests.traffic_light import basel_plus, zone
from tailexp_builtin.common.violations.waits import independent_waits

TESTS = ["binomial", "first_failure", "independence", "conditional_coverage", "haas", "duration", "dq"]
MATLAB = [57, 58, 75, 76, 93, 94, 111, 112, *range(129, 994, 18)]


def judge(name, days, at, level=0.99, var=None, row=0):
    var = np.ones(days) if var is None else var
    losses = np.zeros(days)
    losses[at] = 2 * var[at]
    found = create("backtest_test", name).judge(
        Forecasts(level, np.arange(days), losses, var), np.random.default_rng(1)
    )
    return found if isinstance(found, Verdict) else found[row]


@pytest.mark.parametrize(("name", "statistic"), list(zip(TESTS, [0.68905, 1.7354, 0.25866, 0.72013], strict=False)))
def test_the_example_in_matlabs_varbacktest(name, statistic):
    assert judge(name, 1043, MATLAB, 0.95).statistic == pytest.approx(statistic, rel=1e-4)


@pytest.mark.parametrize("level", [0.8, 0.3])
@pytest.mark.parametrize("name", ["binomial", "conditional_coverage", "haas"])
def test_exact_p_against_every_possible_record(name, level):
    records = [np.flatnonzero(hits) for hits in product((0, 1), repeat=7) if name != "haas" or any(hits)]
    chances = np.array([(1 - level) ** len(at) * level ** (7 - len(at)) for at in records])
    verdicts = [judge(name, 7, at, level) for at in records]
    sizes = np.abs([verdict.statistic for verdict in verdicts])
    expected = [chances[sizes >= size - 1e-8].sum() / chances.sum() for size in sizes]
    assert [verdict.exact_p for verdict in verdicts] == pytest.approx(expected, abs=0.06 if name == "haas" else 1e-9)


@pytest.mark.parametrize("count", range(10))
def test_independence_against_every_record_with_as_many_violations(count):
    verdicts = [judge("independence", 9, list(at)) for at in combinations(range(9), count)]
    sizes = np.array([verdict.statistic for verdict in verdicts])
    assert [verdict.exact_p for verdict in verdicts] == pytest.approx([np.mean(sizes >= size - 1e-8) for size in sizes])


def geometric_ratio(waits, rate):
    return 2 * (stats.geom.logpmf(waits, 1 / waits) - stats.geom.logpmf(waits, rate))


@pytest.mark.parametrize("wait", [1, 3, 100, 700])
def test_first_failure_sums_the_geometric_law(wait):
    waits = np.arange(1, 9000)
    ratios = geometric_ratio(waits, 0.01)
    expected = stats.geom.pmf(waits, 0.01)[ratios >= ratios[wait - 1]].sum()
    assert judge("first_failure", 800, [wait - 1]).exact_p == pytest.approx(expected)


def test_haas_sums_geometric_ratios():
    spacing = geometric_ratio(np.diff([-1, *MATLAB]), 0.05).sum()
    mixed, alone = (judge("haas", 1043, MATLAB, 0.95, row=row) for row in (0, 1))
    assert (alone.statistic, alone.p_value) == pytest.approx((spacing, stats.chi2.sf(spacing, 57)))
    assert mixed.p_value == pytest.approx(stats.chi2.sf(spacing + 0.46147, 58), rel=1e-5)


def test_duration_against_a_censored_weibull_fit():
    at = [20, 21, 25, 140, 143, 300, 301, 420]

    def cost(shape, scale):
        law = stats.weibull_min(shape, scale=scale)
        return -law.logpdf(np.diff(at)).sum() - law.logsf([21, 79]).sum()

    best = optimize.minimize(lambda logs: cost(*np.exp(logs)), [0, 4]).fun
    assert judge("duration", 500, at).statistic == pytest.approx(2 * (cost(1, 500 / 7) - best), rel=1e-6)


@given(st.sets(st.integers(0, 39)), st.booleans(), st.sampled_from([1e-9, 1.0, 1e9]))
def test_dq_is_a_least_squares_fit_in_any_units(at, constant, unit):
    var = np.ones(40) if constant else np.random.default_rng(0).uniform(1, 2, 40)
    hits = np.isin(np.arange(40), list(at)) - 0.1
    design = np.column_stack([np.ones(36), var[4:], *(hits[4 - lag : -lag] for lag in range(1, 5))])
    expected = np.square(design @ np.linalg.lstsq(design, hits[4:], rcond=1e-10)[0]).sum() / 0.09
    verdict = judge("dq", 40, list(at), 0.9, unit * var)
    assert verdict.statistic == pytest.approx(expected, abs=1e-6)
    assert verdict.p_value == pytest.approx(stats.chi2.sf(expected, 6 - constant), abs=1e-6)


@pytest.mark.parametrize("name", TESTS)
@pytest.mark.parametrize(("days", "count"), [(1, 0), (1, 1), (2, 2), (250, 0), (250, 1), (250, 249), (250, 250)])
def test_an_answer_or_a_reason(name, days, count):
    verdict = judge(name, days, np.arange(count))
    assert verdict.remark
    assert math.isnan(verdict.statistic) == math.isnan(verdict.exact_p)
    assert math.isnan(verdict.exact_p) or 0 <= verdict.exact_p <= 1


@pytest.mark.parametrize("name", TESTS)
def test_a_million_right_days_pass(name):
    verdict = judge(name, 10**6, np.flatnonzero(np.random.default_rng(3).random(10**6) < 0.05), 0.95)
    assert 0.01 < (verdict.p_value if verdict.exact_p is None else verdict.exact_p) <= 1


@pytest.mark.parametrize("name", TESTS[2:])
def test_clusters_are_rejected(name):
    assert judge(name, 1000, [*range(300, 305), *range(700, 705)]).exact_p < 0.01


def test_tallied_waits_fit_when_nearly_every_day_is_a_violation():
    waits = independent_waits(np.random.default_rng(0), 3000, 2999 / 3000)
    assert (waits.first + (waits.lengths * waits.weights).sum(axis=1) + waits.last == 3000).all()


def test_tallied_waits_fill_the_record_at_the_binomial_rate():
    waits = independent_waits(np.random.default_rng(0), 100_000, 0.1)
    assert (waits.first + (waits.lengths * waits.weights).sum(axis=1) + waits.last == 100_000).all()
    assert stats.kstest(waits.count, stats.norm(10_000, 9000**0.5).cdf).pvalue > 0.01


def test_the_basel_table():
    assert [zone(count, 250, 0.99) for count in range(12)] == [0] * 5 + [1] * 5 + [2] * 2
    assert [basel_plus(count) for count in range(4, 12)] == [0, 0.4, 0.5, 0.65, 0.75, 0.85, 1, 1]
    assert zone(0, 1, 0.99) == 0
    with pytest.raises(TailexpError, match="at least 0"):
        basel_plus(-1)


def test_the_plus_needs_250_days_at_99_percent():
    assert judge("traffic_light", 500, np.arange(244, 256)).metrics == {"zone": 1, "basel_zone": 1, "basel_plus": 0.5}
    assert judge("traffic_light", 249, [3]).metrics == judge("traffic_light", 500, [3], 0.95).metrics == {"zone": 0}
