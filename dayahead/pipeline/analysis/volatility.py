"""Keeping `realized_volatility` in step with the stored prices."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import get_args

import numpy as np
import pyarrow as pa

from dayahead.arrays import Flags
from dayahead.jumps import TESTS
from dayahead.jumps.variation import DEFAULT_LEVEL
from dayahead.markets.batch import Batch
from dayahead.markets.series import end_of_day
from dayahead.markets.zones import Zone
from dayahead.models.families.har.daily_returns import intraday_resolutions, true_minutes
from dayahead.models.families.har.measures import Measures, PriceSeries, measure, return_kind
from dayahead.models.information.cut import Cut, Intervals
from dayahead.quality.repair import clean
from dayahead.store.observations import newest_values, stored_series
from dayahead.store.tables.volatility import REALIZED_VOLATILITY
from dayahead.store.transaction import Transaction


@dataclass(frozen=True, eq=False)
class Measured:
    """One series' rows."""

    series: str
    rows: pa.Table
    uses_logs: bool
    days_not_positive: int  # they have no `jo` row, and none at all under log returns


def refresh_volatility(transaction: Transaction, zone: Zone) -> list[Measured]:
    """Measure every day anew, since a corrected price moves the seasonal medians after it."""
    names = [
        name for name in stored_series(transaction, zone.code) if name in get_args(PriceSeries)
    ]
    found = [measure_series(newest_values(transaction, zone.code, name), zone) for name in names]
    for measured in found:
        _replace_rows(transaction, zone, measured)
    return found


def _replace_rows(transaction: Transaction, zone: Zone, measured: Measured) -> None:
    key = {"zone": zone.code, "series": measured.series}
    transaction.rewrite(REALIZED_VOLATILITY, key, None, lambda _: measured.rows)


def measure_series(observed: Batch, zone: Zone) -> Measured:
    """Each day at its own resolution, under every test that can measure it."""
    series = observed.series
    kind = return_kind(zone.limits(series, observed.unit or zone.default_unit(series)))
    intervals = _finished_days(observed, zone)
    own_minutes = true_minutes(intervals, zone)
    parts, days_not_positive = [REALIZED_VOLATILITY.schema.empty_table()], 0
    for minutes in intraday_resolutions(own_minutes):
        measures = measure(intervals, minutes, kind, TESTS, DEFAULT_LEVEL)
        is_own = own_minutes == minutes
        days_not_positive += int((measures.lowest_price[is_own] <= 0).sum())
        labels = {"zone": zone.code, "series": series, "returns": kind, "minutes": minutes}
        for columns in _columns_by_test(intervals, measures, is_own):
            parts.append(REALIZED_VOLATILITY.rows(labels | columns))
    return Measured(series, pa.concat_tables(parts), kind == "log", days_not_positive)


def _finished_days(observed: Batch, zone: Zone) -> Intervals:
    """Without the newest day while its prices are still coming in."""
    series = clean(observed, zone)
    first, last = series.timeline.days[[0, -1]].tolist()
    if series.missing_for[-1]:
        last -= timedelta(days=1)
    return Cut(series, first, end_of_day(last, zone.timezone)).intervals(first, last)


def _columns_by_test(
    intervals: Intervals, measures: Measures, is_wanted: Flags
) -> Iterator[dict[str, object]]:
    shared = {
        "delivery_day": intervals.days,
        "return_count": measures.return_count,
        "missing_count": measures.missing_count,
        "zero_count": measures.zero_count,
        "seasonal_days": measures.seasonal_days,
    }
    for test, variation in measures.by_test.items():
        days = is_wanted & ~np.isnan(variation.rv)
        arrays = shared | vars(variation)
        yield {"test": test} | {name: values[days] for name, values in arrays.items()}
