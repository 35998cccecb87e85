import json
from datetime import date

import pytest

from dayahead.errors import UnreadableError
from tests.pipeline.intake.ingestion.support import TODAY, ago, true
from tests.sources.support import names, only, read, rows


def reply(dataset, *records):
    return json.dumps({"total": len(records), "dataset": dataset, "records": records})


def hour(area, price=1.5, at="2024-10-27T00:00:00"):
    return {"HourUTC": at, "PriceArea": area, "SpotPriceEUR": price}


def gas(day="2025-03-30T00:00:00", rate=750):
    prices = {"EEXSpotIndexEUR_MWh": 41.5, "THEPriceDKK_kWh": 0.3, "ExchangeRateEUR_DKK": rate}
    return reply("GasDailyBalancingPrice", {"GasDay": day, **prices})


def test_the_recorded_reply_is_on_utc_though_it_has_no_mark(reference_data):
    path = reference_data / "replies/energinet/Elspotprices_DK1_2022-07-18.json"
    found = rows(only(read(path.read_bytes()), "price", "DK1"))
    assert (len(found), found[-2]) == (5, ("2022-07-18T20:00", 60, 451.5))


def test_a_file_gives_every_area_that_is_a_zone():
    old = hour("DE", at="2018-09-30T21:00:00")
    reading = read(reply("Elspotprices", *map(hour, ["DK1", "DE", "SYSTEM", "XX"]), old))
    assert [zone for zone, _ in names(reading)] == ["DE-AT-LU", "DE-LU", "DK1", "NP-SYS"]
    assert "XX" in reading.notes[0]


def test_a_column_that_the_user_names_is_read_as_in_any_table():
    records = [
        hour("DK1", at=f"2024-10-20T0{h}:00:00") | {"SpotPriceDKK": 11 + h} for h in range(4)
    ]
    columns = (("SpotPriceDKK", "price"),)
    reading = read(reply("Elspotprices", *records), zone="DK1", columns=columns, unit="DKK/MWh")
    assert only(reading, "price").value.tolist() == [11, 12, 13, 14]


@pytest.mark.parametrize(
    ("zone", "rate", "price"), [("DK2", 750, 41.5), ("FR", 750, 40), ("FR", None, 40.212)]
)
def test_gas_is_the_danish_index_or_the_german_hub_known_two_days_later(zone, rate, price):
    batch = only(read(gas(rate=rate), zone=zone), "gas")
    assert rows(batch) == [("2025-03-29T23:00", 1440, price)]
    assert (batch.unit, str(batch.issued[0])) == ("EUR/MWh", "2025-03-31T22:00:00")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (gas(rate=7.46), "not the kroner for 100 euros"),
        (gas(day="2025-02-30T00:00:00"), r"records\[0\].* is no start"),
        (reply("Elspotprices", hour("DK1", at="2024-10-27T00:00:00+02:00")), "is no start"),
        (reply("Elspotprices", [1]), "holds no records"),
    ],
    ids=["rate", "day", "offset", "shape"],
)
def test_an_unknown_shape_is_refused(text, message):
    with pytest.raises(UnreadableError, match=message):
        read(text, zone="FR")


def test_within_one_turn_a_reply_serves_every_zone_and_each_dataset_has_its_own_turn(
    standin, download, monkeypatch
):
    monkeypatch.setenv("DAYAHEAD_ENERGINET_RATE", "0.01")
    monkeypatch.setattr("dayahead.network.rate_limit.RateLimit.book", lambda self: 0)
    standin.change("energinet", first_day=ago(4))
    for zone, series in [("DK1", "price"), ("DK1", "gas"), ("DK2", "price"), ("FR", "gas")]:
        (batch,) = download("energinet", zone, series, ago(4), ago(2))
        assert batch.value.tolist() == true(ago(4), ago(2), zone, series)
    assert len(standin.requests) == 2
    download("energinet", "DK1", "price", date(2025, 11, 17), TODAY)
    assert len(standin.requests) == 3
