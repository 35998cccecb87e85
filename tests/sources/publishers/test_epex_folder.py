import os
import time

import pytest

from dayahead.errors import UnreadableError
from dayahead.sources.publishers.epex.folder import dropped


def put(path, content=b"text", changed=1e9):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content)
    os.utime(path, (changed, changed))


def test_files_come_in_order_of_change_and_a_bad_one_stops_nothing(tmp_path):
    put(tmp_path / "a.csv", b"correction", changed=3e8)
    put(tmp_path / "b.zip", b"PK\x03\x04 cut short", changed=2e8)
    put(tmp_path / "Historical" / "c.CSV", b"original", changed=1e8)
    first, bad, last = dropped(tmp_path)
    assert (first.content, last.content) == (b"original", b"correction")
    assert isinstance(bad, UnreadableError)
    assert "b.zip" in str(bad)


@pytest.mark.parametrize(
    "name", ["a.csv.part", "a.csv.filepart", ".a.csv", "a.tmp", "auction_spot_volumes_x.csv"]
)
def test_unfinished_transfers_and_volumes_are_left_alone(tmp_path, name):
    put(tmp_path / name)
    assert list(dropped(tmp_path)) == []


def test_a_fresh_file_is_read_unless_it_still_grows(tmp_path, monkeypatch):
    done, growing = tmp_path / "done.csv", tmp_path / "growing.csv"
    put(done, b"whole", changed=time.time() - 0.1)
    put(growing, changed=time.time())
    monkeypatch.setattr(time, "sleep", lambda _: growing.write_bytes(b"text and more"))
    document, error = dropped(tmp_path)
    assert document.content == b"whole"
    assert "growing.csv is still being written" in str(error)


def test_a_missing_folder_is_reported(tmp_path):
    (error,) = dropped(tmp_path / "absent")
    assert "does not exist" in str(error)
