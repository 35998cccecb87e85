import io
import zipfile
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dayahead.errors import UnreadableError
from dayahead.markets.zones import builtin_zones
from dayahead.sources.publishers.entsoe.areas import areas
from tests.sources.support import names, only, read, rows
from tests.standin.entsoe import (
    SEQUENCE,
    TOKEN,
    acknowledgement,
    asked_range,
    market_document,
    period,
    prices,
    quantities,
)
from tests.standin.server import Response

START = "2024-06-01T22:00"
DAY = date(2025, 11, 4)


def read_prices(*series, **options):
    return read(market_document("A44", *series), **options)


def generation(zone, production, values, minutes=60, domain="inBiddingZone"):
    points = period(START, minutes, values, "quantity")
    return quantities(zone, points, domain=domain, production=production)


def read_generation(*series):
    return read(market_document("A75", *series, process="A16"))


@given(st.lists(st.sampled_from([-5.5, 0.0, 7.0]), min_size=1, max_size=100))
def test_left_out_points_repeat_the_one_before_to_the_end_of_the_period(values):
    compressed = [None if i and value == values[i - 1] else value for i, value in enumerate(values)]
    reading = read_prices(prices("FR", period(START, 15, compressed)))
    assert only(reading, "price").value.tolist() == values


def test_nothing_is_filled_between_periods_or_before_the_first_point():
    later = period("2024-06-02T02:00", 60, [None, 2])
    batch = only(read_prices(prices("FR", period(START, 60, [1, None]), later)), "price")
    assert rows(batch) == [(START, 60, 1), ("2024-06-01T23:00", 60, 1), ("2024-06-02T03:00", 60, 2)]


def test_a_curve_that_lists_every_point_keeps_its_holes():
    reading = read_prices(prices("FR", period(START, 60, [1, None, 3]), curve="A01"))
    assert only(reading, "price").value.tolist() == [1, 3]


def test_each_period_has_its_own_resolution():
    periods = period(START, 15, [1, None, None, None]), period("2024-06-01T23:00", 60, [2])
    batch = only(read_prices(prices("BE", *periods)), "price")
    assert (batch.minutes.tolist(), batch.value.tolist()) == ([15] * 4 + [60], [1, 1, 1, 1, 2])


def test_of_two_resolutions_at_once_the_finer_is_kept():
    hourly, fine = period(START, 60, [2.5, 9]), period(START, 15, [1, 2, 3, 4])
    batch = only(read_prices(prices("PL", hourly), prices("PL", fine)), "price")
    assert batch.value.tolist() == [1, 2, 3, 4, 9]


def test_the_two_german_auctions_are_kept_apart():
    exaa = prices("DE-LU", period("2026-02-01T23:00", 15, [20, 21]), sequence=2)
    coupled = prices("DE-LU", period("2026-02-01T23:00", 15, [10, 11]), sequence=1)
    reading = read_prices(exaa, coupled)
    assert only(reading, "price").value.tolist() == [10, 11]
    assert only(reading, "exaa_price").value.tolist() == [20, 21]
    assert names(read_prices(exaa)) == [("DE-LU", "exaa_price")]


def test_without_a_sequence_true_quarter_hours_before_the_change_are_exaa():
    hourly, exaa = period(START, 60, [10]), period(START, 15, [20, 21, 22, 23])
    repeated = period("2024-06-02T22:00", 15, [12, None, None, None])
    reading = read_prices(*(prices("DE-LU", each) for each in (hourly, exaa, repeated)))
    assert only(reading, "price").value.tolist() == [10, 12, 12, 12, 12]
    assert only(reading, "exaa_price").value.tolist() == [20, 21, 22, 23]


def test_intraday_prices_do_not_leak_into_the_day_ahead_price():
    intraday = prices("ES", period(START, 60, [99]), contract="A07", sequence=1)
    reading = read_prices(intraday, prices("ES", period(START, 60, [1])))
    assert only(reading, "price").value.tolist() == [1]
    assert "A07" in reading.notes[0]


def test_a_reply_cut_after_1000_points_is_not_filled_to_its_end():
    reading = read_prices(prices("FR", period(START, 15, range(1000), length=1056)))
    assert len(only(reading, "price")) == 1000
    assert "cut short" in reading.notes[0]


def test_a_long_filled_end_is_flagged():
    reading = read_prices(prices("FR", period(START, 60, [1, 2], length=72)))
    assert len(only(reading, "price")) == 72
    assert "repeats its last value for 70 h" in reading.notes[0]


def test_the_currency_is_the_documents():
    reading = read_prices(prices("PL", period(START, 60, [1]), currency="PLN"))
    assert only(reading, "price").unit == "PLN/MWh"


@pytest.mark.parametrize("text", ["NaN", "inf", "1e999", "1_0", "1,5", ""])
def test_what_is_no_number_is_rejected_and_not_carried_forward(text):
    batch = only(read_prices(prices("FR", period(START, 60, [1, text, None, 4]))), "price")
    assert batch.value.tolist() == [1, 4]
    assert [row.rule for row in batch.rejected] == ["not_a_number"]


def test_a_point_without_a_value_or_a_series_without_points_loses_nothing_else(standin, download):
    first = prices("FR", period(START, 60, [1, "?", None, 4]))
    empty = prices("FR", period("2024-06-02T22:00", 60, [], length=24))
    reply = market_document("A44", first, empty).replace("<price.amount>?</price.amount>", "")
    standin.script("entsoe", Response(reply))
    (batch,) = download("entsoe", "FR", "price", DAY, DAY)
    assert rows(batch) == [(START, 60, 1), ("2024-06-02T01:00", 60, 4)]
    assert "position 2 has no price.amount" in batch.rejected[0].reason


def test_wind_and_hydro_are_sums_without_what_plants_consume():
    parts = {"B19": 100, "B18": 20, "B10": 1, "B11": 2, "B12": 4, "B99": 999}
    series = [generation("DE-LU", kind, [value]) for kind, value in parts.items()]
    reading = read_generation(*series, generation("DE-LU", "B10", [500], domain="outBiddingZone"))
    assert {batch.series: batch.value.tolist() for batch in reading.batches} == {
        "wind": [120],
        "hydro": [7],
    }


def test_a_sum_is_left_out_where_a_part_is_missing():
    reading = read_generation(generation("SE4", "B19", [1, 2]), generation("SE4", "B18", [10]))
    assert rows(only(reading, "wind")) == [(START, 60, 11)]
    assert "offshore for 1 h" in reading.notes[0]


def test_onshore_alone_is_the_wind_only_where_there_is_no_offshore():
    assert names(read_generation(generation("AT", "B19", [1]))) == [("AT", "wind")]
    assert names(read_generation(generation("DE-LU", "B19", [1]))) == []
    assert names(read_generation(generation("AT", "B18", [1]))) == []


def test_parts_of_unlike_resolution_are_summed_at_the_coarser():
    onshore = generation("NL", "B19", [1, 2, 3, 6, 9], minutes=15)
    reading = read_generation(onshore, generation("NL", "B18", [10, 20]))
    assert rows(only(reading, "wind")) == [(START, 60, 13)]


def test_a_flow_belongs_to_the_receiving_zone():
    flow = quantities("NL", period(START, 60, [5], "quantity"), domain="in", sender="DE-LU")
    assert names(read(market_document("A11", flow))) == [("NL", "flow_from_DE-LU")]


def test_zone_picks_one_of_several_and_never_relabels():
    both = prices("FR", period(START, 60, [1])), prices("BE", period(START, 60, [2]))
    assert names(read_prices(*both)) == [("BE", "price"), ("FR", "price")]
    assert names(read_prices(*both, zone="BE")) == [("BE", "price")]
    with pytest.raises(UnreadableError, match="holds BE, FR, and not NL"):
        read_prices(*both, zone="NL")


def test_zone_supplies_an_unknown_area():
    text = market_document("A44", prices("FR", period(START, 60, [1])))
    text = text.replace(areas()["FR"].eic, "10YXX-UNKNOWN--0")
    assert names(read(text, zone="BE")) == [("BE", "price")]
    with pytest.raises(UnreadableError, match=r"10YXX-UNKNOWN--0.*--zone"):
        read(text)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("</Publication_MarketDocument>", "", "truncated"),
        ("\n", '\n<!DOCTYPE d [<!ENTITY a "aaaa">]>', "entities"),
        ("A44", "A85", "document type 'A85'"),
        ("PT60M", "P1D", "resolution 'P1D'"),
        ("A03", "A05", "curveType"),
        ("MWH", "KWH", "unit"),
        ("<position>2", "<position>3", "position '3'"),
        ("<position>2", "<position>1", "repeated"),
        ("price.amount", "amount", "no price.amount"),
        ("Point", "Spot", "no Period with a Point"),
        ("TimeSeries", "Series", "no TimeSeries"),
        ("22:00Z", "22:00", "not a time in UTC"),
        ("22:00Z", "22:10Z", "no whole number"),
    ],
)
def test_an_unknown_shape_is_refused_with_its_place(old, new, message):
    text = market_document("A44", prices("FR", period(START, 60, [1, 2])))
    with pytest.raises(UnreadableError, match=f"^a.xml.*{message}"):
        read(text.replace(old, new), "a.xml")


def test_a_later_forecast_is_not_taken_for_the_day_ahead_one():
    with pytest.raises(UnreadableError, match="process type 'A40'"):
        read(market_document("A69", generation("AT", "B16", [1]), process="A40"))


def test_a_small_document_cannot_unfold_without_limit(monkeypatch):
    monkeypatch.setattr("dayahead.sources.publishers.entsoe.xml_documents.MAX_VALUES", 100)
    with pytest.raises(UnreadableError, match="limit"):
        read_prices(*[prices("FR", period(START, 60, [1], length=24))] * 5)


def test_every_zone_with_a_border_is_known():
    assert set(areas()) <= set(builtin_zones())
    assert {len(area.eic) for area in areas().values()} == {16}
    for zone, area in areas().items():
        assert zone == "DE-AT-LU" or all(zone in areas()[other].borders for other in area.borders)


def test_the_token_travels_in_a_header_and_the_auction_is_filtered(standin, download):
    download("entsoe", "DE-LU", "price", DAY, DAY)
    download("entsoe", "FI", "price", DAY, DAY)
    german, finnish = standin.requests
    assert german.headers["SECURITY_TOKEN"] == TOKEN
    assert TOKEN not in str(german.query)
    assert (german.query[SEQUENCE], german.query["contract_MarketAgreement.type"]) == ("1", "A01")
    assert SEQUENCE not in finnish.query
    assert (finnish.query["periodStart"], finnish.query["periodEnd"]) == (
        "202511032300",
        "202511042300",
    )


def test_a_range_that_is_refused_as_too_long_is_halved(standin, download):
    def ten_days_at_most(request):
        begin, end = asked_range(request)
        refusal = acknowledgement("Larger than maximum allowed period 'P10D'", 400)
        return refusal if end - begin > timedelta(days=10) else standin.usual(request)

    standin.always("entsoe", ten_days_at_most)
    batches = download("entsoe", "FR", "load", date(2025, 5, 1), date(2025, 5, 31))
    starts = np.concatenate([batch.start_utc for batch in batches])
    assert len(set(starts)) == len(starts) == 31 * 96
    assert [(b - a).days for a, b in map(asked_range, standin.requests)][:3] == [28, 14, 7]


def test_a_full_page_of_prices_is_followed_by_the_next(standin, download):
    page = [prices("FR", period(np.datetime64(START) + 60 * i, 60, [i])) for i in range(101)]
    pages = (Response(market_document("A44", *part)) for part in (page[:100], page[100:]))
    standin.script("entsoe", *pages)
    assert sum(map(len, download("entsoe", "FR", "price", DAY, DAY))) == 101
    assert [request.query["offset"] for request in standin.requests] == ["0", "100"]


@pytest.mark.parametrize("status", [200, 400])
def test_no_data_is_no_error(standin, download, status):
    standin.script("entsoe", acknowledgement("No matching data found for this", status))
    assert download("entsoe", "FR", "price", DAY, DAY) == []


def test_another_acknowledgement_is_not_taken_for_no_data(standin, download):
    standin.script("entsoe", acknowledgement("Mandatory parameter is missing", 400))
    with pytest.raises(UnreadableError, match="Mandatory parameter is missing"):
        download("entsoe", "FR", "price", DAY, DAY)


def test_a_zipped_reply_is_unpacked(standin, download):
    def zipped(request):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            archive.writestr("1.xml", standin.usual(request).body)
        return Response(buffer.getvalue())

    standin.script("entsoe", zipped)
    assert sum(map(len, download("entsoe", "FR", "price", DAY, DAY))) == 96
