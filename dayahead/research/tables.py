"""A user's DataFrame as a zone's history, read and validated as `dayahead import` would."""

import warnings
from collections import Counter
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from dayahead.errors import QuarantineWarning, UsageError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import series_kind
from dayahead.markets.weather import PREVIOUS_DAYS, Weather
from dayahead.markets.zones import Zone, builtin_zones, find_zone, match_zone, new_zone
from dayahead.models.information.history import History, Quarantined
from dayahead.quality.issue_times import without_price_issues
from dayahead.quality.rules import failing_directly
from dayahead.quality.validation import Candidate, validate
from dayahead.reading.documents import Document, ReadOptions
from dayahead.reading.files import File
from dayahead.reading.plain import read_table
from dayahead.sources.publishers.open_meteo import files as open_meteo
from dayahead.sources.publishers.open_meteo.columns import is_used
from dayahead.weather.estimates import estimates
from dayahead.weather.inputs import with_estimates

_INDEX, _ISSUED = "start", "issued"


def zone_of(code: str, timezone: str | None, country: str | None) -> Zone:
    """A built-in zone, or with `timezone` one of the user's own."""
    if timezone and match_zone(code, builtin_zones()) is None:
        return new_zone(code, timezone, country)
    return find_zone(code, builtin_zones())


def history_of(table: pd.DataFrame, zone: Zone, timezone: str | None = None) -> History:
    """It reaches to the table's last day. What fails validation is left out, with a warning."""
    table = _checked(table)
    is_weather = table.columns.map(is_used).to_numpy(bool)
    weather = _weather(table.loc[:, is_weather], zone, timezone)
    batches = _batches(table.loc[:, ~is_weather], zone, timezone)
    candidates = [Candidate.first(batch, _zone_in(name, zone)) for name, batch in batches.items()]
    observed, quarantined = {}, {}
    for (name, batch), verdict in zip(
        batches.items(), validate(candidates, failing_directly), strict=True
    ):
        rules = np.full(len(batch), "", dtype=object)
        for failure in verdict.failures:
            rules[failure.rows] = failure.rule
        counts = Counter([*rules[~verdict.passed], *(row.rule for row in batch.rejected)])
        for rule, count in counts.items():
            warnings.warn(f"{name}: {count:,} left out as {rule}", QuarantineWarning, stacklevel=4)
        if verdict.passed.any():
            kept = batch.take(verdict.passed)
            observed[name] = kept.take(np.lexsort((kept.minutes, kept.start_utc)))
            failed = ~verdict.passed
            quarantined[name] = Quarantined.of(
                batch.start_utc[failed], rules[failed], observed[name]
            )
    ends = np.array([batch.start_utc.max() for batch in observed.values()], dtype="datetime64[s]")
    last = max(clock.delivery_days(ends, zone.timezone).tolist(), default=date(1970, 1, 1))
    history = History(zone, observed, last, quarantined=quarantined)
    return with_estimates(history, {zone.code: estimates(history, weather)})


def _weather(table: pd.DataFrame, zone: Zone, timezone: str | None) -> tuple[Weather, ...]:
    """Columns with Open-Meteo's names, such as wind_speed_100m_previous_day2, are one place."""
    table = table.dropna(how="all")
    if table.empty:
        return ()
    document = Document("The table", table.rename_axis("time").to_csv().encode())
    weather = open_meteo.read(document, ReadOptions(zone, timezone or zone.timezone)).weather
    if not any(each.previous_day.max() in PREVIOUS_DAYS for each in weather):
        raise UsageError(
            f"No gate knew {table.columns[0]}: use _previous_day2 and older. To take it as known "
            f"all the same, name it x_{table.columns[0]}."
        )
    return weather


def _zone_in(name: str, zone: Zone) -> Zone:
    """That of a column such as price@FR."""
    code = name.partition("@")[2]
    return find_zone(code, builtin_zones()) if code else zone


def _checked(table: pd.DataFrame) -> pd.DataFrame:
    if isinstance(table, pd.Series):
        table = table.to_frame(table.name or "price")
    if not isinstance(getattr(table, "index", None), pd.DatetimeIndex) or table.empty:
        raise UsageError(
            "The table must be a DataFrame with rows, indexed by the start of each interval "
            "(a DatetimeIndex), with a column for each series, such as price."
        )
    if not table.columns.is_unique:
        raise UsageError(
            f"The table has two columns {table.columns[table.columns.duplicated()][0]!r}."
        )
    return table.rename(columns=str).rename_axis(_INDEX)


def _batches(table: pd.DataFrame, zone: Zone, timezone: str | None) -> dict[str, Batch]:
    names = [name for name in table.columns if name != _ISSUED]
    by_zone: dict[str, list[str]] = {}
    for name in names:
        series_kind(name.partition("@")[0])
        by_zone.setdefault(name.partition("@")[2], []).append(name)
    times = [_ISSUED] if _ISSUED in table.columns else []
    batches = {}
    for code, columns in by_zone.items():
        own = _zone_in(f"@{code}", zone)
        roles = tuple((name, name.partition("@")[0]) for name in [*columns, *times])
        options = ReadOptions(own, timezone or zone.timezone, roles)
        part = table[[*columns, *times]].dropna(how="all", subset=columns)
        if part.empty:
            continue
        document = Document("The table", part.reset_index().to_parquet(compression=None))
        for batch in read_table(File(document, options), {own.code: own}).batches:
            name = f"{batch.series}@{own.code}" if own is not zone and code else batch.series
            unit = batch.unit or own.default_unit(batch.series)
            has_issues = not np.isnat(batch.issue_times()).all()
            batch = replace(batch, unit=unit, issued=batch.issued if has_issues else None)
            batches[name] = without_price_issues(batch)
    return batches
