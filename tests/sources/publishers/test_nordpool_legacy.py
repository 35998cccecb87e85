from io import BytesIO

import pytest
from openpyxl import Workbook

from dayahead.errors import UnreadableError, UsageError
from dayahead.reading.documents import Document
from dayahead.sources.registry import recognise
from tests.sources.support import names, only, read, rows

PRICES = "Elspot Prices in DKK/MWh"


def cells(areas=("SYS", "DK1"), title=PRICES, day="13-01-2019", hours=range(24), level=10.25):
    """The value of an area rises by 1 with each row, and by 100 with each column."""
    head = [[title], ["Data was last updated 31-12-2019"]] if title else []
    body = [
        [day, f"{hour:02}\xa0-\xa0{(hour + 1) % 24:02}"]
        + [f"{level + row + 100 * column:g}".replace(".", ",") for column in range(len(areas))]
        for row, hour in enumerate(hours)
    ]
    return [*head, ["", "Hours", *areas], *body]


def semicolons(table):
    return "".join(";".join(row) + "\r\n" for row in table).encode("latin-1")


def commas(table):
    return "".join(",".join(cell.replace(",", ".") for cell in row) + "\n" for row in table)


def html(table):
    body = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>\n" for row in table)
    style = "td {color: black}\n" * 500
    page = f"<html><style>{style}</style><body><table>{body}</table></body></html>"
    return page.replace("\xa0", "&nbsp;")


def workbook(table):
    book, content = Workbook(), BytesIO()
    for row in table:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("save", [semicolons, commas, html, workbook])
def test_every_way_of_saving_gives_the_same_prices_in_their_own_currency(save):
    batch = only(read(save(cells())), "price", "DK1")
    assert batch.unit == "DKK/MWh"
    assert rows(batch)[::23] == [("2019-01-12T23:00", 60, 110.25), ("2019-01-13T22:00", 60, 133.25)]


def test_columns_may_come_in_any_order():
    table = [row[::-1] for row in cells()]
    assert rows(read(commas(table)).batches[0]) == rows(read(commas(cells())).batches[1])


@pytest.mark.parametrize("mark", [",", "."])
def test_three_digits_after_a_mark_are_thousands(mark):
    table = cells(("DK1",), "Consumption DK areas in MWh", level=1800)
    for row in table[3:]:
        row[2] = f"1{mark}{row[2][1:]}"
    assert read(semicolons(table)).batches[0].value[0] == 1800


def test_the_autumn_hour_comes_twice():
    table = cells(day="27-10-2019", hours=[0, 1, 2, 2, *range(3, 24)])
    found = rows(only(read(semicolons(table)), "price", "NP-SYS"))
    assert len(found) == 25
    assert found[2:4] == [("2019-10-27T00:00", 60, 12.25), ("2019-10-27T01:00", 60, 13.25)]


def test_the_spring_hour_is_an_empty_row():
    table = cells(day="31-03-2019")
    table[5][2:] = ["", ""]
    batch = only(read(semicolons(table)), "price", "NP-SYS")
    assert (len(batch), batch.rejected) == (23, ())
    assert rows(batch)[2] == ("2019-03-31T01:00", 60, 13.25)


@pytest.mark.parametrize(
    ("title", "series"),
    [
        ("Consumption DK areas in MWh", "load"),
        ("Consumption prognosis DK in MWh", "load_forecast"),
        ("Wind power DK in MWh", "wind"),
        ("Wind power DK prognosis in MWh", "wind_forecast"),
        ("Production prognosis in MWh", "generation_forecast"),
    ],
)
def test_the_title_names_the_series_whatever_the_file_is_called(title, series):
    reading = read(semicolons(cells(("DK1", "DK"), title, level=900)), "elspot-prices_eur.csv")
    assert names(reading) == [("DK1", series)]
    assert (reading.batches[0].unit, reading.batches[0].value[0]) == ("MW", 900)
    assert reading.notes == ("Passed over, since they are not zones: DK.",)


@pytest.mark.parametrize("title", ["Regulating prices in EUR/MWh", "Production DK areas in MWh"])
def test_other_subjects_are_refused(title):
    with pytest.raises(UnreadableError, match="not of Elspot prices"):
        read(semicolons(cells(title=title)))


@pytest.mark.parametrize("tromso", ["Tromsø", "Troms?", "TromsÃ¸"])
def test_norwegian_towns_are_zones(tromso):
    reading = read(commas(cells(("Oslo", "Kr.sand", "Molde", tromso, "Bergen"))))
    firsts = {batch.zone: batch.value[0] // 100 for batch in reading.batches}
    assert firsts == {"NO1": 0, "NO2": 1, "NO3": 2, "NO4": 3, "NO5": 4}


def test_two_towns_of_one_zone_do_not_double_it_and_a_conflict_is_left_for_validation():
    table = cells(("Molde", "Tr.heim"))
    for row in table[3:]:
        row[3] = row[2]
    table[3][2] = ""
    assert len(only(read(semicolons(table)), "price", "NO3")) == 24
    table[4][3] = "99,5"
    found = rows(only(read(semicolons(table)), "price", "NO3"))
    assert found[1:3] == [("2019-01-13T00:00", 60, 11.25), ("2019-01-13T00:00", 60, 99.5)]


def test_without_a_title_the_currency_comes_from_the_option_or_the_name():
    content = semicolons(cells(title=None, level=300.25))
    assert read(content, "elspot-prices_2019_hourly_nok.csv").batches[0].unit == "NOK/MWh"
    assert read(content, "prices_nok.csv", unit="SEK/MWh").batches[0].unit == "SEK/MWh"
    with pytest.raises(UnreadableError, match=r"crowns.*--unit"):
        read(content, "eur/prices.csv")


def test_prices_at_the_level_of_euros_are_taken_as_euros_with_a_note():
    reading = read(semicolons(cells(("SYS",), title=None)))
    assert reading.batches[0].unit == "EUR/MWh"
    assert "--unit" in reading.notes[0]


def test_a_table_that_does_not_say_what_it_holds_is_left_to_the_plain_reader():
    content = semicolons(cells(("DK1", "DK2"), title=None))
    assert recognise(Document("mine.csv", content)) is None
    assert read(content, "wind-power-dk_2019_hourly.csv").batches[0].series == "wind"


def test_column_sends_one_area_to_the_zone_and_series_given():
    content = semicolons(cells())
    reading = read(content, zone="DK1", columns=((" sys", "x_system"),))
    assert names(reading) == [("DK1", "x_system")]
    assert reading.batches[0].value[0] == 10.25
    with pytest.raises(UsageError, match="nearest is 'SYS'"):
        read(content, columns=(("SYST", "price"),))


def test_a_whole_day_without_its_last_line_end_is_read_with_a_warning():
    reading = read(semicolons(cells()).rstrip())
    assert len(reading.batches[0]) == 24
    assert "no line end" in reading.notes[-1]


def test_a_zone_that_the_file_lacks_is_an_error():
    with pytest.raises(UnreadableError, match="holds DK1, NP-SYS, and not FI"):
        read(semicolons(cells()), zone="FI")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (semicolons(cells(hours=range(9)))[:-3], "truncated"),
        (semicolons(cells(title=None))[:-12], "truncated"),
        (html(cells())[:-200], "truncated"),
        (semicolons(cells()).replace(b"05\xa0-\xa006", b"05 - 07"), "line 9.*no hour"),
        (semicolons(cells()).replace(b"05\xa0-\xa006", b"06-May"), "line 9.*no hour"),
    ],
    ids=range(5),
)
def test_damage_is_refused(content, message):
    with pytest.raises(UnreadableError, match=message):
        read(content)
