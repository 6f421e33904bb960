import numpy as np
import pytest
from scipy import optimize

from tailexp_builtin.common.numerics.newton import maximise


def valley(rows, points):
    parts = (optimize.rosen, optimize.rosen_der, optimize.rosen_hess)
    return tuple(-np.array([part(point) for point in points]) for part in parts)


def test_rosenbrock_from_many_starts():
    optimum = maximise(valley, np.random.default_rng(0).uniform(-2, 2, (20, 2)), -np.inf, np.inf)
    assert optimum.converged.all()
    assert optimum.point == pytest.approx(1, abs=1e-6)


def test_a_bound_is_met_exactly():
    optimum = maximise(valley, np.array([[-1.0, 1.0]]), -np.inf, [0.5, np.inf])
    assert optimum.point[0] == pytest.approx([0.5, 0.25])
    assert optimum.bound.tolist() == [[True, False]]


def test_running_out_of_steps_is_not_convergence():
    assert not maximise(valley, np.array([[-1.0, 1.0]]), -np.inf, np.inf, iterations=3).converged[0]
