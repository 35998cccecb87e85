import csv
import io

import openpyxl
import pytest

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document
from dayahead.sources.registry import recognise
from tests.sources.support import names, only, read, rows

OLD_PRICES = """\
"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|PL"
"27.03.2022 01:00 - 27.03.2022 02:00","1.50","EUR"
"27.03.2022 02:00 - 27.03.2022 03:00","",""
"27.03.2022 03:00 - 27.03.2022 04:00","-2.25","EUR"
"30.10.2022 01:00 - 30.10.2022 02:00","3.00","EUR"
"30.10.2022 02:00 - 30.10.2022 03:00","4.00","EUR"
"30.10.2022 02:00 - 30.10.2022 03:00","5.00","EUR"
"30.10.2022 03:00 - 30.10.2022 04:00","-",""
"""
OLD_ROWS = [
    ("2022-03-27T00:00", 60, 1.5),
    ("2022-03-27T01:00", 60, -2.25),
    ("2022-10-29T23:00", 60, 3),
    ("2022-10-30T00:00", 60, 4),
    ("2022-10-30T01:00", 60, 5),
]
NEW_HEADER = "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Price (EUR/MWh)\n"
HOUR = "01.02.2022 00:00 - 01.02.2022 01:00"


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def requoted(text):
    lines = (line.replace('"', "", 2).replace('"', '""') for line in text.splitlines())
    return "".join(f'"{line}"\r\n' for line in lines)


def with_semicolons(text):
    lines = (";".join([row[0], row[1].replace(".", ","), *row[2:]]) for row in cells(text))
    return "\r\n".join(lines) + "\r\n"


def as_workbook(text):
    workbook = openpyxl.Workbook()
    for row in cells(text):
        workbook.active.append([float(c) if c[-3:-2] == "." else c for c in row])
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def newest_first(text):
    header, *lines = text.splitlines(keepends=True)
    return header + "".join(reversed(lines))


@pytest.mark.parametrize(
    "save",
    [str, requoted, with_semicolons, as_workbook, newest_first, lambda t: t.encode("utf-16")],
)
def test_an_old_export_reads_the_same_however_it_was_saved(save):
    batch = only(read(save(OLD_PRICES)), "price", "PL")
    assert (rows(batch), batch.unit, batch.rejected) == (OLD_ROWS, "EUR/MWh", ())


def test_the_rows_currency_counts_for_more_than_the_headers():
    assert only(read(OLD_PRICES.replace('"EUR"', '"PLN"')), "price").unit == "PLN/MWh"


@pytest.mark.parametrize(
    ("clock", "start"),
    [("UTC", "2022-02-01T00:00"), ("EET/EEST", "2022-01-31T22:00"), ("CET", "2022-01-31T23:00")],
)
def test_the_header_names_the_clock(clock, start):
    text = f"Time ({clock}),Actual Total Load [MW] - Finland (FI)\n{HOUR},9000\n"
    assert rows(only(read(text), "load", "FI")) == [(start, 60, 9000)]


def test_labels_tell_the_doubled_hour_in_any_order_of_rows():
    text = NEW_HEADER + (
        "26/10/2025 02:45:00 (CET) - 26/10/2025 03:00:00,BZN|FI,Without Sequence,2,\n"
        "26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET),BZN|FI,Without Sequence,1,\n"
        "29/03/2026 01:45:00 (CET) - 29/03/2026 03:00:00 (CEST),BZN|FI,Without Sequence,3,\n"
    )
    assert rows(only(read(text), "price")) == [
        ("2025-10-26T00:45", 15, 1),
        ("2025-10-26T01:45", 15, 2),
        ("2026-03-29T00:45", 15, 3),
    ]


def test_interleaved_auctions_each_have_their_own_doubled_hour():
    hours = ["01:00:00 - 27/10/2024 02:00:00", "02:00:00  - 27/10/2024 02:00:00 "]
    hours += ["02:00:00  - 27/10/2024 03:00:00"]
    lines = [
        f"27/10/2024 {hour},BZN|DE-LU,Sequence Sequence {sequence},{10 * sequence + index},\n"
        for index, hour in enumerate(hours)
        for sequence in (2, 1)
    ]
    reading = read(NEW_HEADER + "".join(lines))
    starts = ["2024-10-26T23:00", "2024-10-27T00:00", "2024-10-27T01:00"]
    assert rows(only(reading, "price")) == [(s, 60, 10 + i) for i, s in enumerate(starts)]
    assert rows(only(reading, "exaa_price")) == [(s, 60, 20 + i) for i, s in enumerate(starts)]


def test_old_generation_sums_its_types_and_not_expected_is_no_gap():
    kinds = ["Wind Offshore", "Wind Onshore", "Hydro Water Reservoir", "Hydro Pumped Storage"]
    header = ",".join(f"{kind}  - Actual Aggregated [MW]" for kind in kinds)
    text = f"Area,MTU,{header},Hydro Pumped Storage  - Actual Consumption [MW]\n" + "".join(
        f"BZN|SE3,01.02.2022 0{hour}:00 - 01.02.2022 0{hour + 1}:00 (UTC),{offshore},100,7,n/e,9\n"
        for hour, offshore in enumerate(["n/e", "5", "N/A"])
    )
    reading = read(text)
    assert rows(only(reading, "wind")) == [
        ("2022-02-01T00:00", 60, 100),
        ("2022-02-01T01:00", 60, 105),
    ]
    assert only(reading, "hydro").value.tolist() == [7, 7, 7]


def test_only_day_ahead_forecasts_are_read():
    headers = [
        f"Generation - {kind}  [MW] {made}/ BZN|DK1"
        for kind in ("Solar", "Wind Offshore", "Wind Onshore")
        for made in ("Day Ahead", "Intraday ")
    ]
    reading = read(f"MTU (UTC),{','.join(headers)}\n{HOUR},1,91,2,92,4,94\n")
    found = {batch.series: batch.value.tolist() for batch in reading.batches}
    assert found == {"solar_forecast": [1], "wind_forecast": [6]}


def test_a_new_forecast_file_is_told_by_its_name():
    text = f"MTU (UTC),Area,Day-ahead (MW),Current (MW)\n{HOUR},BZN|DE-LU,1,2\n"
    name = "GUI_WIND_SOLAR_GENERATION_FORECAST_{}_2022.csv"
    assert names(read(text, name.format("SOLAR"))) == [("DE-LU", "solar_forecast")]
    assert names(read(text, name.format("ONSHORE"))) == []
    with pytest.raises(UnreadableError, match="does not say what it forecasts"):
        read(text, "forecast.csv")


def test_an_old_flow_export_holds_both_directions():
    reading = read(f"Time (UTC),BZN|FR > BZN|BE [MW],BZN|BE > BZN|FR [MW]\n{HOUR},5,0\n")
    assert only(reading, "flow_from_FR", "BE").value.tolist() == [5]
    assert only(reading, "flow_from_BE", "FR").value.tolist() == [0]


def test_zone_supplies_what_the_file_does_not_say():
    text = f"MTU (CET),Day-ahead Price [EUR/MWh]\n{HOUR},1\n"
    assert names(read(text, zone="BE")) == [("BE", "price")]
    with pytest.raises(UnreadableError, match=r"names no zone.*--zone"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OLD_PRICES[:-30], "truncated"),
        (OLD_PRICES.replace("- 27.03.2022 04:00", "- 28.03.2022 03:00"), "line 4.*minutes long"),
        (OLD_PRICES + OLD_PRICES.replace("PL", "CZ"), "line 9.*different table"),
    ],
)
def test_a_damaged_export_is_refused(text, message):
    with pytest.raises(UnreadableError, match=message):
        read(text)


def test_a_plain_table_is_left_to_the_plain_reader():
    assert recognise(Document("a", b"Time (UTC),Day-ahead Price (EUR/MWh)\n2022-02-01,1\n")) is None
