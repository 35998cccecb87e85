import numpy as np
import pandas as pd
import pytest

from dayahead.errors import UnreadableError, UsageError
from tests.sources.support import names, only, read, rows

AUCTION = "Intraday Auction 15 minute call"
ID3 = "Intraday Continuous 15 minutes ID3-Price"
INDICES = """\
# Continuous indices
IndexName,TimeResolution,DeliveryStart,DeliveryEnd,IndexPrice,Currency,IndexVolume
ID1,15min,2024-10-27T00:45:00Z,2024-10-27T01:00:00Z,11.5,EUR,20
ID3,60min,2024-10-27T00:00:00Z,2024-10-27T01:00:00Z,60.5,EUR,20
ID3,15min,2024-10-27T00:45:00Z,2024-10-27T01:00:00Z,31.5,EUR,20
ID3,15min,2024-10-27T02:00:00+01:00,2024-10-27T02:15:00+01:00,-32.5,EUR,20
ID3,15min,2024-10-27T01:15:00Z,2024-10-27T01:30:00Z,33.5,EUR,0
ID3,Base,2024-10-26T22:00:00Z,2024-10-27T23:00:00Z,99.5,EUR,20
"""
NAME = "Continuous_Index-CH-2024.csv"


def table(first, timezone, days=2, header="Date", closing_row=False):
    """The text, and the true instants. ID3 is 1000 more than the row's number."""
    opens, closes = (pd.Timestamp(first) + pd.Timedelta(days=n) for n in (0, days))
    ends = "both" if closing_row else "left"
    times = pd.date_range(opens, closes, freq="15min", tz=timezone, inclusive=ends)
    lines = [f"{time:%d/%m/%Y %H:%M},55.5,{n}.25,{1000 + n}.5" for n, time in enumerate(times)]
    text = "\n".join([f"{header},Load,{AUCTION},{ID3}", *lines, ""])
    return text, times.tz_convert(None).to_numpy().astype("datetime64[s]")


@pytest.mark.parametrize("timezone", ["Etc/GMT-1", "Europe/Berlin"])
@pytest.mark.parametrize("first", ["2021-01-14", "2021-03-28", "2021-10-30"])
def test_the_clock_is_worked_out_from_the_clock_changes(first, timezone):
    text, starts = table(first, timezone)
    batch = only(read(text), "intraday_price", "DE-LU")
    assert batch.start_utc.tolist() == starts.tolist()
    assert batch.value.tolist() == (1000.5 + np.arange(len(starts))).tolist()
    assert set(batch.minutes) == {15}


@pytest.mark.parametrize(
    ("first", "zone"), [("2021-07-14", "Etc/GMT-1"), ("2021-01-13 23:00", "UTC")]
)
def test_a_clock_that_does_not_show_must_be_named(first, zone):
    text, starts = table(first, zone)
    with pytest.raises(UnreadableError, match="--timezone Etc/GMT-1"):
        read(text)
    assert read(text, timezone=zone).batches[0].start_utc[0] == starts[0]


def test_a_stated_clock_that_the_prices_contradict_is_pointed_out():
    reading = read(table("2021-03-28", "Etc/GMT-1")[0], timezone="Europe/Berlin")
    assert "an hour off" in reading.notes[0]
    assert len(reading.batches[0].rejected) == 4


def test_a_header_can_name_the_clock():
    text, starts = table("2021-07-14", "Etc/GMT-2", header="Date (GMT+2)")
    assert read(text).batches[0].start_utc[0] == starts[0]


def test_the_row_that_closes_the_range_is_no_value():
    text, starts = table("2021-01-14", "Etc/GMT-1", closing_row=True)
    header, *lines = text.splitlines()
    for content in (text, "\n".join([header, *reversed(lines), ""])):
        assert read(content).batches[0].start_utc.tolist() == starts[:-1].tolist()


def test_column_picks_another_price_but_no_quantity_of_unknown_unit():
    text, _ = table("2021-01-14", "Etc/GMT-1")
    assert read(text, columns=((AUCTION.upper(), "intraday_price"),)).batches[0].value[0] == 0.25
    with pytest.raises(UnreadableError, match="MW or GW"):
        read(text, columns=(("Load", "load"),))
    with pytest.raises(UnreadableError, match="no single ID3"):
        read(text.replace(ID3, "Wind"))


def test_zeros_that_fill_the_repeated_autumn_hour_are_rejected():
    text, _ = table("2021-10-31", "Etc/GMT-1")
    for row in (0, 8, 9, 10, 11):
        text = text.replace(f"{1000 + row}.5", "0")
    (batch,) = read(text).batches
    assert (len(batch), batch.value[0]) == (188, 0)
    assert [str(row.start_utc)[11:16] for row in batch.rejected][::3] == ["01:00", "01:45"]


def test_the_zone_is_the_options_else_the_names_else_germany():
    text, _ = table("2021-01-14", "Etc/GMT-1")
    assert names(read(text, "prices_austria.csv", zone="NL")) == [("NL", "intraday_price")]
    assert names(read(text, "prices_austria.csv")) == [("AT", "intraday_price")]
    assert any("taken as DE-LU" in note for note in read(text).notes)


def test_the_default_index_is_the_shortest_id3_that_was_traded():
    reading = read(INDICES, NAME)
    assert rows(only(reading, "intraday_price", "CH")) == [
        ("2024-10-27T00:45", 15, 31.5),
        ("2024-10-27T01:00", 15, -32.5),
    ]
    assert "1 fallback" in reading.notes[-1]


def test_the_older_index_files_have_semicolons_and_no_title():
    older = INDICES.partition("\n")[2].replace(",", ";").replace("IndexVolume", "Volume")
    older = older.replace("15min", "QH").replace("60min", "H")
    assert rows(read(older, NAME).batches[0]) == rows(read(INDICES, NAME).batches[0])


@pytest.mark.parametrize(("choice", "value"), [("id1", 11.5), ("ID3 60min", 60.5)])
def test_column_picks_another_index(choice, value):
    reading = read(INDICES, NAME, columns=((choice, "intraday_price"),))
    assert reading.batches[0].value.tolist() == [value]


def test_an_index_that_is_not_there_is_an_error():
    with pytest.raises(UsageError, match="Unknown index"):
        read(INDICES, NAME, columns=(("IDFULL", "intraday_price"),))


def test_daily_statistics_are_read_only_on_request():
    text = (
        "DeliveryStart,DeliveryEnd,LowPrice,WeightedAveragePrice,VolumeBuy\n"
        "2024-05-01T10:00:00Z,2024-05-01T11:00:00Z,1.5,7.25,40\n"
    )
    with pytest.raises(UnreadableError, match="--column 'WeightedAveragePrice=intraday_price'"):
        read(text, zone="FR")
    reading = read(text, zone="FR", columns=(("WeightedAveragePrice", "intraday_price"),))
    assert rows(reading.batches[0]) == [("2024-05-01T10:00", 60, 7.25)]


def test_index_times_without_an_offset_need_a_time_zone():
    bare = INDICES.replace("Z,", ",")
    with pytest.raises(UnreadableError, match="--timezone UTC"):
        read(bare, NAME)
    assert rows(read(bare, NAME, timezone="UTC").batches[0]) == rows(read(INDICES, NAME).batches[0])


def test_an_index_file_needs_a_zone_and_one_currency():
    with pytest.raises(UnreadableError, match="--zone"):
        read(INDICES)
    with pytest.raises(UnreadableError, match="no known unit"):
        read(INDICES.replace("EUR", "euros"), NAME)
    with pytest.raises(UnreadableError, match="'GBP' differs"):
        read(INDICES.replace("60.5,EUR", "60.5,GBP"), NAME)
