from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dayahead.errors import DataError, UsageError
from dayahead.markets.zones import builtin_zones
from dayahead.network.outcomes import MissingCredentials, NotYetPublished, Outage
from dayahead.pipeline.intake.ingestion.days import days_from, read_days, spans, write_days
from dayahead.sources.order import sources_of
from dayahead.sources.registry import find_publisher
from tests.pipeline.intake.ingestion.support import TODAY, TOMORROW, ago, query, stored, true
from tests.standin.epex import auction_file
from tests.standin.market import Market
from tests.standin.server import Response

LONG_DAY = date(2025, 10, 26)


def test_every_series_of_the_zone_is_fetched_and_only_once(standin, ingest, warehouse):
    ingest("PT", LONG_DAY, LONG_DAY)
    counts = dict(query(warehouse, "SELECT series, count(*) FROM observations GROUP BY ALL"))
    assert counts.pop("gas") == 1
    assert counts == dict.fromkeys(find_publisher("entsoe").offers(builtin_zones()["PT"]), 100)
    assert ingest("PT", LONG_DAY, LONG_DAY) == ""
    assert standin.requests == []


def test_by_default_the_last_days_are_fetched_and_a_pause_is_caught_up(ingest, warehouse, wait):
    ingest("NL", end=None, source="smard")
    assert stored(warehouse) == true(ago(30), TODAY, "NL")
    wait(days=40)
    ingest("NL", end=None, source="smard")
    assert stored(warehouse) == true(ago(30), TODAY + timedelta(days=40), "NL")


def test_a_second_source_exposes_a_wrong_day_and_a_refresh_corrects_it(standin, ingest, warehouse):
    standin.change("smard", shifts={LONG_DAY: 7})
    ingest("DK1", LONG_DAY, LONG_DAY, "smard")
    notes = ingest("DK1", LONG_DAY, LONG_DAY, "Energy-Charts")
    assert "energy_charts (15 min) and smard (15 min) disagree in 25 hours" in notes
    assert query(warehouse, "SELECT count(*) > 0 FROM disagreements") == [(True,)]
    standin.change("smard", shifts={})
    ingest("DK1", LONG_DAY, LONG_DAY, "smard", refresh=True)
    assert query(warehouse, "SELECT count(*) FROM disagreements") == [(0,)]
    assert stored(warehouse) == true(LONG_DAY, LONG_DAY, "DK1")


def test_a_stated_start_asks_again_for_what_was_lacking(standin, ingest, warehouse):
    standin.change("smard", withheld={ago(8)})
    assert f"has gaps on {ago(8)}" in ingest("NL", ago(9), ago(7), "smard")
    standin.change("smard", withheld=set())
    ingest("NL", ago(9), ago(7), "smard")
    assert stored(warehouse) == true(ago(9), ago(7), "NL")


def test_a_failure_that_leaves_days_missing_is_an_error_and_keeps_the_rest(
    standin, ingest, warehouse
):
    standin.script("smard", None, None, Response(status=503))
    with pytest.raises(Outage):
        ingest("NL", ago(8), TODAY, "smard")
    assert stored(warehouse) == true(ago(8), ago(2), "NL")


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (("NL", TOMORROW, TOMORROW, "smard"), NotYetPublished, "not yet published"),
        (("NL", ago(1), TODAY, "entsoe"), MissingCredentials, "set DAYAHEAD_ENTSOE_TOKEN"),
        (("DE-LU", date(2017, 1, 1), date(2017, 1, 2)), DataError, "began on 2018-10-01"),
        (("NL", TODAY, ago(1)), UsageError, "is after --end"),
        (("NL", None, None, "smart"), UsageError, "nearest is 'smard'"),
        (("NL", None, None, "jepx"), UsageError, "whose sources are entsoe, smard"),
        (("NL", None, None, "epex"), UsageError, "DAYAHEAD_EPEX_FOLDER"),
        (("DELU",), UsageError, "nearest is 'DE-LU'"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(
    standin, ingest, warehouse, monkeypatch, arguments, error, message
):
    monkeypatch.delenv("DAYAHEAD_ENTSOE_TOKEN")
    with pytest.raises(error, match=message):
        ingest(*arguments)
    assert standin.requests == []
    assert not warehouse.root.exists()


def test_the_drop_folder_is_read_before_the_services_and_each_file_once(
    standin, daily, warehouse, tmp_path, monkeypatch
):
    folder = tmp_path / "drop"
    folder.mkdir()
    monkeypatch.setattr("dayahead.sources.publishers.epex.folder._QUIET_SECONDS", 0)
    (folder / "de.csv").write_bytes(auction_file(Market(), "DE-LU", ago(9), TODAY))
    (folder / "nl.csv").write_bytes(auction_file(Market(), "NL", ago(9), TODAY))
    (folder / "half.zip").write_bytes(b"PK\x03\x04")
    monkeypatch.setenv("DAYAHEAD_EPEX_FOLDER", str(folder))
    monkeypatch.setenv("DAYAHEAD_SOURCES", "epex")
    notes = daily()
    assert "price from epex: 960 new" in notes
    assert "half.zip" in notes
    assert stored(warehouse) == true(ago(9), TODAY)

    corrected = Market(shifts={TODAY: 1})
    (folder / "today.csv").write_bytes(auction_file(corrected, "DE-LU", TODAY, TODAY))
    assert "96 revised" in daily()
    assert "revised" not in daily()
    assert standin.requests == []


def test_every_built_in_zone_has_a_source_of_prices():
    for zone in builtin_zones().values():
        assert any("price" in source.offers(zone) for source in sources_of(zone)), zone.code
    assert [source.name for source in sources_of(builtin_zones()["NO2"])][:2] == [
        "entsoe",
        "nordpool",
    ]


@given(st.sets(st.dates(ago(60), TODAY)), st.integers(1, 30))
def test_spans_cover_the_days_and_text_keeps_them(days, reach):
    assert read_days(write_days(days)) == days
    assert days <= {day for span in spans(days, reach) for day in days_from(*span)}
    assert len(spans(days, reach)) <= len(spans(days))
