import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from tailexp import Forecasts, Verdict
from tailexp_builtin.backtest_tests.acerbi_szekely import AcerbiSzekely
from tailexp_builtin.backtest_tests.berkowitz import Berkowitz
from tailexp_builtin.backtest_tests.blanco_ihle import BlancoIhle
from tailexp_builtin.backtest_tests.deep_violations import DeepViolations
from tailexp_builtin.backtest_tests.du_escanciano import DuEscanciano
from tailexp_builtin.backtest_tests.fz0_loss import Fz0Loss
from tailexp_builtin.backtest_tests.lopez import Lopez
from tailexp_builtin.backtest_tests.mcneil_frey import McneilFrey
from tailexp_builtin.backtest_tests.quantile_loss import QuantileLoss

TESTS = [McneilFrey, AcerbiSzekely, DuEscanciano, Berkowitz, DeepViolations]
SCORES = [Lopez, BlancoIhle, QuantileLoss, Fz0Loss]


def normal_record(losses, level=0.975, seed=0):
    """Standard normal forecasts of `losses`."""
    losses = np.asarray(losses, dtype=float)
    days, var = len(losses), stats.norm.ppf(level)
    es = stats.norm.pdf(var) / (1 - level)
    draws = stats.norm.isf((1 - level) * (np.arange(4) + np.random.default_rng(seed).random((days, 4))) / 4)
    chances = np.where(losses > var, stats.norm.sf(losses), np.nan)
    return Forecasts(level, np.arange(days), losses, np.full(days, var), np.full(days, es), chances, draws)


def judged(test, record, seed=1):
    found = test().judge(record, np.random.default_rng(seed))
    return [found] if isinstance(found, Verdict) else found


def deciding(record, seed=1):
    rows = [row for test in TESTS for row in judged(test, record, seed)]
    return np.array([row.p_value if row.exact_p is None else row.exact_p for row in rows])


def noise(days, seed=2):
    return np.random.default_rng(seed).standard_normal(days)


def test_scores_of_a_worked_example():
    record = Forecasts(0.9, np.arange(3), np.array([1.0, 3, 5]), np.full(3, 2.0), np.full(3, 4.0))
    found = {name: value for score in SCORES for name, value in judged(score, record)[0].metrics.items()}
    expected = {"lopez": 5, "blanco_ihle": 1, "quantile_loss": 3.7 / 3, "fz0_loss": 10 / 3 - 0.5 + math.log(4)}
    assert found == pytest.approx(expected)


def test_the_truth_minimises_the_losses():
    record = normal_record(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000))
    for factor in (0.97, 1.03):
        assert replace(record, var=record.var * factor).quantile_losses().mean() > record.quantile_losses().mean()
        assert replace(record, var=record.var * factor).fz0_losses().mean() > record.fz0_losses().mean()
        assert replace(record, es=record.es * factor).fz0_losses().mean() > record.fz0_losses().mean()


def test_fz0_is_missing_on_just_the_days_it_is_undefined():
    record = replace(normal_record([0, 3, 0, 0]), es=np.array([3, np.inf, 0, -1]))
    assert np.isnan(record.fz0_losses()).tolist() == [False, True, True, True]


def test_statistics_match_their_definitions():
    record = normal_record(np.r_[2.5, 3, 1.2 * noise(497), 2.2])
    losses, var, es, broken = record.losses, record.var, record.es, record.violations
    assert judged(McneilFrey, record)[0].statistic == pytest.approx(stats.ttest_1samp(losses[broken], es[0]).statistic)
    assert [row.statistic for row in judged(AcerbiSzekely, record)] == pytest.approx(
        [
            1 - np.mean((losses / es)[broken]),
            1 - np.mean(losses * broken / es) / 0.025,
            np.mean((es - var - np.maximum(losses - var, 0) / 0.025) / es),
        ]
    )
    h = np.maximum(1 - stats.norm.sf(losses) / 0.025, 0) - 0.0125
    assert [row.statistic for row in judged(DuEscanciano, record)] == pytest.approx(
        [h.mean() * math.sqrt(500 / (0.025 / 3 - 0.025**2 / 4)), 500 * (np.mean(h[1:] * h[:-1]) / np.mean(h**2)) ** 2]
    )


def berkowitz_by_search(record):
    scores = record.losses[record.violations]

    def misfit(theta):
        law = theta[0], math.exp(theta[1])
        quiet = len(record) - len(scores)
        return -stats.norm.logpdf(scores, *law).sum() - quiet * stats.norm.logcdf(record.var[0], *law)

    best = optimize.minimize(misfit, [0.1, 0.1], method="Nelder-Mead", options={"fatol": 1e-9})
    return 2 * (misfit([0, 0]) - best.fun)


@pytest.mark.parametrize("losses", [1.2 * noise(500), [0] * 99 + [2.5], [3, 3.01, 3.02]])
def test_berkowitz_matches_a_general_optimiser(losses):
    record = normal_record(losses)
    assert judged(Berkowitz, record)[0].statistic == pytest.approx(berkowitz_by_search(record), rel=1e-6)


def test_a_right_model_is_seldom_rejected():
    rates = np.mean([deciding(normal_record(noise(250, s), seed=s + 500), s + 1000) < 0.05 for s in range(150)], axis=0)
    assert rates.max() < stats.binom.isf(0.001, 150, 0.05) / 150


def test_heavy_tails_and_clusters_are_rejected():
    losses = np.random.default_rng(3).standard_t(4, 2000)
    assert (deciding(normal_record(np.sort(losses))) < 0.01).all()


def test_long_sums_agree_with_the_normal_limit():
    record = normal_record(noise(200_000))
    terms = record.losses * record.violations / record.es / 0.025
    z2 = judged(AcerbiSzekely, record)[1]
    assert z2.p_value == pytest.approx(stats.norm.cdf(z2.statistic / stats.sem(terms)), abs=0.04)
    assert np.isfinite(deciding(record)).all()


def test_a_new_maximum_forces_no_rejection():
    losses = np.zeros(250)
    losses[[40, 120, 200]] = 2.4, 2.6, 3.0
    record = normal_record(losses, 0.99)
    record.tail_probability[[40, 120, 200]] = 0.01, 0.004, 0
    assert (deciding(record) > 0.05).all()


def test_calling_a_loss_impossible_does_not_help():
    unlikely = normal_record([0] * 249 + [9], 0.99)
    impossible = replace(unlikely, tail_probability=np.where(unlikely.violations, 0.0, np.nan))
    assert judged(AcerbiSzekely, impossible) == judged(AcerbiSzekely, unlikely)
    z1 = judged(AcerbiSzekely, impossible)[0]
    assert z1.statistic == pytest.approx(1 - 9 / unlikely.es[0])
    assert z1.p_value == z1.least_p < 0.001
    # The cumulative violation of an impossible loss is 1.
    assert judged(DuEscanciano, impossible)[0].statistic == pytest.approx(
        (1 / 250 - 0.005) * math.sqrt(250 / (0.01 / 3 - 0.000025))
    )


def test_berkowitz_scores_a_loss_whose_chance_underflows():
    record = normal_record(np.append(noise(499), 45))
    assert record.tail_probability[-1] == 0
    record = replace(record, tail_depth=math.log(0.025) - stats.norm.logsf(record.losses))
    assert judged(Berkowitz, record)[0].statistic == pytest.approx(berkowitz_by_search(record), rel=1e-6)


def test_one_infinite_es_does_not_silence_acerbi_szekely():
    record = normal_record(1.5 * noise(500))
    record.es[0] = np.inf
    assert judged(AcerbiSzekely, record)[1].p_value < 0.001


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    losses=st.lists(st.sampled_from([-1, 0, 2, 2.5, 3, 50]), min_size=1, max_size=6),
    var=st.sampled_from([None, None, 0, -2, np.inf, -np.inf]),
    es=st.sampled_from([None, None, 0, -1, np.inf, "var"]),
    chance=st.sampled_from([0, 0.01, 0.025, np.nan]),
)
@pytest.mark.filterwarnings("error")
def test_every_record_gets_an_answer_or_a_reason(losses, var, es, chance):
    record = replace(normal_record(losses), tail_probability=np.full(len(losses), chance, dtype=float))
    if var is not None:
        record = replace(record, var=np.full(len(losses), float(var)))
    if es == "var":
        record = replace(record, es=record.var, tail_draws=np.tile(record.var[:, None], 4))
    elif es is not None:
        record = replace(record, es=np.full(len(losses), float(es)))
    for row in (row for test in TESTS + SCORES for row in judged(test, record)):
        assert row.remark[0].isupper() or row.remark[0].isdigit()
        assert row.remark.endswith(".")
        assert not any(math.isinf(value) for value in row.metrics.values())
        if row.p_value is not None and not math.isnan(row.statistic):
            assert math.isfinite(row.statistic)
            assert 0 <= row.p_value <= 1
            assert row.exact_p is None or 0 < row.exact_p <= 1
