import numpy as np
import pytest

from tailexp_builtin.common.simulation.outliers import DISTANCES, limit_behaviour
from tailexp_builtin.measures.var import ValueAtRisk


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (DISTANCES, "grows without bound"),
        (1 + 1e-5 * np.log(DISTANCES), "grows without bound"),
        (np.log(np.log(DISTANCES)), "grows without bound"),
        (1 - 1 / np.log(DISTANCES), "stays"),
        ([1, 1.001, 1.0011, 1.003], "stays"),
        ([1, 2, np.inf, np.inf], "becomes infinite"),
        ([1, 1, 1, np.nan], "is refused"),
    ],
)
def test_slow_growth_is_told_from_a_slow_limit_and_from_noise(values, expected, unit):
    assert limit_behaviour(ValueAtRisk(), unit * np.array(values), unit) == expected
