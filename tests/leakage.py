"""The leakage probe: change all that was not known at the gate, and the forecast must not move."""

from dataclasses import fields, is_dataclass, replace
from datetime import date, datetime, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from dayahead.markets import clock
from dayahead.markets.simulation import simulate_every_series
from dayahead.models.information.history import History
from dayahead.models.registry import parse_model
from tests.support import DE, forecast

# The day after the autumn clock change, so that the last known day has 25 hours.
DAY = date(2024, 10, 28)
FIRST, LAST = date(2020, 1, 1), date(2024, 11, 10)

# Written out, so that the probe does not trust the product's own rules.
_PRICES = "2024-10-28 00:00"
_AHEAD = "2024-10-29 00:00"
_MORNING = "2024-10-27 11:00"
_FUELS = "2024-10-27 00:00"
KNOWN_UNTIL = {
    # series: (gate, published)
    "price": (_PRICES, _PRICES),
    "price@FR": (_PRICES, _PRICES),
    "exaa_price": (_AHEAD, _AHEAD),
    "load_forecast": (_AHEAD, _AHEAD),
    "x_own": (_AHEAD, _AHEAD),
    **dict.fromkeys(
        ["wind_forecast", "solar_forecast", "renewables_forecast", "generation_forecast"],
        (_PRICES, _AHEAD),
    ),
    **dict.fromkeys(
        ["load", "wind", "hydro", "flow_from_FR", "intraday_price"], (_MORNING, _PRICES)
    ),
    **dict.fromkeys(["gas", "coal", "oil", "co2"], (_FUELS, _FUELS)),
}


def _cutoff(name, inputs):
    local = datetime.fromisoformat(KNOWN_UNTIL[name][inputs == "published"])
    return clock.instant(local.replace(tzinfo=ZoneInfo(DE.timezone)))


@cache
def _market():
    """Every kind of series, with a hole before each cut that a repair could fill from after."""
    market = {}
    for name, whole in simulate_every_series(DE, FIRST, LAST).items():
        holes = [_cutoff(name, inputs) - 60 * clock.MINUTE for inputs in ("gate", "published")]
        market[name] = whole.take(~np.isin(whole.start_utc, holes))
    return market


@cache
def _history(change, inputs):
    observed = {
        name: change(batch, batch.start_utc >= _cutoff(name, inputs))
        for name, batch in _market().items()
    }
    return History(DE, observed, DAY + timedelta(days=7))


def _untouched(batch, is_future):
    return batch


def _future_scrambled(batch, is_future):
    noise = np.random.default_rng(3).uniform(5, 3000, len(batch))
    return replace(batch, value=np.where(is_future, noise, batch.value))


def _future_absent(batch, is_future):
    return batch.take(~is_future)


def _past_scrambled(batch, is_future):
    return _future_scrambled(batch, ~is_future & (batch.start_utc > np.datetime64("2024-10-01")))


def untouched_history():
    return _history(_untouched, "gate")


def assert_identical(one, other):
    """Bit for bit, through records, lists and arrays."""
    if is_dataclass(one):
        for field in fields(one):
            assert_identical(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, list | tuple):
        assert len(one) == len(other)
        for left, right in zip(one, other, strict=True):
            assert_identical(left, right)
    else:
        np.testing.assert_equal(one, other)


def assert_no_leak(model, inputs="gate"):
    horizon = parse_model(model).longest_horizon
    results = [
        forecast(model, _history(change, inputs), DAY, horizon, inputs)
        for change in (_untouched, _future_scrambled, _future_absent)
    ]
    for changed in results[1:]:
        assert_identical(results[0], changed)
    return results[0]


def assert_sees_the_past(model, result):
    """A model that read nothing would pass the probe too."""
    moved = forecast(model, _history(_past_scrambled, "gate"), DAY)
    assert not np.array_equal(moved.forecast.values[0], result.forecast.values[0])
    assert moved.fingerprint != result.fingerprint
