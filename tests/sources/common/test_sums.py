"""Which holes in the parts of wind and hydro are zeros, and which are gaps."""

import json
from datetime import date

import pytest

from tests.sources.support import names, only, read
from tests.standin.entsoe import market_document, period, quantities
from tests.standin.server import Response

DAY = date(2023, 6, 2)


def part(zone, production, hour, values, domain="inBiddingZone", day=DAY):
    points = period(f"{day}T{hour:02}:00", 60, values, "quantity")
    return quantities(zone, points, domain=domain, production=production)


def pumping(zone, hour, values):
    return part(zone, "B10", hour, values, "outBiddingZone")


def rivers(zone, hours):
    return part(zone, "B11", 0, [100] * hours), part(zone, "B12", 0, [10] * hours)


def generation(*series):
    return market_document("A75", *series, process="A16")


def by_hour(batch):
    hours = [start.hour for start in batch.start_utc.tolist()]
    return dict(zip(hours, batch.value.tolist(), strict=True))


def test_storage_that_pumps_generates_nothing_and_an_hour_with_neither_is_a_gap(standin, download):
    storage = pumping("FR", 0, [7]), part("FR", "B10", 1, [1, 2]), pumping("FR", 3, [8, 9])
    standin.script("entsoe", Response(generation(*rivers("FR", 6), *storage)))
    (hydro,) = download("entsoe", "FR", "hydro", DAY, DAY)
    assert by_hour(hydro) == {0: 110, 1: 111, 2: 112, 3: 110, 4: 110}


def test_where_both_flows_are_reported_at_once_a_gap_in_generation_stays_one():
    storage = part("DE-LU", "B10", 0, [1]), part("DE-LU", "B10", 2, [3])
    reading = read(generation(*rivers("DE-LU", 4), *storage, pumping("DE-LU", 0, [9] * 4)))
    assert by_hour(only(reading, "hydro")) == {0: 111, 2: 113}
    assert names(read(generation(*rivers("DE-LU", 4), pumping("DE-LU", 0, [9] * 4)))) == []


def test_pumping_is_read_from_an_export_and_from_energy_charts():
    kinds = {
        "Hydro Run-of-river and poundage  - Actual Aggregated [MW]": [100, 100],
        "Hydro Water Reservoir  - Actual Aggregated [MW]": [10, 10],
        "Hydro Pumped Storage  - Actual Aggregated [MW]": [1, ""],
        "Hydro Pumped Storage  - Actual Consumption [MW]": ["", 9],
    }
    export = f"Area,MTU (UTC),{','.join(kinds)}\n" + "".join(
        f"BZN|FR,01.02.2022 0{hour}:00 - 01.02.2022 0{hour + 1}:00,{','.join(map(str, row))}\n"
        for hour, row in enumerate(zip(*kinds.values(), strict=True))
    )
    assert by_hour(only(read(export), "hydro")) == {0: 111, 1: 110}

    kinds = {
        "Hydro Run-of-River": [100, 100],
        "Hydro water reservoir": [10, 10],
        "Hydro pumped storage": [1, None],
        "Hydro pumped storage consumption": [None, -9],
    }
    columns = [{"name": name, "data": data} for name, data in kinds.items()]
    reply = json.dumps({"unix_seconds": [86400, 90000], "production_types": columns})
    assert by_hour(only(read(reply, zone="FR"), "hydro")) == {0: 111, 1: 110}


def test_the_recorded_french_day_has_all_its_hours(reference_data):
    path = reference_data / "replies/entsoe/A75_FR_2024-06-15.body.xml"
    assert len(only(read(path.read_bytes()), "hydro")) == 24


@pytest.mark.parametrize(
    ("zone", "day", "expected"),
    [
        ("PL", DAY, {0: 100, 1: 100, 2: 105}),
        ("FR", DAY, {0: 100, 1: 100, 2: 105}),
        ("FR", date(2024, 6, 2), {2: 105}),
        ("DE-LU", DAY, {2: 105}),
    ],
)
def test_a_new_part_counts_from_its_first_value_unless_the_zone_is_known_to_have_it(
    standin, download, zone, day, expected
):
    parts = part(zone, "B19", 0, [100] * 4, day=day), part(zone, "B18", 2, [5], day=day)
    standin.script("entsoe", Response(generation(*parts)))
    (wind,) = download("entsoe", zone, "wind", day, day)
    assert by_hour(wind) == expected


def test_a_part_whose_first_value_is_not_available_has_begun():
    text = generation(part("PL", "B19", 0, [100] * 3), part("PL", "B18", 1, ["?", 5]))
    reading = read(text.replace("<quantity>?</quantity>", ""))
    assert by_hour(only(reading, "wind")) == {0: 100, 2: 105}
    assert "PL wind has no offshore part before 2023-06-02T01:00:00Z." in reading.notes
