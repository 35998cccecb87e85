import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.linear_model import ElasticNet, ElasticNetCV
from sklearn.model_selection import PredefinedSplit

from dayahead.solvers.active_set import Problem, rough, solve, workspace
from dayahead.solvers.cores import on_this_core
from dayahead.solvers.elastic_net import PENALTY_GRID, block_folds, fit_elastic_net
from dayahead.solvers.scaling import standardize


def problem(rows=140, seed=0):
    rng = np.random.default_rng(seed)
    shared = 50 + 9 * (rng.normal(size=(rows, 1)) + rng.normal(size=(rows, 25)))
    own = (rng.random((3, rows, 4)) < 0.1).astype(float)
    targets = shared[:, :6] @ rng.normal(size=(6, 3)) + 20 * own[:, :, 0].T
    return shared, own, targets + 12 * rng.normal(size=(rows, 3))


def test_penalty_and_coefficients_equal_scikit_learns():
    shared, own, targets = problem()
    folds = block_folds(len(shared))
    fit = fit_elastic_net(shared, targets, folds, own)
    for slot in range(3):
        raw = np.hstack([shared, own[slot]])
        columns, target = (raw - raw.mean(0)) / raw.std(0), targets[:, slot]
        scaled = (target - target.mean()) / target.std()
        grid = np.abs(columns.T @ scaled).max() / len(scaled) / 0.5 * PENALTY_GRID
        tight = {"l1_ratio": 0.5, "tol": 1e-13, "max_iter": 100_000}
        chosen = ElasticNetCV(alphas=grid, cv=PredefinedSplit(folds), **tight).fit(columns, scaled)
        assert fit.penalties[slot] == pytest.approx(chosen.alpha_)
        peer = ElasticNet(chosen.alpha_, **tight).fit(columns, scaled)
        assert fit.weights[slot] * raw.std(0) / target.std() == pytest.approx(peer.coef_, abs=1e-9)
        expected = target.mean() + target.std() * peer.predict(columns)
        assert fit.predict(shared, own)[:, slot] == pytest.approx(expected)


def test_large_active_sets_of_repeated_columns_equal_scikit_learns():
    """Hourly prices on quarter-hours: more columns are active than a shelf holds."""
    rng = np.random.default_rng(1)
    distinct = rng.normal(size=(140, 40))
    columns = standardize(np.repeat(distinct, 4, axis=1))[0]
    target = standardize(distinct @ rng.normal(size=(40, 1)) + 3 * rng.normal(size=(140, 1)))[0]
    folds, grid = block_folds(140, 4), PENALTY_GRID[:33:2]
    fit = fit_elastic_net(columns, target, folds, grid=grid)
    alphas = np.abs(columns.T @ target).max() / 140 / 0.5 * grid
    peer = ElasticNetCV(alphas=alphas, cv=PredefinedSplit(folds), tol=1e-12, max_iter=100_000)
    assert fit.weights[0] == pytest.approx(peer.fit(columns, target[:, 0]).coef_, abs=1e-7)
    assert np.count_nonzero(fit.weights) > 127


def test_the_number_of_threads_changes_no_bit(monkeypatch):
    shared, own, targets = problem()
    own, targets = np.tile(own, (9, 1, 1)), np.tile(targets, 9) + np.arange(27) * shared[:, :1]
    with on_this_core():
        alone = fit_elastic_net(shared, targets, block_folds(140), own)
    monkeypatch.setenv("DAYAHEAD_WORKERS", "3")
    assert np.array_equal(
        alone.weights, fit_elastic_net(shared, targets, block_folds(140), own).weights
    )


def test_a_constant_target_is_its_own_intercept():
    shared, _, targets = problem()
    targets[:, 1] = 0.1
    fit = fit_elastic_net(shared, targets, block_folds(140))
    assert not fit.weights[1].any()
    assert fit.intercepts[1] == 0.1


def test_folds_are_weeks_dealt_in_turn():
    assert block_folds(77)[[0, 6, 7, 69, 70, 76]].tolist() == [0, 0, 1, 9, 0, 0]


@given(
    rows=st.integers(3, 60),
    width=st.integers(6, 70),
    seed=st.integers(0, 10_000),
    penalties=st.lists(st.floats(1e-5, 2), min_size=1, max_size=4),
)
def test_optimality_holds_from_any_start_with_degenerate_columns(rows, width, seed, penalties):
    rng = np.random.default_rng(seed)
    raw = rng.normal(size=(rows, width)) + 2 * rng.normal(size=(rows, 1))
    raw[:, 1], raw[:, 2], raw[:, 3], raw[:, 4] = raw[:, 0], -raw[:, 0], 7.7, raw[:, 0] + raw[:, 5]
    columns = standardize(raw)[0]
    gram, target = (
        columns.T @ columns / rows,
        columns.T @ (raw[:, 0] + rng.normal(size=rows)) / rows,
    )
    active, weights, size = np.zeros(width, dtype=np.int64), np.zeros(width), 0
    shared, space = np.ascontiguousarray(gram[:-2, :-2]), workspace(width)
    edge = np.vstack([np.column_stack([gram[-2:], target[-2:]]), np.append(target, 1.0)])
    for penalty in penalties:
        size = solve(
            Problem(shared, rough(shared), edge), penalty, penalty, active, weights, size, space
        )
        solution = np.zeros(width)
        solution[active[:size]] = weights[:size]
        gradient = target - gram @ solution - penalty * solution
        is_active = solution != 0
        assert gradient[is_active] == pytest.approx(
            penalty * np.sign(solution[is_active]), abs=1e-8
        )
        assert (np.abs(gradient[~is_active]) <= penalty + 1e-8).all()
