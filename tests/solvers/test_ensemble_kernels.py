import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import DotProduct, Matern
from sklearn.linear_model import QuantileRegressor

from dayahead.solvers import network
from dayahead.solvers.gaussian_process import Covariance, GaussianProcess
from dayahead.solvers.local_regression import RIDGE, local_lines
from dayahead.solvers.median_regression import median_regression
from dayahead.solvers.network import Network


@pytest.mark.parametrize("lead", [0, 3])
def test_every_row_is_forecast_as_scikit_learn_would_from_the_rows_known_then(lead):
    rng = np.random.default_rng(0)
    columns, targets = rng.normal(size=(50, 4)), rng.normal(size=(50, 3))
    days = np.sort(rng.choice(70, 50, replace=False))
    process = GaussianProcess(
        Covariance(2, 0.1, np.inf, 0, 0.3), columns[:40], targets[:40], days[:40], lead
    )
    unfinished = np.vstack([targets[40:-1], np.full(3, np.nan)])
    ours = np.vstack([process.backtest(15), process.forecast(columns[40:], unfinished, days[40:])])

    centred = columns - columns[:40].mean(axis=0)
    squares = (centred**2).sum(axis=1)
    noise = 0.3 * (1 + 0.5 * squares / np.median(squares[:40]))
    for row in range(25, 50):
        known = days + lead < days[row]
        twin = GaussianProcessRegressor(
            Matern(2, nu=1.5) + 0.1 * DotProduct(0, "fixed"), alpha=noise[known], optimizer=None
        ).fit(centred[known], targets[known])
        assert ours[row - 25] == pytest.approx(twin.predict(centred[[row]])[0], abs=1e-9)


def test_the_covariance_fades_with_time_and_shares_a_level_between_near_days():
    point = np.zeros((2, 1))
    covariance = Covariance(1, 0, 100, 0.5, 1).between(point, np.array([0, 20]), point[:1], [0])
    assert covariance[:, 0] == pytest.approx([1.5, np.exp(-0.2) + 0.5 * np.exp(-2)])


def test_local_lines_are_weighted_least_squares_on_the_window_alone():
    rng = np.random.default_rng(1)
    regressor, target = rng.normal(size=(2, 9, 4))
    points, closeness = rng.normal(size=(4, 4)), rng.random((4, 5 * 4))
    fitted = local_lines(regressor, target, points, closeness, 0.7)
    for (day, slot), point in np.ndenumerate(points):
        x, y = regressor[day : day + 5].ravel() - point, target[day : day + 5].ravel()
        weights = closeness[slot] / (1 + (x / 0.7) ** 2) ** 2
        design = np.column_stack([np.ones(20), x])
        gram = design.T * weights @ design + np.diag([0, RIDGE * weights.sum()])
        assert fitted[day, slot] == pytest.approx(np.linalg.solve(gram, design.T * weights @ y)[0])


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(2)
    columns, targets = rng.normal(size=(30, 5)), rng.normal(size=30)
    costs = rng.random(30)
    weights = rng.normal(0, 0.2, Network(5, 0, rng)._state.shape[1])

    def loss(weights):
        first, bias, second, second_bias, last, linear = network.layers.py_func(weights, 5)
        deeper = np.maximum(np.maximum(columns @ first + bias, 0) @ second + second_bias, 0)
        size, edge = np.abs(deeper @ last + columns @ linear - targets), network.ROUNDING
        return costs @ np.where(size < edge, size**2 / (2 * edge), size - edge / 2)

    ours = network.gradient(*(a.astype(np.float32) for a in (weights, columns, targets, costs)))
    for step in 1e-7 * rng.normal(size=(20, len(weights))):
        slope = (loss(weights + step) - loss(weights - step)) / 2e-7
        assert ours @ step / 1e-7 == pytest.approx(slope, rel=1e-3, abs=1e-3)


def test_the_network_learns_a_bent_median_through_one_sided_outliers():
    rng = np.random.default_rng(3)
    columns = np.column_stack([rng.normal(size=(4000, 2)), np.ones(4000)]).astype(np.float32)
    truth = np.abs(columns[:, 0]) + 0.5 * columns[:, 1]
    targets = (truth + 20 * (rng.random(4000) < 0.1)).astype(np.float32)
    net, batches = Network(3, 0.01, rng), rng.integers(0, 3000, (600, 128))
    net.train(columns, targets, np.ones(4000, np.float32), batches, np.linspace(5e-3, 1e-3, 600))
    assert np.abs(net.predict(columns[3000:]) - truth[3000:]).mean() < 0.05


def test_the_median_regression_is_near_the_exact_one_and_a_prior_holds_it():
    rng = np.random.default_rng(4)
    columns, recency = rng.normal(size=(40, 24, 3)), rng.random(40)
    targets = columns @ [2, -1, 0] + rng.standard_t(1.5, (40, 24))
    exact = QuantileRegressor(alpha=0, fit_intercept=False)
    exact.fit(columns.reshape(-1, 3), targets.ravel(), np.repeat(recency, 24))
    problem = columns, targets, recency, np.ones(3)
    assert median_regression(*problem) == pytest.approx(exact.coef_, abs=0.07)
    assert median_regression(*problem, prior_days=1e6) == pytest.approx(1, abs=1e-3)
    assert median_regression(*problem, prior_rows=1e8) == pytest.approx(1, abs=1e-3)
