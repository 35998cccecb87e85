import codecs
from datetime import datetime, time
from io import BytesIO

import openpyxl
import pandas as pd
import pytest

from dayahead.errors import UnreadableError, UsageError
from dayahead.reading.documents import Document, ReadOptions
from dayahead.reading.files import File, grid

ROWS = [["Zeit", "Größe €"], ["2024-01-13 00:00", "1,5"], ["2024-01-13 01:00", "2"]]
TEXT = "".join(";".join(row) + "\n" for row in ROWS)


def file_of(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return File(Document("f", content), ReadOptions(**options))


def rows_of(content, **options):
    table = file_of(content, **options).grid
    return [table.row(index) for index in range(len(table))]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_are_told_apart(encoding):
    assert rows_of(TEXT.encode(encoding)) == ROWS


def test_japanese_is_not_taken_for_western_text():
    assert rows_of("受渡日,価格\n1,2\n".encode("cp932"))[0] == ["受渡日", "価格"]


def test_a_stated_encoding_is_used_unless_the_file_has_a_mark():
    assert rows_of("Čas;x\n1;2\n".encode("cp1250"), encoding="cp1250")[0][0] == "Čas"
    assert rows_of(codecs.BOM_UTF8 + TEXT.encode(), encoding="cp1250") == ROWS
    with pytest.raises(UsageError, match="Unknown encoding"):
        rows_of(TEXT, encoding="klingon")


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(";", "\t"),
        TEXT.replace(";", " | "),
        "sep=;\n" + TEXT,
        TEXT.replace("\n", "\n;\n\n"),
        TEXT.rstrip(),
        f"```csv\n{TEXT}```\n",
        "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in ROWS),
        "".join(f'"{row[0]},""{row[1]}"""\n' for row in ROWS),
    ],
)
def test_dialects_give_the_same_cells(text):
    assert rows_of(text) == ROWS


def test_a_bar_inside_a_name_is_no_separator():
    assert rows_of("time,area\n1,BZN|FI\n2,BZN|FI\n")[1] == ["1", "BZN|FI"]


@pytest.mark.parametrize("first", ["a,b", '"a",b'])
def test_lines_keep_their_numbers_and_short_rows_are_padded(first):
    table = file_of(f"{first}\n\n1\n,\n3,4\n").grid
    assert table.lines.tolist() == [1, 3, 5]
    assert table.below(0).columns[1].text.tolist() == ["", "4"]
    assert table.below(0).columns[1].describe(1, "is odd.") == "f, line 5, column 'b': '4' is odd."


@pytest.mark.parametrize(
    "content",
    [
        "t,a,b\n1,2,3\n2,2,3\n3,2",
        't,a\n"1","2"\n"2","3',
        "t,a\n" + "1,2.50\n" * 9 + "3,4.1",
        "t,a,b\n" + "1,2,3\n" * 9 + "3,4\n",
        TEXT.encode("utf-16")[:-1],
        "<table><tr><td>1<td>2<tr><td>3<td>4",
        pd.DataFrame({"a": [1.0]}).to_parquet()[:-9],
        b"\xd0\xcf\x11\xe0" + bytes(600),
    ],
    ids=["fields", "quote", "number", "row", "character", "html", "parquet", "xls"],
)
def test_a_truncated_file_is_refused(content):
    with pytest.raises(UnreadableError, match="truncated"):
        rows_of(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (" \n", "is empty"),
        (bytes(range(256)), "neither text nor"),
        ("<!DOCTYPE html><html><title>503 Down</title><p>Sorry", "HTML page titled '503 Down'"),
    ],
)
def test_what_is_no_table_says_what_it_is(content, message):
    with pytest.raises(UnreadableError, match=message):
        rows_of(content)


def test_a_table_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 5)
    with pytest.raises(UnreadableError, match="limit of 5 cells"):
        rows_of(TEXT)


def test_html_cells_keep_their_columns():
    page = "<html><table><tr><td colspan=2>A<td>B</tr><tr><th>0&nbsp;-&nbsp;1<td><td><b>2</table>"
    assert rows_of(page) == [["A", "", "B"], ["0 - 1", "", "2"]]


def test_workbook_cells_become_iso_dates_and_plain_numbers():
    drifted = datetime(2024, 1, 2, 0, 59, 59, 999_000)
    content = workbook(Empty=[], Data=[[], [drifted, time(2, 30), 20240102, 1.234, "1.234"]])
    table = file_of(content).grid
    assert table.row(0) == ["2024-01-02 01:00:00", "02:30:00", "20240102", "1.234", "1.234"]
    assert [column.typed[0] for column in table.columns[3:]] == [True, False]
    assert table.lines.tolist() == [2]


def test_a_sheet_is_picked_by_name():
    content = workbook(First=[["a"]], Second=[["b"]])
    assert rows_of(content, sheet=" second") == [["b"]]
    with pytest.raises(UsageError, match="nearest is 'Second'"):
        rows_of(content, sheet="Secnd")


def test_parquet_times_with_a_zone_become_utc():
    index = pd.DatetimeIndex(["2024-07-01 02:00"], tz="Europe/Berlin").as_unit("s")
    header, row = rows_of(pd.DataFrame({"a": [1.5]}, index=index).to_parquet())
    assert (header, row) == (["a", ""], ["1.5", "2024-07-01 00:00:00.000Z"])


def test_xml_loses_its_namespaces():
    file = file_of('<?xml version="1.0"?><a xmlns="urn:v7"><b>1</b></a>')
    assert file.xml.findtext("b") == "1"
    assert file.json is None
    assert file.grid is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>', "entities"),
        ("<a><b>1</b>", "truncated"),
        ('{"a": [1, ', "truncated"),
        ("[" * 100_000, "not valid JSON"),
    ],
    ids=["entity", "cut xml", "cut json", "deep json"],
)
def test_broken_xml_and_json_are_refused(content, message):
    file = file_of(content)
    with pytest.raises(UnreadableError, match=message):
        _ = file.xml or file.json
