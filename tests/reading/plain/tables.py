"""Made-up tables, and the reader as the tests call it."""

import numpy as np
import pandas as pd

from dayahead.markets.zones import builtin_zones
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.dispatch import read_document

SPRING, AUTUMN, ORDINARY = "2024-03-30", "2024-10-26", "2024-05-13"


def market(first, days=3, minutes=60, timezone="Europe/Berlin"):
    """Prices by their true start. The clocks change on the second day of SPRING and AUTUMN."""
    end = pd.Timestamp(first) + pd.Timedelta(days=days)
    index = pd.date_range(first, end, freq=f"{minutes}min", tz=timezone, inclusive="left")
    return pd.Series(np.random.default_rng(0).normal(60, 40, len(index)).round(2), index)


def long_table(prices, header="time,price", pattern="%Y-%m-%d %H:%M"):
    rows = [f"{start:{pattern}},{price}" for start, price in prices.items()]
    return "\n".join([header, *rows] if header else rows) + "\n"


def read(content, zone="DE-LU", name="f.csv", columns=None, **options):
    content = content.encode() if isinstance(content, str) else content
    stated = tuple((columns or {}).items())
    options = ReadOptions(zone=builtin_zones().get(zone), columns=stated, **options)
    return read_document(Document(name, content), options)


def batches(content, **options):
    return {batch.series: batch for batch in read(content, **options).batches}


def assert_holds(batch, prices, minutes=60):
    order = np.argsort(batch.start_utc)
    np.testing.assert_array_equal(batch.start_utc[order], prices.index.tz_convert(None).to_numpy())
    np.testing.assert_allclose(batch.value[order], prices.to_numpy(), rtol=1e-12)
    np.testing.assert_array_equal(batch.minutes[order], minutes)


def assert_reads(content, prices, minutes=60, **options):
    (batch,) = read(content, **options).batches
    assert (batch.series, batch.source, batch.rejected) == ("price", "file", ())
    assert_holds(batch, prices, minutes)
