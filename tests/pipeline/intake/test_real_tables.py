"""Plain tables from the wild, against the publisher's own file of the same prices."""

import pandas as pd
import pytest

from tests.reading.plain.tables import read


def prices(path, zone, **options):
    batches = read(path.read_bytes(), zone, path.name, **options).batches
    (batch,) = (one for one in batches if one.series == "price")
    return pd.Series(batch.value, batch.start_utc)


def test_hours_counted_since_midnight_agree_with_gme(reference_data):
    (path,) = (reference_data / "it-nord").glob("*.csv")
    plain = prices(path, "IT-NORD", columns={"TARG__MGP_NORD": "price"})
    published = prices(reference_data / "gme" / "Anno 2016_12.xlsx", "IT-NORD")
    gaps = (plain.reindex(published.index) - published).abs()
    assert gaps.max() < 1e-4
    assert gaps.isna().sum() == 1  # the autumn day's 25th hour


def test_days_forced_to_24_hours_agree_with_nord_pool(reference_data):
    plain = prices(reference_data / "epf-benchmark" / "NP.csv", "NP-SYS")
    path = reference_data / "nordpool-elspot" / "elspot-prices_2017_hourly_eur.csv"
    published = prices(path, "NP-SYS")
    gaps = (plain.reindex(published.index) - published).abs()
    # The benchmark has the mean of the two autumn hours in place of the first.
    assert list(gaps.index[~(gaps < 1e-9)].strftime("%F %H")) == ["2017-10-29 00", "2017-10-29 01"]


@pytest.mark.parametrize(
    ("pattern", "columns", "count"),
    [
        ("gefcom2014/*", {"3": "price"}, 1082 * 24 - 3),
        ("fuels/Carbon*", {"Price": "co2"}, 1053),
        ("fuels/gas*", {"Close": "gas"}, 2100),
    ],
)
def test_every_row_is_read_once(reference_data, pattern, columns, count):
    (path,) = reference_data.glob(pattern)
    (batch,) = read(path.read_bytes(), columns=columns).batches
    assert len(set(batch.start_utc.tolist())) == len(batch) == count
