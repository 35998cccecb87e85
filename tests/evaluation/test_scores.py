import numpy as np
import pytest
from scipy.stats import norm
from sklearn.metrics import mean_pinball_loss

from dayahead.evaluation.scores import energy_score, pinball


def normal_crps(actual):
    return actual * (2 * norm.cdf(actual) - 1) + 2 * norm.pdf(actual) - 1 / np.sqrt(np.pi)


def test_pinball_equals_scikit_learn():
    rng = np.random.default_rng(0)
    levels, quantiles, actual = np.array([0.1, 0.8]), rng.normal(size=(50, 2)), rng.normal(size=50)
    expected = [mean_pinball_loss(actual, quantiles[:, i], alpha=levels[i]) for i in range(2)]
    assert pinball(quantiles, actual, levels).mean(axis=0) == pytest.approx(expected)


def test_mean_pinball_is_half_the_crps():
    levels = (np.arange(2000) + 0.5) / 2000
    loss = pinball(norm.ppf(levels), np.array(0.7), levels).mean()
    assert loss == pytest.approx(normal_crps(0.7) / 2, rel=1e-3)


def test_energy_score_in_one_dimension_is_the_crps():
    draws = np.random.default_rng(0).normal(size=(100_000, 3, 1))
    actual = np.array([-2.0, 0.0, 0.7])
    assert energy_score(draws, actual[:, None]) == pytest.approx(normal_crps(actual), abs=0.01)


def test_energy_score_of_a_certain_forecast_is_the_distance():
    assert energy_score(np.tile([3.0, 4.0], (5, 1)), np.zeros(2)) == 5


def test_energy_score_prefers_the_true_correlation():
    rng = np.random.default_rng(0)

    def draw(correlation, size):
        return rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], size)

    actual = draw(0.9, 400)
    true, independent = (energy_score(draw(c, (500, 400)), actual).mean() for c in (0.9, 0.0))
    assert true < independent


def test_one_draw_is_refused():
    with pytest.raises(ValueError, match="two draws"):
        energy_score(np.zeros((1, 2)), np.zeros(2))
