import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dayahead.models.percentiles.from_errors import FEWEST_ERROR_DAYS, percentiles


def made_up(days=500, seed=0):
    """Errors that are skewed, larger in the evening, and four times larger every other month."""
    rng = np.random.default_rng(seed)
    forecasts = 50 + rng.normal(0, 5, (days, 24))
    scale = np.outer(np.where(np.arange(days) // 30 % 2, 4, 1), np.where(np.arange(24) > 15, 3, 1))
    return forecasts, forecasts + scale * (rng.gamma(4, size=(days, 24)) - 4), scale


def test_intervals_cover_in_calm_and_in_rough_times_and_at_every_hour():
    forecasts, actual, scale = made_up()
    days = np.arange(200, 500, 2)
    ours = np.array([percentiles(forecasts[: day + 1], actual[: day + 1]) for day in days])
    below = actual[days][..., None] < ours
    levels = np.array([1, 5, 25, 50, 75, 95, 99])
    assert below.mean(axis=(0, 1))[levels - 1] == pytest.approx(levels / 100, abs=0.02)
    inside = below[..., 94] & ~below[..., 4]
    # The first days of a new month cannot be foreseen.
    is_settled = (days % 30 > 3)[:, None]
    for size in np.unique(scale):
        assert inside[is_settled & (scale[days] == size)].mean() == pytest.approx(0.9, abs=0.07)


def test_a_hint_that_foretells_the_size_of_errors_is_used():
    rng = np.random.default_rng(1)
    hint = np.exp(rng.normal(size=(200, 1))) * np.ones(24)
    forecasts, actual = np.zeros((200, 24)), hint * rng.normal(size=(200, 24))
    widths = []
    for today in (0.5, 4):
        hint[-1] = today
        ours = percentiles(forecasts, actual, hints=[hint])
        widths.append((ours[:, 83] - ours[:, 15]).mean() / 2)
    assert widths == pytest.approx([0.5, 4], rel=0.2)


@pytest.mark.parametrize("lead", [0, 1, 6])
def test_only_errors_known_at_the_gate_count(lead):
    forecasts, actual, _ = made_up(60)
    before = percentiles(forecasts, actual, lead)
    actual[-lead - 1 :] += 1000
    np.testing.assert_array_equal(percentiles(forecasts, actual, lead), before)
    actual[-lead - 2] += 1000
    assert not np.array_equal(percentiles(forecasts, actual, lead), before)


def test_too_few_errors_give_none_and_no_error_gives_the_forecast():
    forecasts, actual, _ = made_up(FEWEST_ERROR_DAYS + 1)
    assert percentiles(forecasts[1:], actual[1:]) is None
    assert percentiles(forecasts, actual).shape == (24, 99)
    np.testing.assert_array_equal(percentiles(forecasts, forecasts).T, [forecasts[-1]] * 99)


@given(st.integers(0, 999), st.integers(20, 90), st.sampled_from([24, 48, 96]), st.floats(-3, 4))
def test_percentiles_are_finite_never_cross_and_follow_the_currency(seed, days, slots, power):
    rng = np.random.default_rng(seed)
    forecasts = rng.standard_cauchy((days, slots))
    actual = forecasts + rng.standard_cauchy((days, slots)) * (rng.random((days, slots)) < 0.7)
    forecasts[rng.choice(days - 1, 4)], actual[rng.choice(days, 4)] = np.nan, np.nan
    ours = percentiles(forecasts, actual)
    assert np.isfinite(ours).all() and (np.diff(ours) >= 0).all()
    converted = percentiles(forecasts * 10**power, actual * 10**power)
    np.testing.assert_allclose(converted / 10**power, ours, rtol=1e-6, atol=1e-6)
