import numpy as np
import pytest

from dayahead.markets.weather import HOUR, SHARED, Weather
from dayahead.weather.estimates import METHODS
from dayahead.weather.fields import stored_fields
from dayahead.weather.learning import learn
from dayahead.weather.terms import hourly_speeds, power_curve, sun_direction, wind_terms
from tests.support import DE

STARTS = np.datetime64("2024-12-31T23", "s") + np.arange(200 * 24) * HOUR


def field_of(*speeds):
    ages = np.full(len(STARTS), 2)
    places = [Weather(SHARED, "", "wind_speed", 52, 10, STARTS, ages, each) for each in speeds]
    return next(stored_fields(places, DE))


def speeds(seed):
    noise = np.random.default_rng(seed).normal(size=len(STARTS))
    return (7.5 + 0.6 * np.convolve(noise, np.ones(24), "same")).clip(0)


def estimated(field, target):
    return learn(wind_terms(field, DE), target, field.hours, field.age, METHODS["wind_speed"])


def test_the_place_with_the_turbines_is_found_and_growing_capacity_followed():
    field = field_of(speeds(1), speeds(2), speeds(3))
    capacity = np.linspace(1000, 1500, len(field.values))
    target = capacity * power_curve(hourly_speeds(field)[:, 1])
    errors = (target - estimated(field, target))[-1000:-24]
    assert np.abs(errors).mean() < 0.05 * np.nanmean(target)
    assert abs(errors.mean()) < 0.04 * np.nanmean(target)


def test_a_place_that_begins_later_moves_no_earlier_estimate():
    late = np.where(np.arange(len(STARTS)) < 2400, np.nan, speeds(3))
    two, three = field_of(speeds(1), speeds(2)), field_of(speeds(1), speeds(2), late)
    target = 1000 * power_curve(two.values[:, 0])
    np.testing.assert_allclose(*(estimated(each, target)[:2376] for each in (two, three)))


def test_turbines_stop_in_a_calm_and_in_a_storm():
    assert power_curve(np.array([0, 7.5, 20, 35])) == pytest.approx([0, 0.5, 0.98, 0], abs=0.01)


@pytest.mark.parametrize(
    ("place", "noon", "degrees"),
    [
        ((52.5, 7.5), "2025-06-21T11", 60.9),
        ((52.5, 7.5), "2025-12-21T11", 14.1),
        ((-33.9, 157.5), "2025-12-21T01", 79.5),
    ],
)
def test_the_sun_at_noon_of_a_solstice(place, noon, degrees):
    up, to_equator = sun_direction(np.array([noon], "datetime64[s]"), np.array([place]))
    assert np.degrees(np.arcsin(up.item())) == pytest.approx(degrees, abs=0.2)
    assert to_equator.item() == pytest.approx(np.cos(np.radians(degrees)), abs=0.01)
