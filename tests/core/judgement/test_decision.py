from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tailexp import Forecasts, Sample
from tailexp.judgement.decision import Rule

RANKS = {False: 0, None: 1, True: 2}
RULE = Rule.of(None, 0.05)


def record(losses, level=0.99, known="law", blank=(), seed=0):
    """Standard normal forecasts, of which the whole law is `known`, or "es" and VaR, or "var" alone."""
    days, var = len(losses), stats.norm.ppf(level)
    gaps = np.isin(np.arange(days), blank)
    columns = {"var": np.where(gaps, np.nan, var)}
    if known != "var":
        columns["es"] = np.where(gaps, np.nan, stats.norm.pdf(var) / (1 - level))
    if known == "law":
        uniforms = (np.arange(4) + np.random.default_rng(seed).random((days, 4))) / 4
        columns["tail_depth"] = np.log(1 - level) - stats.norm.logsf(losses)
        columns["tail_draws"] = stats.norm.isf((1 - level) * uniforms)
    return Forecasts(level, np.arange(1, days + 1), losses, **columns, failures=dict.fromkeys(blank, "blank"))


def judge(forecasts, rule=RULE):
    return rule.judge(forecasts, Sample(np.empty(0)).rng)


def with_violations(days, at, size=2.5):
    losses = np.minimum(np.random.default_rng(0).standard_normal(days), 2)
    losses[list(at)] = size
    return losses


@pytest.mark.parametrize("days", [250, 1600])
@pytest.mark.parametrize(("level", "known"), [(0.99, "law"), (0.95, "es"), (0.975, "var")])
def test_a_true_model_passes_at_least_93_times_in_100(days, level, known):
    losses = np.random.default_rng(days).standard_normal((400, days))
    assert np.mean([judge(record(row, level, known, seed=seed)).passes for seed, row in enumerate(losses)]) >= 0.93


@pytest.mark.parametrize(
    ("at", "size", "faults"),
    [
        (range(50, 2000, 100), 2.5, []),
        (range(25, 2000, 50), 2.5, ["too many"]),
        (range(100, 2000, 400), 2.5, ["too few"]),
        ([*range(100, 110), *range(900, 910)], 2.5, ["clustered"]),
        (range(50, 2000, 100), 4.0, ["too deep"]),
        (range(100, 150), 4.0, ["too many", "clustered", "too deep"]),
        ([*range(100, 1600, 200), *range(1760, 2000, 22)], 2.5, ["too many of late"]),
    ],
)
def test_each_fault_is_named_and_no_other(at, size, faults):
    assert judge(record(with_violations(2000, at, size))).faults == faults


def test_too_many_violations_are_one_fault_and_not_three():
    uniforms = np.random.default_rng(2).random(3000)
    verdict = judge(record(stats.norm.isf(uniforms / 4)))  # The forecast tail, four times as often.
    assert verdict.faults == ["too many"]
    assert all("explain that" in check.evidence for check in verdict.checks[1:])


def test_a_total_that_only_the_number_drives_is_not_called_depth():
    at = range(20, 1600, 60)  # 27, which the test of the count just lets through
    losses = with_violations(1600, at, stats.norm.isf(0.01 * (np.arange(27) + 0.5) / 27) + 0.1)
    assert judge(record(losses, known="var"), Rule.of(None, 0.03)).passes
    assert judge(record(losses)).faults == ["too many"]


@settings(max_examples=150)
@given(
    violations=st.dictionaries(st.integers(0, 299), st.floats(2.4, 5), max_size=9),
    worse=st.dictionaries(st.integers(0, 299), st.floats(0, 3) | st.floats(0, 1e4), min_size=1, max_size=4),
    blank=st.lists(st.integers(1, 299), max_size=4, unique=True),
    known=st.sampled_from(["law", "es", "var"]),
)
def test_a_worse_record_never_gets_a_better_verdict(violations, worse, blank, known):
    losses = with_violations(300, violations, list(violations.values()))
    larger = losses.copy()
    larger[list(worse)] += list(worse.values())
    before, after = (judge(record(each, known=known, blank=blank)) for each in (losses, larger))
    assert before.passes is not False or after.passes is False or "too few" in before.faults
    if not blank:
        assert RANKS[after.passes] <= RANKS[before.passes]


@settings(max_examples=100)
@given(
    violations=st.dictionaries(st.integers(1, 299), st.floats(2.4, 6), min_size=1, max_size=12),
    hidden=st.integers(1, 12),
    known=st.sampled_from(["es", "var"]),
)
def test_blanking_bad_days_never_gets_a_better_verdict(violations, hidden, known):
    losses = with_violations(300, violations, list(violations.values()))
    whole, gappy = (judge(record(losses, known=known, blank=blank)) for blank in ([], list(violations)[:hidden]))
    assert RANKS[gappy.passes] <= RANKS[whole.passes]


def test_a_crash_fails_on_a_day_without_a_forecast_or_without_an_es():
    losses = with_violations(1000, range(50, 1000, 100))
    losses[-1] = 45
    assert "at row 1,000, was 19.3 times its VaR" in judge(record(losses)).in_words()
    assert judge(record(losses, blank=[999])).faults == ["too deep"]
    forecasts = record(losses, known="es")
    forecasts.es[-1] = np.nan
    assert judge(forecasts).faults == ["too deep"]


def test_gaps_on_large_losses_leave_no_verdict_though_they_break_no_neighbour():
    losses = with_violations(1000, range(50, 1000, 100))
    verdict = judge(record(losses, blank=np.flatnonzero(losses == 2)[:5].tolist()))
    assert verdict.passes is None
    assert "unusually large" in verdict.headline


def test_gaps_at_random_and_before_the_first_forecast_cost_nothing():
    losses = with_violations(1000, range(50, 1000, 100))
    assert judge(record(losses, blank=[*range(200), *range(203, 1000, 61)])).passes


def test_missing_forecasts_are_basel_exceptions():
    verdict = judge(record(with_violations(1000, range(50, 1000, 100)), blank=list(range(801, 1000, 20))))
    assert (verdict.light, verdict.passes) == ("red", None)
    assert "3 violations and 10 missing forecasts in the last 250 days" in verdict.in_words()


def test_a_short_record_can_fail_but_not_pass():
    assert [judge(record(with_violations(99, at))).passes for at in ([], range(0, 99, 10))] == [None, False]
    assert judge(record(with_violations(100, []))).passes


@pytest.mark.parametrize(
    ("tests", "passes", "asked"),
    [
        (["kupiec"], True, ["count"]),
        (["dq"], True, ["count", "clusters"]),
        (["mcneil_frey", "lopez"], False, ["count", "depth"]),
        (["fz0_loss"], None, []),
    ],
)
def test_named_tests_choose_the_questions(tests, passes, asked):
    verdict = judge(record(with_violations(1000, range(50, 1000, 100), 5.0)), Rule.of(tests, 0.05))
    assert verdict.passes is passes
    assert [check.question for check in verdict.checks if check.word != "not tested"] == asked


def test_depth_is_judged_at_the_level_of_es():
    losses = with_violations(1000, range(50, 1000, 100), 5.0)
    assert judge(replace(record(losses, known="var"), at_es_level=record(losses, 0.975))).faults == ["too deep"]
    untested = judge(record(losses, known="var"))
    assert untested.passes
    assert "number or spacing" in untested.headline


@pytest.mark.parametrize("significance", [0.001, 1e-6])
def test_the_floor_of_a_simulation_does_not_decide(run, significance):
    result = run(f"data=sp500 estimator=normal backtest=rolling backtest.significance={significance}")
    words = pd.read_csv(result.folder / "tests.csv").set_index("test")["verdict"]
    assert result.metrics["backtest/dq_exact_p"] >= significance > result.metrics["backtest/dq_p"]
    assert set(words[["dq", "haas", "duration", "berkowitz", "mcneil_frey", "acerbi_szekely_z2"]]) == {"rejected"}
    assert words["first_failure"] == "not rejected"


def test_historical_simulation_of_the_danish_claims_understates_es(run):
    result = run("data=danish backtest=rolling")
    assert result.verdict.faults == ["too deep"]
    assert result.metrics["backtest/acerbi_szekely_z2_p"] < 0.01
