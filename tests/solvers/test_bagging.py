import numpy as np
import pytest
from statsmodels.api import OLS

from benchmarks.support.shrinkage_peers import bagging_by_statsmodels
from dayahead.solvers.bagging import draw_resamples, fit_bagging
from tests.solvers.awkward import correlated_problem

ROWS = 150


def problem(seed):
    """Own columns lean on the shared ones, and the noise varies with a column."""
    random = np.random.default_rng(seed)
    shared, base = correlated_problem(seed, ROWS, 20)
    own = shared[:, :4] + 0.5 * random.normal(size=(3, ROWS, 4))
    noise = random.normal(size=(ROWS, 3)) * (0.2 + np.abs(shared[:, :1]))
    return shared, own, base[:, None] + 0.5 * own[:, :, 0].T + noise


@pytest.mark.parametrize(("block", "critical"), [(1, 2.58), (1, 1.65), (2, 1.96), (7, 1.96)])
def test_equals_a_statsmodels_loop(block, critical):
    shared, own, targets = problem(block)
    drawn = draw_resamples(np.random.default_rng(0), 25, ROWS, block)
    fit = fit_bagging(shared, own, targets, drawn, critical, lags=block - 1)
    for slot, target in enumerate(targets.T):
        columns = np.hstack([shared, own[slot]])
        expected = bagging_by_statsmodels(columns, target, drawn, critical, lags=block - 1)
        np.testing.assert_allclose(fit.weights[slot], expected.mean(axis=0), atol=1e-9)
        np.testing.assert_array_equal(fit.selected[slot], (expected != 0).mean(axis=0))


@pytest.mark.parametrize("seed", range(5))
def test_spanned_columns_change_nothing(seed):
    shared, own, targets = problem(seed)
    drawn = draw_resamples(np.random.default_rng(seed), 10, ROWS, 1)
    more_shared = np.column_stack([np.zeros(ROWS), shared, shared.mean(axis=1), shared[:, 3]])
    spanned = [own[:, :, :1] - shared[:, 5:6], np.broadcast_to(shared[:, :1], (3, ROWS, 1))]
    plain = fit_bagging(shared, own, targets, drawn, 1.96)
    padded = fit_bagging(more_shared, np.concatenate([own, *spanned], axis=2), targets, drawn, 1.96)
    extra = [0, 21, 22, 27, 28]
    assert not padded.weights[:, extra].any()
    np.testing.assert_allclose(np.delete(padded.weights, extra, axis=1), plain.weights, atol=1e-9)


@pytest.mark.parametrize("margin", [-1e-9, 1e-9])
def test_a_verdict_too_close_for_single_precision_is_still_right(margin):
    shared, own, targets = problem(3)
    drawn = draw_resamples(np.random.default_rng(3), 1, ROWS, 1)
    columns = np.hstack([shared, own[1]])[drawn[0]]
    statistics = OLS(targets[drawn[0], 1], columns).fit(cov_type="HC0").tvalues
    for column, statistic in enumerate(np.abs(statistics)):
        fit = fit_bagging(shared, own, targets, drawn, statistic * (1 + margin))
        assert fit.selected[1, column] == (margin < 0)


def test_columns_that_only_some_resamples_span_are_left_out_of_those():
    shared, own, targets = problem(4)
    shared[:, 7], own[2, :, 1] = shared[:, 2], shared[:, 5]
    shared[:2, 7] += 3
    own[2, 2:4, 1] += 3
    drawn = draw_resamples(np.random.default_rng(0), 30, ROWS, 1)
    columns, lacking = np.hstack([shared, own[2]]), set()
    for rows in drawn:
        spanned = [j for j, rare in ((7, [0, 1]), (21, [2, 3])) if not np.isin(rare, rows).any()]
        lacking.update(spanned)
        kept = np.delete(np.arange(24), spanned)
        [expected] = bagging_by_statsmodels(columns[:, kept], targets[:, 2], rows[None], 1.96)
        weights = fit_bagging(shared, own, targets, rows[None], 1.96).weights[2]
        np.testing.assert_allclose(weights[kept], expected, atol=1e-9)
        assert not weights[spanned].any()
    assert lacking == {7, 21}


def test_units_far_beyond_single_precision_change_nothing():
    shared, own, targets = problem(5)
    drawn = draw_resamples(np.random.default_rng(5), 10, ROWS, 1)
    plain = fit_bagging(shared, own, targets, drawn, 1.96)
    scaled = fit_bagging(1e40 * shared, 1e40 * own, 1e-40 * targets, drawn, 1.96)
    np.testing.assert_allclose(1e80 * scaled.weights, plain.weights, atol=1e-9)


def test_the_forecast_is_zero_when_nothing_passes():
    drawn = draw_resamples(np.random.default_rng(0), 3, ROWS, 1)
    assert not fit_bagging(*problem(0), drawn, critical=1e6).weights.any()


def test_resamples_are_overlapping_blocks_that_reach_both_ends():
    drawn = draw_resamples(np.random.default_rng(0), 200, 23, 5)
    assert drawn.shape == (200, 23)
    assert (np.diff(drawn[:, :20].reshape(200, 4, 5)) == 1).all()
    assert set(drawn[:, 0]) == set(range(19))
    assert drawn.max() == 22
