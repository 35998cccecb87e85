from io import BytesIO

import pandas as pd
import pytest

from dayahead.errors import UnreadableError, UsageError
from dayahead.markets.zones import builtin_zones
from dayahead.reading.documents import Document, ReadOptions
from dayahead.reading.plain.times.hour_files import with_hours_from_names
from dayahead.sources.dispatch import read_document
from tests.reading.plain.tables import (
    AUTUMN,
    ORDINARY,
    SPRING,
    assert_holds,
    assert_reads,
    batches,
    long_table,
    market,
    read,
)

PRICES = market(AUTUMN)
CLEAN = long_table(PRICES)
FRAME = pd.DataFrame({"time": PRICES.index.tz_localize(None), "price": PRICES.to_numpy()})


@pytest.mark.parametrize(
    "text",
    [
        "Prices, as of 2024-11-01\n2024-11-01\n\n" + CLEAN,
        "# exported, by hand, today\n" + CLEAN,
        CLEAN + "Total,4711\nSource: made up",
        CLEAN.replace("time,price\n", "time,price\n,[EUR/MWh]\n"),
        CLEAN.replace("time,", ", ", 1),
        CLEAN.replace("2024-10-28 00", "time,price\n2024-10-28 00"),
        CLEAN.replace("\n", ",\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        long_table(PRICES, header=""),
        FRAME.to_csv(),
        FRAME[["price", "time"]].to_csv(index=False),
        FRAME.to_html(index=False),
        FRAME.to_json(orient="records", date_format="iso"),
        FRAME.to_parquet(),
        PRICES.to_frame("price").to_parquet(),
    ],
    ids=range(15),
)
def test_the_same_table_saved_otherwise(text):
    assert_reads(text, PRICES)


def workbook(**sheets):
    with pd.ExcelWriter(buffer := BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return buffer.getvalue()


def test_the_only_sheet_with_a_table_is_read():
    assert_reads(workbook(Notes=pd.DataFrame({"a": ["b"], "c": [1]}), Data=FRAME), PRICES)


def test_two_sheets_with_tables_need_the_option():
    content = workbook(One=FRAME[:24], Two=FRAME)
    with pytest.raises(UnreadableError, match="--sheet"):
        read(content)
    assert_reads(content, PRICES, sheet="two")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace(".", ","), "line 2 has 3 fields where 2 are expected"),
        (CLEAN.replace("2024-10-27 05", "2024-10-72 05"), "line 32.*is not a date"),
        (CLEAN.replace("2024-10-27 05:00", ""), "line 32.*is not a date"),
        (CLEAN.replace("2024-10-27 05", "2024-10-27 35"), "line 32.*is not a date"),
        (CLEAN + "time,load\n" + CLEAN[11:], "a second table begins"),
        ("time,price\n", "no rows with a date"),
        ("time,price\n2024-01-01 00:00,\n2024-01-01 01:00,-\n", "no values"),
        ("<feed><entry/></feed>", "XML of no known publisher"),
    ],
    ids=range(8),
)
def test_damage_is_refused_with_its_place(text, message):
    with pytest.raises(UnreadableError, match=message):
        read(text)


@pytest.mark.parametrize("kept", range(1, len(CLEAN.splitlines()[40])))
def test_a_file_cut_anywhere_in_a_line_is_refused(kept):
    lines = CLEAN.splitlines(keepends=True)
    with pytest.raises(UnreadableError, match="truncated"):
        read("".join(lines[:40]) + lines[40][:kept])


def test_a_bad_cell_is_rejected_and_the_rest_is_read():
    batch = batches(CLEAN.replace(f",{PRICES.iloc[3]}\n", ",#REF!\n"))["price"]
    assert_holds(batch, PRICES.drop(PRICES.index[3]))
    assert "line 5, column 'price': '#REF!'" in batch.rejected[0].reason


def wide(prices, labels, by_clock):
    """`by_clock` leaves the skipped hour's cells empty, and the second 02:00's on other days."""
    per_hour = len(labels) // 24
    rows = [",".join(["day", *labels])] if labels[0] else []
    for day, values in prices.groupby(prices.index.date):
        cells = list(map(str, values))
        at = 2 * per_hour if len(cells) < 24 * per_hour else 3 * per_hour
        at = at if by_clock else len(cells)
        rows.append(
            ",".join([str(day), *cells[:at], *[""] * (len(labels) - len(cells)), *cells[at:]])
        )
    return "\n".join(rows) + "\n"


HOURS = [f"{hour:02}:00" for hour in range(24)]
LETTERED = ["1", "2", "3A", "3B", *map(str, range(4, 25))]


@pytest.mark.parametrize(
    ("first", "minutes", "labels", "by_clock"),
    [
        (ORDINARY, 60, [f"h{hour}" for hour in range(24)], True),
        (ORDINARY, 60, [""] * 24, True),
        (ORDINARY, 30, list(map(str, range(1, 49))), True),
        (ORDINARY, 15, [f"{hour:02}:{m:02}" for hour in range(24) for m in range(0, 60, 15)], True),
        (SPRING, 60, HOURS, True),
        (SPRING, 60, [f"{hour:02}-{hour + 1:02}" for hour in range(24)], True),
        (SPRING, 60, [f"H{hour}" for hour in range(1, 25)], False),
        (AUTUMN, 60, [*HOURS[:3], *HOURS[2:]], True),
        (AUTUMN, 60, [""] * 25, False),
        (AUTUMN, 60, [""] * 25, True),
        *[
            (first, *layout)
            for first in (SPRING, AUTUMN)
            for layout in [
                (60, [f"H{hour}" for hour in LETTERED], True),
                (60, list(map(str, range(1, 26))), False),
                (15, [f"H{hour} Q{quarter}" for hour in LETTERED for quarter in "1234"], True),
                (15, [f"q{number}" for number in range(1, 101)], False),
            ]
        ],
    ],
)
def test_one_row_a_day(first, minutes, labels, by_clock):
    prices = market(first, minutes=minutes)
    assert_reads(wide(prices, labels, by_clock), prices, minutes)


def test_one_row_a_day_of_another_series_must_be_named():
    table = wide(market(ORDINARY), HOURS, True)
    with pytest.raises(UsageError, match=r"--column '\*=load'"):
        read(table, name="load_2024.csv")
    assert_holds(batches(table, columns={"*": "load"})["load"], market(ORDINARY))


@pytest.mark.parametrize("base", [0, 1])
def test_one_file_for_each_hour(base):
    prices = market(ORDINARY, 7)
    documents = [
        Document(f"hour{hour + base}.csv", long_table(prices[hour::24], "", "%Y%m%d").encode())
        for hour in range(24)
    ]
    options = ReadOptions(zone=builtin_zones()["DE-LU"])
    for hour in (0, 22, 23):
        (batch,) = read_document(with_hours_from_names(documents)[hour], options).batches
        assert_holds(batch, prices[hour::24])
    with pytest.raises(UnreadableError, match="all 24 hours together"):
        read_document(with_hours_from_names(documents[1:])[4], options)


def test_a_days_mean_after_24_unnamed_hours_is_no_extra_hour():
    with pytest.raises(UsageError, match="--column"):
        read(wide(market(ORDINARY), [""] * 24, True).replace("\n", ",50\n"))
