import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear, rosen, rosen_der

from dayahead.solvers.quasi_newton import advance, begin, outcome


def minimise(objective, start, lower=-np.inf, upper=np.inf, evaluations=1000):
    start = np.array(start, dtype=float)
    bounds = (np.full(len(start), bound, dtype=float) for bound in (lower, upper))
    search = begin(start, *bounds, np.eye(len(start)), 1e-12, evaluations)
    while advance(search, *objective(search.trial)):
        pass
    return search.point, *outcome(search)


def rosenbrock(point):
    return rosen(point), rosen_der(point)


def test_it_finds_the_end_of_rosenbrocks_valley():
    point, _, converged = minimise(rosenbrock, [-1.2, 1, 0.5])
    assert converged
    assert point == pytest.approx(np.ones(3), abs=1e-4)


@given(st.integers(0, 10_000))
def test_bounded_least_squares_equals_scipy(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(12, 6)) + rng.normal(size=(12, 1)), 3 * rng.normal(size=12)

    def squares(point):
        errors = matrix @ point - target
        return errors @ errors / 2, errors @ matrix

    point, _, converged = minimise(squares, np.zeros(6), 0, 1)
    assert converged
    assert point == pytest.approx(lsq_linear(matrix, target, (0, 1), "bvls").x, abs=1e-4)


def test_equal_bounds_fix_a_parameter():
    point, *_ = minimise(rosenbrock, [2, 0], [2, -9], [2, 9])
    assert point == pytest.approx([2, 4])


def test_it_steps_back_from_where_the_objective_is_undefined():
    def barrier(point):
        (x,) = point
        return (100 * x - np.log(x), np.array([100 - 1 / x])) if x > 0 else (np.nan, point)

    assert minimise(barrier, [1.0])[0] == pytest.approx([0.01], rel=1e-4)


def test_running_out_of_evaluations_is_reported_and_keeps_the_best_point():
    point, value, converged = minimise(rosenbrock, [-1.2, 1], evaluations=8)
    assert not converged
    assert value == rosen(point) < rosen([-1.2, 1])


def test_an_undefined_start_is_a_failure():
    assert minimise(lambda point: (np.nan, point), [1.0])[1:] == (np.inf, False)
