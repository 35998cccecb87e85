import numpy as np
import pytest
from hypothesis import given
from sklearn.linear_model import Lasso
from statsmodels.api import OLS
from statsmodels.tsa.filters.hp_filter import hpfilter

from dayahead.solvers.lasso_grid import fit_lasso_grid
from dayahead.solvers.least_squares import (
    explained_by_all,
    fit_least_squares,
    inverse_roots,
    nested_residual_sums,
)
from dayahead.solvers.scaling import median
from dayahead.solvers.trend import hp_trend
from tests.solvers.awkward import awkward_problems, correlated_problem


@given(awkward_problems())
def test_residuals_are_orthogonal_to_every_column(problem):
    columns, target = problem
    (weights,) = fit_least_squares(columns[None], target[:, None])
    np.testing.assert_allclose(columns.T @ (target - columns @ weights), 0, atol=1e-5)
    assert np.count_nonzero(weights) <= np.linalg.matrix_rank(columns)


@given(awkward_problems())
def test_the_inverse_root_makes_an_orthonormal_basis(problem):
    columns, _ = problem
    gram, rank = columns.T @ columns, np.linalg.matrix_rank(columns)
    [root] = inverse_roots(gram[None], gram.diagonal()[None].copy())
    basis, is_kept = columns @ root.T, root.diagonal() > 0
    np.testing.assert_allclose(basis.T @ basis, np.diag(is_kept), atol=1e-5)
    assert is_kept.sum() == rank


@pytest.mark.filterwarnings("ignore:.*rank-deficient")
def test_nested_sums_equal_statsmodels():
    columns, target = correlated_problem(0, 60, 8)
    columns[:, 4] = columns[:, 0] - columns[:, 2]
    (sums,), (ranks,) = nested_residual_sums(columns[None], target[:, None])
    expected = [OLS(target, columns[:, :count]).fit().ssr for count in range(1, 9)]
    np.testing.assert_allclose(sums, expected)
    assert ranks.tolist() == [1, 2, 3, 4, 4, 5, 6, 7]
    (explained,), rank = explained_by_all(columns.T @ columns, (target @ columns)[None])
    assert (target @ target - explained, rank) == (pytest.approx(expected[-1]), 7)


def test_the_lasso_grid_equals_scikit_learn():
    shared, base = correlated_problem(1, 120, 15)
    own = 5 + 3 * np.random.default_rng(1).normal(size=(2, 120, 3))
    targets, penalties = 10 + base[:, None] + own[:, :, 0].T, np.array([0.002, 0.05, 2.0])
    grid = fit_lasso_grid(shared, own, targets, penalties)
    for slot, target in enumerate(targets.T):
        columns = np.hstack([shared, own[slot]])
        scaled = columns / columns.std(axis=0)
        for point, penalty in enumerate(penalties * target.std()):
            expected = Lasso(alpha=penalty, tol=1e-12, max_iter=10**5).fit(scaled, target)
            fitted = grid.intercepts[slot, point] + columns @ grid.weights[slot, point]
            np.testing.assert_allclose(fitted, expected.predict(scaled), atol=1e-7)
            assert 1 - grid.unexplained[slot, point] == pytest.approx(
                expected.score(scaled, target), abs=1e-7
            )


@pytest.mark.parametrize(("smoothing", "tolerance"), [(1600, 1e-8), (1.1e11, 1e-2)])
def test_the_trend_equals_statsmodels_and_goes_on_in_a_line(smoothing, tolerance):
    values = np.random.default_rng(0).normal(size=(728, 2)).cumsum(axis=0)
    trend = hp_trend(values, smoothing, ahead=3)
    np.testing.assert_allclose(trend[:728, 1], hpfilter(values[:, 1], smoothing)[1], atol=tolerance)
    np.testing.assert_allclose(np.diff(trend[-5:], n=2, axis=0), 0, atol=1e-10)


@pytest.mark.parametrize("rows", [1, 6, 7])
@pytest.mark.parametrize("axis", [None, 0, 1])
def test_the_median_is_numpys_to_the_last_digit(rows, axis):
    values = np.random.default_rng(rows).normal(size=(rows, 5))
    np.testing.assert_array_equal(median(values, axis), np.median(values, axis))
    values[0, 2] = np.nan
    np.testing.assert_array_equal(median(values, axis), np.median(values, axis))
