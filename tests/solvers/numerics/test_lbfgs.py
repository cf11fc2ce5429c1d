import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der

from mwbench.solvers.numerics.lbfgs import Memory, minimise


def bowl(curvatures):
    return lambda x: (0.5 * float(np.vdot(x, curvatures * x)), curvatures * x)


def test_finds_the_minimum_of_rosenbrock_and_leaves_the_start_alone():
    start = np.full(10, -1.2)
    found = minimise(lambda x: (rosen(x), rosen_der(x)), start, max_steps=300)
    assert found.point == pytest.approx(np.ones(10), abs=1e-6)
    assert (start == -1.2).all()


@pytest.mark.parametrize("scale", [1e-12, 1.0, 1e12])
def test_the_inverse_diagonal_solves_a_separable_problem_at_once(scale):
    curvatures = scale * np.logspace(0, 6, 30)[:, None]
    start = np.ones((30, 4))
    plain = minimise(bowl(curvatures), start, max_steps=3)
    scaled = minimise(bowl(curvatures), start, max_steps=3, preconditioner=1 / curvatures)
    assert np.abs(scaled.point).max() < 1e-9 < 0.5 < np.abs(plain.point).max()


def test_stops_when_asked():
    found = minimise(bowl(np.arange(1.0, 9)), np.ones(8), max_steps=99, stop=lambda x, value, g: value < 0.1)
    assert 1e-6 < found.value < 0.1
    assert not found.stalled


def test_backs_away_from_where_the_function_is_undefined():
    def barrier(x):
        return (float(np.sum(x - np.log(x))), 1 - 1 / x) if (x > 0).all() else (np.inf, x)

    assert minimise(barrier, np.array([50.0, 0.01]), max_steps=100).point == pytest.approx([1, 1], abs=1e-6)


def test_stalls_at_a_stationary_point():
    found = minimise(bowl(1.0), np.zeros(3), max_steps=5)
    assert found.stalled
    assert found.steps == 0


def test_a_shared_memory_continues_the_same_descent():
    function, start, memory = bowl(np.logspace(0, 2, 20)), np.ones(20), Memory(20)
    halfway = minimise(function, start, max_steps=6, memory=memory).point
    resumed = minimise(function, halfway, max_steps=6, memory=memory).point
    assert resumed == pytest.approx(minimise(function, start, max_steps=12).point)
