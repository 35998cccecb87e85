import json
from datetime import date
from io import BytesIO
from zipfile import ZipFile

import pytest
from openpyxl import Workbook

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document
from dayahead.reading.files import unpack
from tests.sources.support import names, only, read, rows
from tests.standin import gme
from tests.standin.market import Market, true_values

MARKET = Market(ahead_of_time=True)
AUTUMN = date(2025, 10, 26)
SCHEMA = (
    '<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="Prezzi"/></xs:schema>'
)


def elements(day, count, tag="Prezzi", market="MGP"):
    number = "<Ora>{}</Ora>" if tag == "Prezzi" else "<Periodo>{}</Periodo>"
    return "".join(
        f"<{tag}><Data>{day}</Data><Mercato>{market}</Mercato>{number.format(n)}"
        f"<PUN>{n},500000</PUN><NAT>7,0</NAT><NORD>1.00{n % 10},250000</NORD></{tag}>\n"
        for n in range(1, count + 1)
    )


def xml(*parts):
    return f'<?xml version="1.0"?>\n<NewDataSet>{SCHEMA}{"".join(parts)}</NewDataSet>'


def as_csv(found):
    lines = [",".join(found[0]).lower(), *(",".join(row.values()) for row in found), ""]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("day", "count", "tag", "minutes", "first", "last"),
    [
        (20240331, 23, "Prezzi", 60, "2024-03-30T23:00", "2024-03-31T21:00"),
        (20241027, 25, "Prezzi", 60, "2024-10-26T22:00", "2024-10-27T22:00"),
        (20260329, 92, "Prezzi15", 15, "2026-03-28T23:00", "2026-03-29T21:45"),
        (20251026, 100, "Prezzi15", 15, "2025-10-25T22:00", "2025-10-26T22:45"),
    ],
)
def test_intervals_count_elapsed_time_through_clock_changes(day, count, tag, minutes, first, last):
    found = rows(only(read(xml(elements(day, count, tag))), "price", "IT-PUN"))
    assert (found[0], found[-1]) == ((first, minutes, 1.5), (last, minutes, count + 0.5))


def test_dots_are_thousands_and_nat_is_not_the_national_price():
    reading = read(xml(elements(20240115, 24)))
    assert names(reading) == [("IT-NORD", "price"), ("IT-PUN", "price")]
    assert only(reading, "price", "IT-NORD").value[0] == 1001.25
    assert reading.notes == ("Passed over, since they are not zones: NAT.",)


def test_a_new_file_type_in_the_zip_is_told_by_its_elements_and_not_its_name():
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        archive.writestr("a15.xml", xml(elements(20251001, 24)))
        archive.writestr("b.xml", xml(elements(20251001, 96, "Prezzi15")))
    members = unpack(Document("prices.zip", packed.getvalue()))
    batches = [only(read(one.content, one.name), "price", "IT-PUN") for one in members]
    assert [(len(batch), set(batch.minutes)) for batch in batches] == [(24, {60}), (96, {15})]


def test_hourly_means_give_way_to_the_quarter_hours_of_their_day():
    hourly = elements(20250930, 24) + elements(20251001, 24)
    batch = only(read(xml(hourly, elements(20251001, 96, "Prezzi15"))), "price", "IT-PUN")
    assert batch.minutes.tolist() == [60] * 24 + [15] * 96


@pytest.mark.parametrize("quarters", [False, True])
def test_a_workbook_is_read_from_its_price_sheet(quarters):
    keys = ["   Data/Date\n(YYYYMMDD)", "Ora\n/Hour", *["Periodo\n/Period"] * quarters]
    book, content = Workbook(), BytesIO()
    book.active.append(["Legenda"])
    for title, level in (("Vendite-Sales", 9000), ("Prezzi-Prices", 0)):
        sheet = book.create_sheet(title)
        sheet.append([*keys, "PUN INDEX GME" if quarters else "PUN ", "NORD"])
        for n in range(1, 101 if quarters else 26):
            numbers = [(n + 3) // 4, n] if quarters else [str(n)]
            sheet.append([20251026, *numbers, level + n + 0.125, f"{level + n},25"])
        sheet.append([None])
    book.save(content)
    reading = read(content.getvalue())
    last = ("2025-10-26T22:45", 15, 100.125) if quarters else ("2025-10-26T22:00", 60, 25.125)
    assert rows(only(reading, "price", "IT-PUN"))[-1] == last
    assert only(reading, "price", "IT-NORD").value[0] == 1.25


@pytest.mark.parametrize("day", ["20240115", "20240115.0", "20.240.115", "15/01/2024"])
def test_a_sheet_saved_as_text_may_have_its_dates_formatted(day):
    reading = read(f"Data/Date (YYYYMMDD);Ora /Hour;PUN\n{day};1;52,25\n")
    assert rows(reading.batches[0]) == [("2024-01-14T23:00", 60, 52.25)]


def test_a_sheet_of_volumes_is_no_price():
    with pytest.raises(UnreadableError, match="holds no prices"):
        read("Data/Date (YYYYMMDD);Ora /Hour;NORD\n20240115;1;18000\n")


@pytest.mark.parametrize("save", [as_csv, json.dumps, lambda found: json.dumps(gme.reply(found))])
@pytest.mark.parametrize("minutes", [15, 60])
def test_api_rows_are_read_however_they_were_saved(save, minutes):
    found = gme.rows(MARKET, AUTUMN, AUTUMN, minutes)
    batch = only(read(save(found), zone="IT-SICI"), "price")
    starts, _, values = MARKET.values("IT-SICI", "price", AUTUMN, AUTUMN, minutes)
    assert (batch.start_utc == starts).all()
    assert (batch.value.tolist(), set(batch.minutes)) == (values.tolist(), {minutes})


@pytest.mark.parametrize("minutes", [30, 60])
def test_periods_that_are_hours_or_half_hours_are_not_taken_for_quarters(minutes):
    found = gme.rows(MARKET, AUTUMN, AUTUMN, minutes)
    for row in found:
        row["Period"] = row["Hour"] if minutes == 60 else row["Period"]
    batch = only(read(json.dumps(found), zone="IT-PUN"), "price")
    assert (set(batch.minutes), batch.minutes.sum()) == ({minutes}, 25 * 60)


def test_numbers_may_be_numbers_and_null_is_missing():
    found = gme.rows(MARKET, AUTUMN, AUTUMN, 15)[:100]
    found = [row | {"Price": float(row["Price"]), "Hour": int(row["Hour"])} for row in found]
    found[0]["Price"], found[1]["Price"] = None, "null"
    batch = only(read(json.dumps(found)), "price")
    assert (len(batch), batch.rejected) == (98, ())
    assert batch.value.tolist() == true_values("IT-PUN", "price", batch.start_utc).tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (xml(elements(20240115, 24))[:-40], "truncated"),
        (xml(elements(20240115, 25)), "'25' is not an interval of that day"),
        (xml(elements(20240331, 24)), "'24' is not an interval of that day"),
        (xml(elements(20240115, 24, market="MI-A1")), "not MGP"),
        (xml(elements(20240115, 24, "Quantita")), "holds Quantita"),
        (xml(), "no rows"),
        ('<!DOCTYPE d [<!ENTITY a "b">]><NewDataSet>&a;</NewDataSet>', "entities"),
        (as_csv(gme.rows(MARKET, AUTUMN, AUTUMN, 15)[:150])[:-2], "truncated"),
        (as_csv(gme.rows(MARKET, AUTUMN, AUTUMN, 60)).replace("price", "volumes"), "no prices"),
        ("flowdate,hour,zone,price,period\n20251101,9,PUN,1.5,2\n", "do not fit its hours"),
        (as_csv(gme.rows(MARKET, AUTUMN, AUTUMN, 15))[:-2], "do not fit its hours"),
    ],
    ids=range(11),
)
def test_damage_and_other_markets_are_refused(content, message):
    with pytest.raises(UnreadableError, match=message):
        read(content)
