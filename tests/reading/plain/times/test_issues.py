"""Tables that give an interval once for each issue."""

import numpy as np
import pandas as pd
import pytest

from dayahead.errors import UnreadableError, UsageError
from dayahead.markets.batch import Batch
from dayahead.markets.zones import builtin_zones
from dayahead.pipeline.intake.merging import Parsed, merge_all
from dayahead.reading.documents import Document, ReadOptions
from dayahead.store.warehouse import Warehouse
from tests.reading.plain.tables import AUTUMN, ORDINARY, SPRING, market, read

COLUMNS = {"made": "issued", "mw": "wind_forecast"}
LOCAL = "%Y-%m-%d %H:%M"


def issues(first, steps=(60, 60, 60)):
    """Each issue covers the same three days."""
    parts = []
    for number, minutes in enumerate(steps):
        times = market(first, minutes=minutes).index
        made = times[0] - pd.Timedelta(hours=40 - 9 * number)
        parts.append(pd.DataFrame({"made": made, "time": times, "minutes": minutes}))
    rows = pd.concat(parts, ignore_index=True)
    return rows.assign(mw=np.arange(len(rows)) + 0.5)


def text(rows, pattern=LOCAL):
    return rows[["made", "time", "mw"]].to_csv(index=False, date_format=pattern)


def assert_gives(content, rows, columns=COLUMNS):
    (batch,) = read(content, columns=columns).batches
    order, rows = np.argsort(batch.value), rows.sort_values("mw")
    np.testing.assert_array_equal(batch.value[order], rows["mw"])
    np.testing.assert_array_equal(batch.start_utc[order], rows["time"].dt.tz_convert(None))
    np.testing.assert_array_equal(batch.issued[order], rows["made"].dt.tz_convert(None))
    np.testing.assert_array_equal(batch.minutes[order], rows["minutes"])


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("pattern", [LOCAL, "%Y-%m-%dT%H:%M%z"])
@pytest.mark.parametrize("order", ["by issue", "by time", "newest first"])
def test_each_issue_keeps_its_own_times_and_resolution(first, pattern, order):
    rows = issues(first, (60, 15, 60))
    rows = rows.sort_values(["time", "made"]) if order == "by time" else rows
    rows = rows[::-1] if order == "newest first" else rows
    assert_gives(text(rows, pattern), rows)


@pytest.mark.parametrize("hour", ["00:00", "00:30", "01:00", "01:30"])
def test_an_issue_may_begin_in_the_doubled_hour(hour):
    rows = issues(AUTUMN, (15, 15))
    is_cut = (rows["made"] == rows["made"].max()) & (rows["time"] < f"2024-10-27 {hour}Z")
    assert_gives(text(rows[~is_cut]), rows[~is_cut])


def test_every_row_may_have_an_issue_time_of_its_own():
    rows = issues(AUTUMN, (15,))
    rows["made"] = rows["time"] - pd.Timedelta(hours=72)
    assert_gives(text(rows), rows)


def test_times_may_be_ends():
    rows = issues(ORDINARY, (60, 15))
    ends = rows.assign(time=rows["time"] + pd.to_timedelta(rows["minutes"], "min"))
    assert_gives(text(ends), rows, COLUMNS | {"time": "end"})


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
def test_numbered_hours_and_one_row_a_day(first):
    rows = issues(first)
    rows["date"] = rows["time"].dt.date
    rows["hour"] = rows.groupby(["made", "date"]).cumcount() + 1
    assert_gives(rows[["made", "date", "hour", "mw"]].to_csv(index=False), rows)
    wide = rows.pivot(index=["made", "date"], columns="hour", values="mw").add_prefix("h")
    assert_gives(wide.to_csv(), rows, {"made": "issued", "*": "wind_forecast"})


def test_a_blank_cell_is_no_issue_time():
    rows = issues(ORDINARY)
    rows.loc[:143, "made"] = pd.NaT
    rows = rows[72:]
    assert_gives(text(rows), rows)


@pytest.mark.parametrize(
    ("header", "cell", "time", "expected"),
    [
        ("made", "2024-05-12 09:00", "", "2024-05-12T07:00"),
        ("made", "2024-05-12 09:00+03:00", "", "2024-05-12T06:00"),
        ("made", "2024-05-12 09:00 EEST", "", "2024-05-12T06:00"),
        ("made_utc", "2024-05-12 09:00", "", "2024-05-12T09:00"),
        ("made", "2024-05-12 09:00", "Z", "2024-05-12T09:00"),
        ("made", "1715504400", "", "2024-05-12T09:00"),
        ("made", "2023-10-29 02:30", "", "2023-10-29T01:30"),
        ("made", "2024-05-12", "", "2024-05-12T21:59:59"),
    ],
)
def test_the_clock_of_issue_times(header, cell, time, expected):
    rows = "".join(f"2024-05-13 0{hour}:00{time},{cell},5\n" for hour in range(3))
    (batch,) = read(f"time,{header},wind\n{rows}", columns={header: "issued"}).batches
    np.testing.assert_array_equal(batch.issued, np.datetime64(expected))


@pytest.mark.parametrize("cell", ["soon", "2024-13-45 09:00", "2024-03-31 02:30"])
def test_an_unreadable_issue_time_is_refused_with_its_place(cell):
    content = f"time,made,mw\n2024-05-13 00:00,2024-05-12 09:00,1\n2024-05-13 01:00,{cell},2\n"
    with pytest.raises(UnreadableError, match=f"line 3, column 'made': '{cell}'"):
        read(content, columns=COLUMNS)


def test_an_obvious_issue_column_must_be_named():
    content = text(issues(ORDINARY)).replace("made", "issued_utc")
    with pytest.raises(UsageError, match="--column 'issued_utc=issued'"):
        read(content, columns={"mw": "wind_forecast"})
    (doubt,) = read("".join(content.splitlines(True)[:9]), columns={"mw": "wind_forecast"}).doubts
    assert "--column 'issued_utc=issued'" in doubt
    assert not read(content, columns={"mw": "wind_forecast", "issued_utc": "issued"}).doubts


def test_a_later_file_overrules_only_the_same_issue(tmp_path):
    rows = issues(ORDINARY)
    contents = text(rows[:144]), text(rows[72:].assign(mw=rows["mw"] + 1000))
    parsed = [
        Parsed(Document("f.csv", one.encode()), ReadOptions(), read(one, columns=COLUMNS))
        for one in contents
    ]
    with Warehouse(tmp_path / "w").rehearse() as empty:
        (merged,) = merge_all(empty, parsed, builtin_zones())
    assert merged.overruled == 72
    np.testing.assert_array_equal(merged.batch.value, rows["mw"] + 1000 * (rows.index >= 72))
    np.testing.assert_array_equal(merged.batch.issued, rows["made"].dt.tz_convert(None))


def test_rows_without_issue_times_join_those_with():
    names = ("FI", "wind", "file", "MW", ["2024-05-13T00", "2024-05-13T01"], 60)
    issued = Batch.of(*names, [np.nan, 2], issued="2024-05-12T09")
    joined = Batch.joined([Batch.of(*names, [3, 4]), issued]).take(slice(1, None))
    assert joined.issued.astype(str).tolist() == ["NaT", "2024-05-12T09:00:00"]
