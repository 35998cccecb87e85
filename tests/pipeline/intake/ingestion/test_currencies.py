"""A service that gives a zone's older prices in another currency."""

from datetime import date

import numpy as np
import pytest

from dayahead.errors import DataError
from dayahead.pipeline.intake.reparsing import reparse
from tests.pipeline.intake.ingestion.support import TODAY, ago, query, stored, true
from tests.standin.entsoe import acknowledgement, market_document, period, prices
from tests.standin.server import Response

LAST_IN_PLN, FIRST_IN_EUR = date(2019, 11, 19), date(2019, 11, 20)
UNITS = "SELECT unit FROM revisions WHERE series = 'price' UNION SELECT unit FROM prices"
SET_ASIDE = "SELECT value FROM quarantine WHERE rule = 'other_currency' ORDER BY start_utc"
OLD, NEW = (200 + np.arange(24.0)).tolist(), (40 + np.arange(24.0)).tolist()


def reply(zone, *days):
    """Each day is its date, its values and their currency."""
    series = [
        prices(zone, period(np.datetime64(day, "h") - 1, 60, values), currency=currency)
        for day, values, currency in days
    ]
    return Response(market_document("A44", *series))


@pytest.fixture
def fetch(standin, ingest):
    """ENTSO-E gives these prices, and of all else only the load's forecast."""

    def fetch(zone, *days):
        def answer(request):
            if (request.query["documentType"], request.query.get("processType")) == ("A65", "A01"):
                return standin.usual(request)
            is_price = request.query["documentType"] == "A44"
            return reply(zone, *days) if is_price else acknowledgement("No matching data found.")

        standin.always("entsoe", answer)
        said = ingest(zone, days[0][0], days[-1][0], "entsoe")
        standin.always("entsoe", None)
        return said

    return fetch


def assert_only_euros(warehouse, values):
    for _ in range(2):
        assert query(warehouse, UNITS) == [("EUR/MWh",)]
        assert stored(warehouse) == values
        assert [price for (price,) in query(warehouse, "SELECT price FROM prices")] == values
        assert [value for (value,) in query(warehouse, SET_ASIDE)] == OLD
        assert not reparse(warehouse).unreadable


@pytest.mark.parametrize("order", ["old first", "new first", "one reply"])
def test_the_zones_own_currency_holds_in_whatever_order_they_come(fetch, warehouse, order):
    old, new = (LAST_IN_PLN, OLD, "PLN"), (FIRST_IN_EUR, NEW, "EUR")
    replies = {"old first": [[old], [new]], "new first": [[new], [old]], "one reply": [[old, new]]}
    said = [fetch("PL", *days) for days in replies[order]]
    assert "24 quarantined as other_currency" in said[-1]
    assert_only_euros(warehouse, NEW)


def test_a_change_that_no_zone_lists_does_not_block_the_daily_run(fetch, daily, warehouse):
    fetch("HU", (date(2024, 1, 10), OLD, "HUF"))
    assert query(warehouse, UNITS) == [("HUF/MWh",)]
    daily("HU", price=2)
    first = min(day for (day,) in query(warehouse, "SELECT delivery_day FROM prices"))
    assert first <= ago(1)
    assert_only_euros(warehouse, true(first, TODAY, "HU"))


def test_a_range_that_came_all_in_another_currency_is_not_called_empty(standin, ingest):
    def only(*day):
        def answer(request):
            is_price = request.query["documentType"] == "A44"
            return reply("PL", day) if is_price else acknowledgement("No matching data found.")

        standin.always("entsoe", answer)
        return ingest("PL", day[0], day[0], "entsoe")

    only(FIRST_IN_EUR, NEW, "EUR")
    with pytest.raises(DataError, match="is in quarantine as other_currency"):
        only(LAST_IN_PLN, OLD, "PLN")
