import re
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
    assert "at row 1,000, was 19.3 times its 99% VaR" in judge(record(losses)).in_words()
    assert judge(record(losses, blank=[999])).faults == ["too deep"]
    forecasts = record(losses, known="es")
    forecasts.es[-1] = np.nan
    assert judge(forecasts).faults == ["too deep"]


def test_gaps_on_large_losses_leave_no_verdict_though_they_break_no_neighbour():
    losses = with_violations(1000, range(50, 1000, 100))
    verdict = judge(record(losses, blank=np.flatnonzero(losses == 2)[:5].tolist()))
    assert verdict.passes is None
    assert "unusually large" in verdict.headline


@pytest.mark.parametrize("seed", range(12))
def test_erratic_forecasts_cannot_pass_by_blanking_their_violations(seed):
    rng = np.random.default_rng(seed)
    losses, var = rng.standard_normal(1000), np.where(rng.random(1000) < 0.15, 0.8, 2.4)
    whole = Forecasts(0.99, np.arange(1000), losses, var)
    hidden = np.flatnonzero(whole.violations & (var < 1))
    gappy = replace(whole, var=np.where(np.isin(np.arange(1000), hidden), np.nan, var))
    assert judge(whole).passes is False
    assert not judge(gappy).passes


def test_few_random_gaps_seldom_cost_a_right_changing_forecast_its_pass():
    rng, passes = np.random.default_rng(0), []
    sigma = np.exp(0.5 * np.sin(np.arange(1000) / 40))
    for _ in range(100):
        var = np.where(rng.random(1000) < 0.01, np.nan, 2.326 * sigma)
        passes.append(judge(Forecasts(0.99, np.arange(1000), sigma * rng.standard_normal(1000), var)).passes is True)
    assert np.mean(passes) >= 0.9


def test_gaps_at_the_level_of_es_count_too():
    losses = with_violations(1000, range(50, 1000, 100))

    def verdict(blank):
        return judge(replace(record(losses, known="var"), at_es_level=record(losses, 0.975, "es", blank)))

    assert verdict([]).passes
    assert "unusually large" in verdict(list(range(50, 1000, 100))).doubt
    assert "most days have no ES" in verdict(list(range(1, 1000))).doubt


def test_a_crash_before_the_first_forecast_is_named():
    losses = with_violations(1000, range(50, 1000, 100))
    assert "does not cover" not in judge(record(losses, blank=list(range(30)))).in_words()
    losses[20] = 45
    assert "in the 30 days before the first forecast" in judge(record(losses, blank=list(range(30)))).in_words()


def test_the_light_that_is_shown_is_the_one_behind_the_multiplier_for_any_period():
    verdict = judge(replace(record(with_violations(3000, range(2760, 3000, 22))), period="week"))
    assert "red, with 11 violations in the last 250 weeks" in verdict.in_words()


def test_a_named_test_that_rejects_is_said_beside_a_pass(run, tmp_path):
    var = np.where(np.arange(2000) // 100 % 2, 1.5, 9.0)  # All violations fall on the low forecasts, far apart.
    pd.DataFrame({"loss": np.where(np.isin(np.arange(2000) % 200, [110, 160]), 2.0, 0), "var": var}).to_csv(
        tmp_path / "own.csv", index=False
    )
    own = f"data=file data.path={tmp_path}/own.csv data.column=loss backtest=forecasts backtest.var_column=var"
    result = run(f"{own} backtest.tests=[dq]")
    assert result.verdict.passes
    assert "dq would reject the model by itself" in result.verdict.in_words()
    assert "would reject" not in run(f"{own} backtest.tests=[kupiec]").verdict.in_words()


@pytest.mark.parametrize(("estimator", "impossible"), [("normal", False), ("historical", True)])
def test_only_a_law_that_ends_is_said_not_to_allow_a_loss(run, estimator, impossible):
    losses = np.append(np.random.default_rng(0).standard_normal(300), 45)
    result = run(f"estimator={estimator} backtest=rolling", losses=losses)
    remarks = pd.read_csv(result.folder / "tests.csv").set_index("test")["remark"]
    assert ["model allows" in remarks[name] for name in ("berkowitz", "deep_violations_worst")] == [impossible] * 2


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
    assert untested.brief == "passes, depth untested"
    assert "The deepest loss was 2.1 times its VaR" in untested.in_words()


@settings(max_examples=60)
@given(violations=st.dictionaries(st.integers(0, 599), st.floats(2.4, 5), max_size=16))
def test_a_stated_p_value_is_on_the_side_of_the_bar_that_its_word_says(violations):
    for check in judge(record(with_violations(600, violations, list(violations.values())))).checks:
        stated = re.search(r"p-value is (all but )?([\d.e-]+), and the bar for failing ([\d.]+)\.$", check.in_full)
        if stated and stated[2] != stated[3] and check.fault != "too many of late":
            assert (float(stated[2]) < float(stated[3])) == (check.word == "fails")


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
