import gzip
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

import openpyxl
import pytest

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document
from dayahead.reading.files import documents_at, unpack, unpacking


def zipped(members):
    with ZipFile(buffer := BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unpacked(content):
    return {one.name: one.content for one in unpack(Document("a.zip", content))}


def test_nested_archives_are_opened_and_litter_is_left():
    inner = zipped({"c.csv.gz": gzip.compress(b"3")})
    members = {"b.csv": "2", "in.zip": inner, "__MACOSX/._b.csv": "x", "README.txt": "x"}
    assert unpacked(zipped(members)) == {"a.zip/b.csv": b"2", "a.zip/in.zip/c.csv.gz": b"3"}


def test_a_workbook_stays_whole():
    openpyxl.Workbook().save(buffer := BytesIO())
    assert unpacked(buffer.getvalue()) == {"a.zip": buffer.getvalue()}


def test_a_folder_is_read_in_order_of_name(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("sub/b.csv", "a.csv", ".DS_Store", "~$a.xlsx"):
        (tmp_path / name).write_text(name)
    assert [one.content for one in documents_at(tmp_path)] == [b"a.csv", b"sub/b.csv"]


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_FILE_BYTES", zipped({"a": bytes(1000)})),
        ("MAX_FILE_BYTES", gzip.compress(bytes(1000))),
        ("MAX_UNPACKED_BYTES", zipped({"a": bytes(4), "b": bytes(4)})),
        ("MAX_MEMBERS", zipped(dict.fromkeys("abcdef", ""))),
        ("MAX_FILE_BYTES", zipped({"xl/workbook.xml": bytes(1000)})),
    ],
    ids=["member", "gzip", "total", "count", "workbook"],
)
def test_an_archive_past_a_limit_is_refused(monkeypatch, limit, content):
    monkeypatch.setattr(unpacking, limit, 5)
    with pytest.raises(UnreadableError, match="limit"):
        unpacked(content)


def test_archives_nest_only_so_deep():
    content = b"1"
    for _ in range(6):
        content = zipped({"in.zip": content})
    with pytest.raises(UnreadableError, match="nests"):
        unpacked(content)


@pytest.mark.parametrize("content", [zipped({"a": "1,2\n" * 99}), gzip.compress(b"1,2\n" * 99)])
def test_a_truncated_archive_is_refused(content):
    with pytest.raises(UnreadableError, match="truncated"):
        unpacked(content[:-12])


def test_a_missing_file_and_an_empty_folder_are_named(tmp_path):
    with pytest.raises(UnreadableError, match=r"Cannot read .*nothing\.csv"):
        list(documents_at(tmp_path / "nothing.csv"))
    with pytest.raises(UnreadableError, match="holds no data files"):
        list(documents_at(tmp_path))
