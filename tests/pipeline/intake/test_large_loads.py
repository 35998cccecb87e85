"""A large load is read, validated and stored in pieces, which must change nothing."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.markets.batch import Batch
from dayahead.pipeline.intake import loading, quarantine
from dayahead.quality import validation
from dayahead.quality.plausibility import days
from dayahead.quality.rules import failing_directly
from dayahead.reading.files import dates, delimited, parse_moments
from dayahead.store.warehouse import Warehouse
from tests.support import batch, store, wavy

TABLES = (
    "SELECT * EXCLUDE (first_seen) FROM revisions ORDER BY ALL",
    "SELECT * EXCLUDE (first_seen) FROM quarantine ORDER BY ALL",
    "FROM prices ORDER BY ALL",
)


def spoilt(series, scale):
    """Eight weeks over a clock change, shuffled, with faults that span several days."""
    values = scale * wavy(24 * 56)
    values[100:200], values[300:400], values[500:560] = scale * 50, 0, np.nan
    values[800:830] *= 1000
    values[1000:1200] = np.nan
    whole = batch(values, date(2024, 3, 1), series)
    twice = whole.take(slice(None, None, 97))
    far = replace(whole.take(slice(2)), start_utc=np.array(["NaT", "2500-01-01"], "M8[s]"))
    joined = Batch.joined([whole, twice, replace(twice, value=twice.value + 1).take(slice(5)), far])
    return joined.take(np.random.default_rng(0).permutation(len(joined)))


def loaded_twice(folder):
    warehouse, first = Warehouse(folder), [spoilt("price", 1), spoilt("load", 1000)]
    corrected = replace(first[0], value=np.where(first[0].value > 68, 68.5, first[0].value))
    accounts = store(warehouse, *first), store(warehouse, corrected, first[1])
    return accounts, [frames.query(query, warehouse=folder) for query in TABLES]


def test_pieces_give_the_same_rows_and_the_same_account(tmp_path, monkeypatch):
    sizes = []

    def check(frame, rules):
        sizes.append(len(frame))
        return failing_directly(frame, rules)

    monkeypatch.setattr(loading, "validate", lambda each: validation.validate(each, check))
    accounts, tables = loaded_twice(tmp_path / "whole")
    assert {"frozen", "false_zero", "duplicate", "repeated"} <= set(tables[1]["rule"])
    assert accounts[1][0].revised > 0
    checked = sum(sizes)
    sizes.clear()
    monkeypatch.setattr(validation, "_FRAME_ROWS", 100)
    monkeypatch.setattr(loading, "_STORED_ROWS", 150)
    for module in days, quarantine:
        monkeypatch.setattr(module, "_ROWS_AT_ONCE", 70)
    in_pieces = loaded_twice(tmp_path / "pieces")
    assert sum(sizes) == checked
    assert max(sizes) < 300
    assert in_pieces[0] == accounts
    for one, other in zip(tables, in_pieces[1], strict=True):
        pd.testing.assert_frame_equal(one, other)


@pytest.mark.parametrize("quote", ["", '"'])
def test_a_table_is_the_same_in_blocks_of_other_widths(monkeypatch, quote):
    rows = [[f"2024-01-{day:02} 00:00", *"abcd"[: day // 7 % 4]] for day in range(1, 32)]
    lines = [";".join(f"{quote}{cell}{quote}" for cell in row) for row in rows]
    monkeypatch.setattr(delimited, "_STRETCH", 50)
    for module in delimited, dates:
        monkeypatch.setattr(module, "_CHUNK_ROWS", 4)
    grid = delimited.read_delimited(
        "f", "\n".join(["sep=;", *lines[:9], *[""] * 9, *lines[9:], ""])
    )
    assert [grid.row(at) for at in range(31)] == [row + [""] * (4 - len(row)) for row in rows]
    assert grid.lines.tolist() == [*range(2, 11), *range(20, 42)]
    assert grid.widths.tolist() == list(map(len, rows))
    assert parse_moments(grid.columns[0]).local.tolist() == list(pd.date_range("2024", periods=31))
