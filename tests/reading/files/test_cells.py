import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dayahead.errors import UnreadableError
from dayahead.reading.files import (
    Grid,
    detect_decimal,
    parse_moments,
    parse_numbers,
    to_utc,
    values_at,
)

BERLIN = "Europe/Berlin"


def column(*cells, separator=";"):
    arrays = [pa.array(cells), pa.array(["x"] * len(cells))]
    return Grid.of("f", arrays, np.arange(len(cells)) + 1, separator=separator).columns[0]


def instants(*texts):
    return np.array(texts, dtype="datetime64[s]")


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1\u202f234,5", ",", 1234.5),
        ("1'234.5", ".", 1234.5),
        ("4.317E+01", ".", 43.17),
        ("−3,5 €", ",", -3.5),
        ("(3.5)", ".", -3.5),
        ("3.5-", ".", -3.5),
        ("+.5", ".", 0.5),
        ("１２.５", ".", 12.5),
    ],
)
def test_number_spellings(cell, decimal, value):
    values, bad = parse_numbers(column(cell), decimal)
    assert (values[0], bad[0]) == (value, False)


def test_missing_marks_are_gaps_and_other_text_is_bad():
    cells = ["", "-", "n/e", "NaN", "#N/A", "inf", "1e999", "about 5", "12,34.5", "#DIV/0!", "1-2"]
    values, bad = parse_numbers(column(*cells))
    assert np.isnan(values).all()
    assert bad.tolist() == [False] * 5 + [True] * 6


@given(st.lists(st.integers(-(10**9), 10**9), min_size=1), st.sampled_from([".,", ",.", ", "]))
def test_formatted_numbers_come_back(cents, marks):
    swap = str.maketrans(".,", marks)
    cells = column(*(f"{cent / 100:,.2f}".translate(swap) for cent in cents))
    assert parse_numbers(cells, detect_decimal([cells]))[0].tolist() == [c / 100 for c in cents]


def test_a_mark_that_reads_both_ways_needs_another_cell_or_the_option():
    doubtful = column("987", "41.234")
    with pytest.raises(UnreadableError, match=r"line 2: '41\.234'.*--decimal"):
        detect_decimal([doubtful])
    assert detect_decimal([doubtful, column("1,5")]) == ","
    assert detect_decimal([doubtful], stated=",") == ","
    assert detect_decimal([column("41.234", separator=",")]) == "."


def test_a_formats_usual_mark_is_not_trusted_once_the_separator_has_changed():
    assert detect_decimal([column("6.612", separator=";")], usual=",") == ","
    assert detect_decimal([column("6,612", separator=";")], usual=".") == "."
    with pytest.raises(UnreadableError, match="--decimal"):
        detect_decimal([column("6.612", separator=";")], usual=".")


def test_a_column_that_mixes_marks_yields_no_false_thousands():
    values, bad = parse_numbers(column("1.5", "2.5", "3,5", "4,125"), ".")
    assert bad.tolist() == [False, False, True, True]
    assert np.isnan(values[2:]).all()


def test_bad_cells_and_skipped_times_are_rejected_with_their_line():
    starts = instants("2024-01-01", "2024-01-02", "NaT", "NaT")
    values, rejected = values_at(column("1", "oops", "3", ""), starts)
    assert np.isnan(values).tolist() == [False, True, True, True]
    assert [(one.rule, one.value) for one in rejected] == [
        ("not_a_number", None),
        ("nonexistent_time", 3),
    ]
    assert "line 2: 'oops'" in rejected[0].reason


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14T13:30:00.000",
        "2024/3/14 13:30",
        "14.03.2024 13:30 - 14.03.2024 13:45",
        "14.03.24 13.30",
        "3/14/2024 1:30 PM",
        "Mar 14, 2024 1:30\u202fPM",
        "Thu, 14 March 2024 13:30",
        "14. März 2024 13:30 Uhr",
        "14-Mar-24 13:30",
        "202403141330",
        "2024年3月14日 13:30",
    ],
)
def test_date_spellings(cell):
    assert parse_moments(column(cell)).local[0] == np.datetime64("2024-03-14T13:30")


def test_offsets_are_minutes_ahead_of_utc():
    tails = ["Z", "+01:00", "+0530", "-05", " UTC", ""]
    offset = parse_moments(column(*(f"2024-01-01 00:00:00{tail}" for tail in tails))).offset
    np.testing.assert_array_equal(offset, [0, 60, 330, -300, 0, np.nan])


@pytest.mark.parametrize("hours", [1, 2, 24])
def test_the_end_of_an_interval_is_no_offset(hours):
    cells = [f"2024-01-01 {hour:02}:00-{hour + 1:02}:00" for hour in range(hours)]
    assert np.isnan(parse_moments(column(*cells)).offset).all()


def test_day_and_month_are_told_by_any_date_or_asked_for():
    doubtful = ("01/02/2024", "02/02/2024")
    with pytest.raises(UnreadableError, match=r"line 1: '01/02/2024'.*--date-order"):
        parse_moments(column(*doubtful))
    assert str(parse_moments(column(*doubtful), "mdy").local[0]).startswith("2024-01-02")
    assert str(parse_moments(column(*doubtful, "13/02/2024")).local[0]).startswith("2024-02-01")


def test_dates_half_converted_by_a_spreadsheet_are_refused():
    with pytest.raises(UnreadableError, match="swapped"):
        parse_moments(column("2024-11-01", "2024-12-01", "13/01/2024"))


@pytest.mark.parametrize("step", ["15min", "30min", "60min"])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_clock_change_days_round_trip(step, direction, day):
    real = pd.date_range(day, periods=20, freq=step, tz=BERLIN)[::direction]
    found = to_utc(real.tz_localize(None).to_numpy(), BERLIN)
    np.testing.assert_array_equal(found, real.tz_convert(None).to_numpy())


def test_a_gap_in_the_first_pass_does_not_move_the_second():
    real = pd.date_range("2024-10-27", periods=20, freq="15min", tz=BERLIN).delete(10)
    found = to_utc(real.tz_localize(None).to_numpy(), BERLIN)
    np.testing.assert_array_equal(found, real.tz_convert(None).to_numpy())


def test_a_single_autumn_hour_is_the_first_and_the_spring_hour_is_no_time():
    found = to_utc(instants("2024-10-27T02:00", "2024-03-31T02:00"), BERLIN)
    np.testing.assert_array_equal(found, instants("2024-10-27T00:00", "NaT"))


def test_shuffled_rows_cannot_tell_the_doubled_hour_apart():
    local = pd.date_range("2024-10-27", periods=25, freq="h", tz=BERLIN).tz_localize(None)
    shuffled = np.random.default_rng(0).permutation(local.to_numpy())
    assert len(np.unique(to_utc(shuffled, BERLIN))) == 24
