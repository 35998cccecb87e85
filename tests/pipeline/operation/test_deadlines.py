from datetime import date

import pytest

from dayahead.markets.simulation import simulate
from dayahead.markets.zones import new_zone
from dayahead.pipeline.operation.deadlines import has_day
from tests.support import store

FIRST, LAST = date(2024, 2, 1), date(2024, 2, 3)


@pytest.mark.parametrize("timezone", ["Etc/GMT+12", "America/Chicago", "UTC", "Etc/GMT-14"])
def test_a_day_has_come_when_its_last_interval_has_on_any_clock(warehouse, timezone):
    zone = new_zone("FAR", timezone)
    prices = simulate(zone, FIRST, LAST)[0]
    store(warehouse, prices.take(slice(-1)), zone=zone)
    assert not has_day(warehouse.snapshot(), zone, "price", LAST)
    store(warehouse, prices, zone=zone)
    assert has_day(warehouse.snapshot(), zone, "price", LAST)
