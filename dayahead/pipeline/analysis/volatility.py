"""Keeping `realized_volatility` in step with the stored prices."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, get_args

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dayahead.arrays import Days, Flags
from dayahead.jumps import TESTS
from dayahead.jumps.variation import DEFAULT_LEVEL
from dayahead.markets.batch import Batch
from dayahead.markets.series import end_of_day
from dayahead.markets.zones import Zone
from dayahead.models.families.har.daily_returns import intraday_resolutions, true_minutes
from dayahead.models.families.har.measures import (
    Measures,
    PriceSeries,
    ReturnKind,
    measure,
    return_kind,
)
from dayahead.models.information.cut import Cut, Intervals
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.quality.repair import clean
from dayahead.store.observations import shared_values, stored_series
from dayahead.store.tables.volatility import MEASURED_PRICES, REALIZED_VOLATILITY
from dayahead.store.transaction import Transaction

# Downloads read the last days again, and may correct them.
_OPEN_DAYS = 7


@dataclass(frozen=True, eq=False)
class Measured:
    """The rows of one series that were measured now."""

    series: str
    rows: pa.Table
    uses_logs: bool
    days_not_positive: int  # of all days; they have no `jo` row, and none at all under log returns


def refresh_volatility(transaction: Transaction, zone: Zone) -> list[Measured]:
    names = stored_series(transaction, zone.code)
    return [_refresh(transaction, zone, name) for name in names if name in get_args(PriceSeries)]


def _refresh(transaction: Transaction, zone: Zone, series: str) -> Measured:
    """The last days anew; or all, as a corrected price moves the seasonal medians after it."""
    key = {"zone": zone.code, "series": series}
    observed, _ = shared_values(transaction, zone.code, series)
    intervals = _finished_days(observed, zone)

    def mark(days: int, not_positive: int) -> dict[str, Any]:
        fingerprint = _fingerprint(intervals, days, f"{zone!r} {observed.unit}")
        return {"days": days, "days_not_positive": not_positive, "fingerprint": fingerprint}

    first = earlier = 0
    for old in transaction.read(MEASURED_PRICES, zone=zone.code).to_pylist():
        days, count = old["days"], old["days_not_positive"]
        is_usable = old["series"] == series and days < len(intervals.days)
        if is_usable and transaction.keys(REALIZED_VOLATILITY, **key):
            first, earlier = (days, count) if old == key | mark(days, count) else (0, 0)
    rows, kind, not_positive = _measure_from(first, intervals, observed, zone)
    since = intervals.days[first].item() if first else date.min

    def with_new_days(old: pa.Table) -> pa.Table:
        return pa.concat_tables([old.filter(pc.field("delivery_day") < since), rows])

    settled = max(len(intervals.days) - _OPEN_DAYS, first)
    new_mark = key | mark(settled, earlier + int(not_positive[: settled - first].sum()))

    def with_new_mark(old: pa.Table) -> pa.Table:
        others = old.filter(pc.field("series") != series)
        return pa.concat_tables([others, MEASURED_PRICES.rows(new_mark)]).sort_by("series")

    transaction.rewrite(REALIZED_VOLATILITY, key, (since, date.max), with_new_days)
    transaction.rewrite(MEASURED_PRICES, {"zone": zone.code}, None, with_new_mark)
    return Measured(series, rows, kind == "log", earlier + int(not_positive.sum()))


def _fingerprint(intervals: Intervals, days: int, market: str) -> str:
    """Of all that the measures of the first so many days depend on."""
    digest = hashlib.sha256(f"{code_version()} {market} {intervals.days[:1]}".encode())
    end = intervals.bounds[days]
    for values in (intervals.minutes[:days], intervals.values[:end], intervals.imputed[:end]):
        digest.update(values.data)
    return digest.hexdigest()


def measure_series(observed: Batch, zone: Zone) -> Measured:
    """Each day at its own resolution, under every test that can measure it."""
    rows, kind, not_positive = _measure_from(0, _finished_days(observed, zone), observed, zone)
    return Measured(observed.series, rows, kind == "log", int(not_positive.sum()))


def _measure_from(
    first: int, intervals: Intervals, observed: Batch, zone: Zone
) -> tuple[pa.Table, ReturnKind, Flags]:
    """From row `first` on. The flags are of the days with a price of zero or less."""
    series = observed.series
    kind = return_kind(zone.limits(series, observed.unit or zone.default_unit(series)))
    own_minutes = true_minutes(intervals, zone, first)
    parts = [REALIZED_VOLATILITY.schema.empty_table()]
    not_positive = np.zeros(len(own_minutes), dtype=bool)
    for minutes in intraday_resolutions(own_minutes):
        measures = measure(intervals, minutes, kind, TESTS, DEFAULT_LEVEL, first)
        is_own = own_minutes == minutes
        not_positive |= is_own & (measures.lowest_price <= 0)
        labels = {"zone": zone.code, "series": series, "returns": kind, "minutes": minutes}
        for columns in _columns_by_test(intervals.days[first:], measures, is_own):
            parts.append(REALIZED_VOLATILITY.rows(labels | columns))
    return pa.concat_tables(parts), kind, not_positive


def _finished_days(observed: Batch, zone: Zone) -> Intervals:
    """Without the newest day while its prices are still coming in."""
    series = clean(observed, zone)
    first, last = series.timeline.days[[0, -1]].tolist()
    if series.missing_for[-1]:
        last -= timedelta(days=1)
    return Cut(series, first, end_of_day(last, zone.timezone)).intervals(first, last)


def _columns_by_test(
    days: Days, measures: Measures, is_wanted: Flags
) -> Iterator[dict[str, object]]:
    shared = {
        "delivery_day": days,
        "return_count": measures.return_count,
        "missing_count": measures.missing_count,
        "zero_count": measures.zero_count,
        "seasonal_days": measures.seasonal_days,
    }
    for test, variation in measures.by_test.items():
        rows = is_wanted & ~np.isnan(variation.rv)
        arrays = shared | vars(variation)
        yield {"test": test} | {name: values[rows] for name, values in arrays.items()}
