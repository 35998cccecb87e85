import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import LassoLarsIC, lars_path_gram

from dayahead.solvers.lasso_aic import fit_lasso_aic
from dayahead.solvers.lasso_path import corrected_aic, lasso_path
from tests.solvers.awkward import awkward_problems, correlated_problem


def trace(columns, target, **options):
    columns, target, rows = columns - columns.mean(axis=0), target - target.mean(), len(target)
    gram, moments = columns.T @ columns / rows, columns.T @ target / rows
    return columns, target, lasso_path(gram, moments, target.var(), **options)


def assert_optimal(columns, target, weights, penalty, tolerance):
    correlations = columns.T @ (target - columns @ weights) / len(target)
    assert np.abs(correlations).max() <= penalty + tolerance
    chosen = weights != 0
    expected = penalty * np.sign(weights[chosen])
    np.testing.assert_allclose(correlations[chosen], expected, rtol=0, atol=tolerance)


@settings(max_examples=300)
@given(awkward_problems())
def test_optimality_holds_at_and_between_all_knots(problem):
    columns, target, path = trace(*problem)
    tolerance = 1e-7 * path.penalties[0] + 1e-12
    assert path.penalties[-1] == 0
    assert (np.diff(path.penalties) < 0).all()
    penalties = np.concatenate([path.penalties, (path.penalties[1:] + path.penalties[:-1]) / 2])
    for penalty, weights in zip(penalties, path.at(penalties), strict=True):
        assert_optimal(columns, target, weights, penalty, tolerance)
    residuals = target[:, None] - columns @ path.weights.T
    np.testing.assert_allclose(path.mean_squares, (residuals**2).mean(axis=0), atol=1e-6)
    np.testing.assert_array_equal(path.sizes, np.count_nonzero(path.weights, axis=1))
    assert path.sizes.max() <= np.linalg.matrix_rank(columns)


@given(st.integers(0, 10_000), st.integers(2, 9))
def test_optimality_holds_with_nearly_collinear_columns(seed, digits):
    columns, target = correlated_problem(seed, 80, 20)
    near_copies = columns + 10.0**-digits * np.random.default_rng(seed + 1).normal(size=(80, 20))
    columns, target, path = trace(np.hstack([columns, near_copies]), target)
    for penalty, weights in zip(path.penalties, path.weights, strict=True):
        assert_optimal(columns, target, weights, penalty, 1e-4 * path.penalties[0])


@pytest.mark.parametrize("rows", [30, 300])
def test_knots_equal_scikit_learns(rows):
    columns, target, path = trace(*correlated_problem(0, rows, 60), smallest_penalty=1e-3)
    penalties, _, weights = lars_path_gram(
        columns.T @ target, columns.T @ columns, n_samples=rows, method="lasso", alpha_min=1e-3
    )
    assert (np.diff(path.sizes) <= 0).any(), "no column left the path"
    np.testing.assert_allclose(path.penalties, penalties, atol=1e-10)
    np.testing.assert_allclose(path.weights, weights.T, atol=1e-8)


def test_of_two_copies_the_first_is_chosen():
    columns, target = correlated_problem(1, 100, 15)
    *_, path = trace(np.hstack([columns, columns]), target)
    assert path.sizes[-1] == 15
    assert not path.weights[:, 15:].any()


def test_a_shortened_path_is_the_start_of_the_whole_one():
    problem = correlated_problem(2, 400, 120)
    *_, whole = trace(*problem)
    cost = 2 * whole.mean_squares[-1] / 279
    *_, by_size = trace(*problem, largest_size=10)
    *_, by_score = trace(*problem, column_cost=cost, least_mean_square=whole.mean_squares[-1])
    *_, by_aic = trace(*problem, rows=400)
    assert by_size.sizes[-1] == 10
    assert corrected_aic(whole.mean_squares, whole.sizes, 400).argmin() < len(by_aic.sizes)
    assert np.argmin(whole.mean_squares + cost * whole.sizes) < len(by_score.sizes)
    for part in (by_size, by_score, by_aic):
        assert len(part.sizes) < len(whole.sizes)
        np.testing.assert_array_equal(part.weights, whole.weights[: len(part.sizes)])


def test_missing_values_are_refused():
    columns, target = correlated_problem(3, 20, 4)
    columns[3, 1] = np.nan
    with pytest.raises(ValueError, match="finite"):
        trace(columns, target)


@pytest.mark.parametrize("seed", range(5))
def test_aic_choice_equals_scikit_learns(seed):
    columns, target = correlated_problem(seed, 350, 50)
    columns = np.hstack([columns, np.eye(7)[np.arange(350) % 7]])
    (weights,), (intercept,) = fit_lasso_aic(columns, target[:, None])
    expected = LassoLarsIC(criterion="aic").fit(columns, target)
    np.testing.assert_allclose(intercept + columns @ weights, expected.predict(columns), atol=1e-8)


def test_with_few_rows_the_corrected_aic_is_least():
    columns, target, path = trace(*correlated_problem(4, 50, 200), largest_size=45)
    counts = path.sizes + 2
    scores = 50 * np.log(path.mean_squares) + 2 * counts + 2 * counts * (counts + 1) / (49 - counts)
    (weights,), _ = fit_lasso_aic(columns, target[:, None])
    assert weights.any()
    np.testing.assert_allclose(weights, path.weights[scores.argmin()], atol=1e-9)


@pytest.mark.parametrize("rows", [20, 200])
def test_a_constant_target_is_its_own_forecast(rows):
    columns, _ = correlated_problem(5, rows, 30)
    weights, intercepts = fit_lasso_aic(columns, np.full((rows, 1), 0.1))
    assert not weights.any()
    assert intercepts == [0.1]
