"""The exchanges' real files, each checked against another publisher or against itself."""

import numpy as np
import pandas as pd
import pytest

from dayahead.markets import clock
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.registry import find_publisher, recognise
from tests.sources.support import only, read

HOUR = pd.Timedelta(hours=1)


def readings(folder, pattern, source):
    """Recognising a workbook costs as much as reading it, so one file stands for its kind."""
    documents = [Document(path.name, path.read_bytes()) for path in sorted(folder.glob(pattern))]
    publisher = find_publisher(source)
    assert publisher.recognises(documents[-1])
    found = [publisher.read(document, ReadOptions()) for document in documents]
    assert not any(batch.rejected for reading in found for batch in reading.batches)
    return found


def joined(found, zone, series="price"):
    batches = [only(reading, series, zone) for reading in found]
    values = pd.concat([pd.Series(batch.value, batch.start_utc) for batch in batches])
    assert values.index.is_unique
    return values


def on_wall_clock(values):
    return values.groupby(clock.to_local(values.index.to_numpy(), "Europe/Brussels")).mean()


def is_gapless(values, step=HOUR):
    return (np.diff(values.index) == step).all()


@pytest.fixture(scope="module")
def elspot(reference_data):
    return readings(reference_data / "nordpool-elspot", "*.csv", "nordpool")


@pytest.fixture(scope="module")
def german_prices(reference_data):
    """SMARD's, by UTC. Its doubled autumn hour is left out."""
    frame = pd.read_parquet(reference_data / "de-smard" / "smard_unified.parquet")
    prices = frame.set_index("timestamp")["price_eur_mwh"]
    prices = prices.tz_localize("Europe/Berlin", ambiguous="NaT", nonexistent="NaT")
    return prices[prices.index.notna()].tz_convert(None)


def test_the_system_price_equals_the_benchmarks(elspot, reference_data):
    system = joined(elspot, "NP-SYS")
    assert is_gapless(system)
    assert system.mean() == pytest.approx(32.56, abs=0.005)
    path = reference_data / "epf-benchmark" / "NP.csv"
    benchmark = pd.read_csv(path, index_col=0, parse_dates=True).iloc[:, 0]
    differences = (on_wall_clock(system) - benchmark).dropna().abs()
    assert len(differences) > 52_000
    # The benchmark has its own way with the doubled autumn hour.
    assert all(
        (time.month, time.hour) == (10, 2) for time in differences.index[differences > 0.005]
    )
    assert len(joined(elspot, "NO3")) == len(joined(elspot, "NO4")) == len(system)


def test_nord_pools_german_price_equals_smards(reference_data, german_prices):
    found = readings(reference_data / "replies" / "nordpool", "*.csv", "nordpool")
    differences = (joined(found, "DE-LU") - german_prices).dropna().abs()
    assert len(differences) == 6863
    assert differences.max() < 0.005


def test_danish_crown_prices_are_the_euro_prices_at_the_pegged_rate(elspot, reference_data):
    found = readings(reference_data / "dk-nordpool", "elspot*", "nordpool")
    assert {batch.unit for reading in found for batch in reading.batches} == {"DKK/MWh"}
    crowns, euros = joined(found, "DK1"), joined(elspot, "DK1")
    assert is_gapless(crowns)
    rates = (crowns / euros[euros.abs() > 5]).dropna()
    assert len(rates) > 33_000
    # One day was published at a rate of 7.25.
    assert (~rates.between(7.41, 7.49)).sum() == 24


@pytest.mark.parametrize(
    ("series", "actual", "forecast"),
    [
        ("load", "consumption-dk*", "consumption-prognosis*"),
        ("wind", "wind-power-dk_*", "wind-power-dk-prognosis*"),
    ],
)
def test_danish_quantities_follow_their_prognoses(reference_data, series, actual, forecast):
    folder = reference_data / "dk-nordpool"
    happened = joined(readings(folder, actual, "nordpool"), "DK1", series)
    expected = joined(readings(folder, forecast, "nordpool"), "DK1", f"{series}_forecast")
    assert is_gapless(expected)
    assert happened.index[0] == expected.index[0] == pd.Timestamp("2015-12-31T23:00")
    assert happened.corr(expected) > 0.95


def test_nord_pools_replies_average_to_their_own_daily_means(reference_data):
    checked = 0
    for path in (reference_data / "replies" / "nordpool").glob("*.json"):
        reading, reply = read(path.read_bytes()), pd.read_json(path, typ="series")
        assert bool(reading.batches) != ("not_yet" in path.name)
        assert all(batch.minutes.sum() == 24 * 60 for batch in reading.batches)
        for area in reply.get("areaAverages", []):
            mean = only(reading, "price", area["areaCode"]).value.mean()
            assert mean == pytest.approx(area["price"], abs=0.011)
            checked += 1
    assert checked == 8


def test_tokyos_weeks_after_the_earthquake_are_missing_and_not_zero(reference_data):
    found = readings(reference_data / "jepx", "*.csv", "jepx")
    assert sum(len(batch) for reading in found[:11] for batch in reading.batches) > 1_900_000
    system, tokyo = joined(found[:11], "JP-SYSTEM"), joined(found[:11], "JP-TOKYO")
    assert is_gapless(system, HOUR / 2)
    missing = system.index.difference(tokyo.index) + 9 * HOUR
    assert missing.equals(pd.date_range("2011-03-15", "2011-05-31 23:30", freq="30min"))
    assert joined(found[11:], "JP-SYSTEM").max() == 251


def test_both_encodings_of_recent_jepx_files_are_read(reference_data):
    found = readings(reference_data / "replies" / "jepx", "*.csv", "jepx")
    assert [sum(map(len, reading.batches)) for reading in found] == [125 * 480, 145 * 480]


def test_northern_italy_has_every_hour_of_four_years(reference_data):
    found = readings(reference_data / "gme", "*.xlsx", "gme")
    north = joined(found[:4], "IT-NORD")
    assert (len(north), round(north.mean(), 3), north.max()) == (35_064, 52.619, 206.12)
    assert is_gapless(north)
    assert north.index[0] == pd.Timestamp("2014-12-31T23:00")

    quarters = joined(readings(reference_data / "replies" / "gme", "*.csv", "gme"), "IT-NORD")
    differences = (quarters.resample("h").mean() - joined(found[4:], "IT-NORD")).dropna().abs()
    assert len(differences) == 24
    assert differences.max() < 0.006


def test_dutch_auction_days_average_to_their_baseload(reference_data):
    folder = reference_data / "replies" / "epex"
    prices = joined(readings(folder, "*.csv", "epex"), "NL")
    assert (len(prices), is_gapless(prices)) == (2 * 8760, True)
    tables = pd.concat(pd.read_csv(path, skiprows=1) for path in folder.glob("*.csv"))
    baseload = tables.set_index(pd.to_datetime(tables["Delivery day"], dayfirst=True))["Baseload"]
    means = prices.groupby(clock.delivery_days(prices.index.to_numpy(), "Europe/Brussels")).mean()
    assert (means - baseload).abs().max(skipna=False) < 0.006


def test_german_intraday_prices_move_with_the_day_ahead_price_in_both_seasons(
    reference_data, german_prices
):
    found = readings(reference_data / "de-intraday", "*.csv", "epex")
    index = joined(found, "DE-LU", "intraday_price")
    assert len(index) == (1461 - 3) * 96
    moves = index.resample("h").mean().diff().clip(-50, 50)
    for _, quarter in moves.groupby(moves.index.to_period("Q")):
        if len(quarter) > 1:
            fits = {k: quarter.shift(k, "h").corr(german_prices.diff()) for k in (-1, 0, 1)}
            assert max(fits, key=fits.get) == 0


def test_no_other_table_is_taken_for_an_exchanges(reference_data):
    folders = ("it-nord", "fuels", "gefcom2014", "epf-benchmark", "de-2015-2020")
    for path in (path for folder in folders for path in (reference_data / folder).iterdir()):
        assert recognise(Document(path.name, path.read_bytes())) is None
