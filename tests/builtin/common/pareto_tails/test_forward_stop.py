import numpy as np
import pytest
from scipy import stats

from tailexp_builtin.common.pareto_tails.anderson_darling import p_value
from tailexp_builtin.common.pareto_tails.forward_stop import ThresholdFits, fit_thresholds, forward_stop


@pytest.mark.parametrize(("xi", "critical"), [(0.5, 0.830), (0, 0.974)])
def test_critical_values_of_choulakian_and_stephens(xi, critical):
    assert p_value(critical, xi) == pytest.approx(0.05, abs=0.003)


@pytest.mark.parametrize("xi", [-0.2, 0.4])
def test_p_values_are_uniform_under_the_null(xi):
    draws = np.sort(stats.genpareto.rvs(xi, size=(300, 301), random_state=1))[:, ::-1]
    assert stats.kstest([fit_thresholds(row, np.array([300])).p_value[0] for row in draws], "uniform").pvalue > 0.01


@pytest.mark.parametrize(
    ("p", "k"), [([0.5, 0, 0, 0], 40), ([0, 0.01, 0.6, 0.5], 20), ([0.08, 0, 0, 0.9], 10), ([0, 0, 0, 0], None)]
)
def test_forward_stop(p, k):
    assert forward_stop(ThresholdFits(np.array([40, 30, 20, 10]), *[None] * 5, np.array(p, dtype=float))) == k
