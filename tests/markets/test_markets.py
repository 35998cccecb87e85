from datetime import UTC, date, datetime

import numpy as np
import pytest

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.holidays import is_holiday
from dayahead.markets.series import series_kind
from dayahead.markets.zones import apply_overrides, builtin_zones, find_zone, new_zone
from tests.support import DE

ZONES = builtin_zones()


@pytest.mark.parametrize(
    ("day", "timezone", "minutes", "count"),
    [
        (date(2025, 3, 30), "Europe/Brussels", 60, 23),
        (date(2025, 10, 26), "Europe/Brussels", 60, 25),
        (date(2026, 3, 29), "Europe/Brussels", 15, 92),
        (date(2025, 10, 26), "Europe/Brussels", 15, 100),
        (date(2025, 10, 26), "Asia/Tokyo", 30, 48),
        (date(2024, 9, 8), "America/Santiago", 60, 23),  # its midnight does not exist
    ],
)
def test_days_have_their_real_length(day, timezone, minutes, count):
    starts = clock.day_intervals(day, day, timezone, minutes)
    assert len(starts) == count
    assert set(clock.delivery_days(starts, timezone).tolist()) == {day}


@pytest.mark.parametrize(
    ("zone", "day", "utc"),
    [
        ("DE-LU", date(2025, 3, 30), datetime(2025, 3, 29, 11)),
        ("DE-LU", date(2025, 3, 31), datetime(2025, 3, 30, 10)),
        ("FI", date(2025, 7, 1), datetime(2025, 6, 30, 10)),
        ("CH", date(2025, 1, 2), datetime(2025, 1, 1, 10)),
        ("JP-TOKYO", date(2025, 1, 2), datetime(2025, 1, 1, 1)),
    ],
)
def test_the_gate_follows_the_markets_clock(zone, day, utc):
    assert ZONES[zone].issue_time(day) == utc.replace(tzinfo=UTC)


def last_day_known(zone, series, inputs="gate"):
    return zone.known_until(series, date(2025, 6, 10), inputs).date().day - 1


def test_quarter_hours_begin_when_the_zone_or_the_user_says():
    days = [date(2025, 10, 1), date(2026, 11, 3), date(2026, 11, 4)]

    def minutes(zone):
        return [zone.auction_minutes(day) for day in days]

    assert (minutes(ZONES["CH"]), minutes(ZONES["IE"])) == ([60, 60, 15], [60, 60, 60])
    text = "CH.quarter_hours_from = false\nIE = { minutes = 30, quarter_hours_from = 2026-11-03 }"
    zones = apply_overrides(ZONES, text, "f")
    assert (minutes(zones["CH"]), minutes(zones["IE"])) == ([60, 60, 60], [30, 15, 15])
    assert zones["IE"].civil_timezone == "Europe/Dublin"


def test_an_earlier_feed_can_be_declared():
    zones = apply_overrides(ZONES, '[DE-LU.publication]\nwind_forecast = { at = "09:00" }', "f")
    assert last_day_known(DE, "wind_forecast") == 9
    assert last_day_known(zones["DE-LU"], "wind_forecast") == 10
    assert last_day_known(zones["DE-LU"], "solar_forecast") == 9


def test_no_override_makes_the_auctions_own_result_known():
    text = '[DE-LU]\ngate = "23:00"\npublication = { price = { at = "01:00", days_before = 5 } }'
    zone = apply_overrides(ZONES, text, "f")["DE-LU"]
    assert last_day_known(zone, "price") == last_day_known(zone, "price", "published") == 9


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[DE-LU\n", "line 1"),
        ("[DE-LX]\ngate = 11:00:00", "nearest is 'DE-LU'"),
        ("[DE-LU]\ngates = 11:00:00", "nearest is 'gate'"),
        ('[DE-LU]\ngate = "noon"', "DE-LU.gate"),
        ('[DE-LU]\ntimezone = "UTC"', "setting of DE-LU 'timezone'"),
        ("[DE-LU.publication]\nwindforecast = {}", "nearest is 'wind_forecast'"),
        ("DE-LU = 3", "must be a table"),
        ("[CH]\nquarter_hours_from = 0", "CH.quarter_hours_from.*or false"),
        ("[CH]\nminutes = 20", "CH.minutes"),
        ('[CH]\nunit = "francs"', "not a unit"),
        ('[CH]\ngate = "11:00Z"', "with no offset"),
    ],
)
def test_a_bad_override_names_the_file_and_the_place(text, expected):
    with pytest.raises(UsageError, match=f"zones.toml: .*{expected}"):
        apply_overrides(ZONES, text, "zones.toml")


def test_names_are_forgiving_and_slips_get_the_nearest():
    assert find_zone(" de-lu", ZONES) is DE
    assert series_kind("x_temperature").published_through == 0
    with pytest.raises(UsageError, match="nearest is 'load_forecast'"):
        series_kind("loadforecast")
    with pytest.raises(UsageError, match="nearest is 'Europe/Berlin'"):
        new_zone("A", "Europe/Berln")
    with pytest.raises(UsageError, match="country 'XX'"):
        new_zone("A", "UTC", "XX")


def test_holidays_are_national_and_leave_out_plain_sundays():
    days = np.array(["2024-10-03", "2024-10-06", "2024-06-06"], dtype="datetime64[D]")
    assert is_holiday(days, "DE").tolist() == [True, False, False]
    assert is_holiday(days, "SE").tolist() == [False, False, True]
    assert not is_holiday(days, None).any()
