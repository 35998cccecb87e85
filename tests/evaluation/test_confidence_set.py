import numpy as np
import pytest
from arch.bootstrap import MCS
from scipy.special import ndtri, stdtr

from dayahead.evaluation.comparison import compare
from dayahead.evaluation.confidence_set import confidence_set
from dayahead.evaluation.panel import Panel


@pytest.mark.parametrize(("statistic", "method"), [("range", "r"), ("max", "max")])
def test_both_statistics_are_archs(statistic, method):
    losses = np.random.default_rng(0).gamma(2, size=(5, 120)) + np.linspace(0, 0.5, 5)[:, None]
    peer = MCS(losses.T, 0.1, 500, block_size=5, method=method, bootstrap="circular", seed=0)
    peer.compute()
    expected = 2 * stdtr(0.8 * 120 / 5, ndtri(peer.pvalues["Pvalue"].sort_index() / 2))
    np.testing.assert_allclose(confidence_set(losses, 1, 500, statistic), expected)


def test_a_model_that_fails_in_the_peak_leaves_the_set_only_there():
    starts = np.arange("2024-01-01", "2024-03-01", dtype="datetime64[h]").astype("M8[us]")
    is_peak = np.isin(np.arange(len(starts)) % 24, range(8, 20))
    errors = np.random.default_rng(0).normal(size=(2, len(starts)))
    errors[1] *= np.where(is_peak, 5, 0.2)
    minutes, actual = np.full(len(starts), 60), np.zeros(len(starts))
    found = compare(Panel("values", 1, ("even", "peaky"), starts, minutes, actual, errors))
    sets = found.confidence_sets.set_index(["model", "slot"])
    assert (sets.loc["peaky", "18:00"] < 0.01).all() and (sets.loc["peaky", "03:00"] == 1).all()
    peak = found.scores[found.scores["part"] == "peak"]["rmse"]
    np.testing.assert_allclose(peak, np.sqrt((errors[:, is_peak] ** 2).mean(axis=1)))
