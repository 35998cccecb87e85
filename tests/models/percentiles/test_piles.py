import numpy as np
import pytest

from dayahead.models.percentiles.from_errors import percentiles

DAYS = np.arange(200, 300, 2)


def unbounded(days=300):
    """Forecasts with a midday dip, and what prices would be if nothing held them."""
    rng = np.random.default_rng(0)
    forecasts = 30 + 25 * np.cos(np.arange(24) * np.pi / 12) + rng.normal(0, 12, (days, 1))
    return forecasts, forecasts + rng.normal(0, 10, (days, 24))


def issued(forecasts, actual, days=DAYS, lead=0):
    return np.array([percentiles(forecasts[: day + 1], actual[: day + 1], lead) for day in days])


def assert_reliable(chances, came):
    for low, high in ((0, 0.1), (0.1, 0.4), (0.4, 1.1)):
        chosen = (low <= chances) & (chances < high)
        assert chosen.sum() > 30
        assert chances[chosen].mean() == pytest.approx(came[chosen].mean(), abs=0.08)


@pytest.mark.parametrize(("floor", "cap"), [(0, None), (0.01, None), (None, 55.5), (-3, 55.5)])
def test_a_floor_and_a_cap_get_their_mass_and_nothing_lies_beyond(floor, cap):
    forecasts, actual = unbounded()
    actual = actual.clip(floor, cap)
    ours = issued(forecasts, actual)
    for pile, side in ((floor, -1), (cap, 1)):
        if pile is not None:
            assert_reliable((ours == pile).mean(axis=-1), actual[DAYS] == pile)
            assert (side * (ours - pile) > 0).mean() < 0.002


def test_prices_stick_at_zero_and_go_only_a_little_below():
    forecasts, free = unbounded()
    forecasts, actual = (np.maximum(x - 12, 0) + np.minimum(x, 0) / 20 for x in (forecasts, free))
    ours = issued(forecasts, actual)
    assert (ours < 0).mean() == pytest.approx((actual[DAYS] < 0).mean(), abs=0.05)
    assert (ours == 0).mean() == pytest.approx((actual[DAYS] == 0).mean(), abs=0.05)
    assert ours.min() > 4 * actual.min()


def test_no_mass_is_put_where_no_price_ever_was():
    assert (np.diff(issued(*unbounded(), DAYS[:10])) > 0).all()


def test_a_floor_that_gives_way_is_unlearnt_within_days():
    forecasts, free = unbounded()
    actual = np.vstack([free[:250].clip(0), free[250:]])
    days = np.arange(260, 280)
    assert (issued(forecasts, actual, days) < 0).mean() > 0.6 * (actual[days] < 0).mean()


@pytest.mark.parametrize("lead", [0, 3])
def test_piles_are_learnt_only_from_what_the_gate_knew(lead):
    forecasts, free = unbounded(80)
    actual = free.clip(0)
    before = percentiles(forecasts, actual, lead)
    actual[-lead - 1 :] = -7
    np.testing.assert_array_equal(percentiles(forecasts, actual, lead), before)


def test_one_extreme_day_does_not_widen_the_weeks_after():
    forecasts, actual = unbounded()
    days, spiked = np.arange(205, 225, 4), actual.copy()
    spiked[200, 16:21] = 4000
    calm, after = (issued(forecasts, each, days)[..., [4, 94]] for each in (actual, spiked))
    assert np.diff(after).mean() == pytest.approx(np.diff(calm).mean(), rel=0.1)
