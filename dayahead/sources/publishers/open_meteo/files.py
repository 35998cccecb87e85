"""Replies in JSON, the site's CSV export, and tables that were saved from its client library."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from dayahead.arrays import Instants
from dayahead.errors import UnreadableError, UsageError
from dayahead.markets.points import Point
from dayahead.markets.weather import PREVIOUS_DAYS, SHARED, UNITS, Weather
from dayahead.markets.zones import builtin_zones
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.sources.common.parsing import opening
from dayahead.sources.publishers.open_meteo.columns import Site, is_used

_EXPORT = re.compile(r"(location_id,)?latitude,longitude,elevation,utc_offset_seconds")
_TIMES = ("time", "date", "datetime", "timestamp")
_OTHER_COLUMNS = re.compile(
    r"|latitude|longitude|location_id|is_day|rain|showers|snow\w+|(apparent_)?temperature\w*"
    r"|(wind|cloud|precipitation|relative|dew|pressure|surface|weather|sunshine|soil)_?"
    r"(speed|direction|gusts|cover|humidity|point|msl|pressure|code|duration|temp|prob|prev|$)\w*"
    r"|\w+_(radiation|irradiance)\w*"
)
_WITH_UNIT = re.compile(r"(\w+) \((.*)\)")
# A reply names the cell of the model's grid, which lies up to so far from the point.
_CELL_DEGREES = 0.2


@dataclass(frozen=True)
class WeatherReading(Reading):
    weather: tuple[Weather, ...] = ()


def weather_in(reading: Reading) -> tuple[Weather, ...]:
    return reading.weather if isinstance(reading, WeatherReading) else ()


def is_open_meteo(document: Document) -> bool:
    """A table with any column that is not the service's is a plain one."""
    text = opening(document).lstrip()
    if text.startswith(("{", "[")):
        return (
            '"latitude"' in text
            and re.search('"(hourly_units|generationtime_ms)"', text) is not None
        )
    if _EXPORT.match(text):
        return True
    headers = [_split(each.strip(' "\r'))[0] for each in text.partition("\n")[0].split(",")]
    others = (name for name in headers if name not in _TIMES and not is_used(name))
    is_text = not document.content.startswith((b"PK", b"\xd0\xcf"))
    return is_text and any(map(is_used, headers)) and all(map(_OTHER_COLUMNS.fullmatch, others))


def read(document: Document, options: ReadOptions) -> WeatherReading:
    file, is_download = File(document, options), "points" in document.context
    try:
        is_json = is_download or file.kind == "json"
        sites = list(_json_sites(file) if is_json else _csv_sites(file))
    except (AttributeError, KeyError, IndexError, TypeError, ValueError, OverflowError) as error:
        raise UnreadableError(
            f"{document.name} is not hourly weather in a layout of Open-Meteo: "
            f"{type(error).__name__} {str(error).splitlines()[0][:120]}"
        ) from None
    weather = _as_asked(document, sites) if is_download else _as_imported(file, sites)
    notes = [note for site in sites for note in site.notes]
    if any((each.previous_day < PREVIOUS_DAYS[0]).any() for each in weather):
        notes.append(
            "Columns with no suffix or with _previous_day1 were not known at the gate. They count "
            "only with `hindsight = true` under [ZONE.weather] in the warehouse's zones.toml."
        )
    notes = list(dict.fromkeys(notes))
    return WeatherReading(document.name, "Open-Meteo weather", (), tuple(notes), weather=weather)


def _as_asked(document: Document, sites: list[Site]) -> tuple[Weather, ...]:
    names = document.context["points"].split(";")
    first, last = np.array(document.context["days"].split("/"), "datetime64[D]")
    if len(sites) != len(names):
        raise UnreadableError(f"{document.name} has {len(sites)} places, not {len(names)}.")
    found = []
    for name, site in zip(names, sites, strict=True):
        latitude, longitude = map(float, name.split()[0].split(","))
        weather = replace(site, latitude=latitude, longitude=longitude).weather(SHARED, name)
        if not weather:
            raise UnreadableError(f"{document.name} has none of the variables that were asked for.")
        for each in weather:
            rows = (each.start_utc >= first) & (each.start_utc < last + 1)
            kept = {n: getattr(each, n)[rows] for n in ("start_utc", "previous_day", "value")}
            found.append(replace(each, **kept))
    return tuple(found)


def _as_imported(file: File, sites: list[Site]) -> tuple[Weather, ...]:
    found = []
    for number, site in enumerate(sites):
        if file.options.zone is None:
            found += site.weather(SHARED, _nearest(site, file.options).name)
        elif np.isnan(site.latitude + site.longitude):
            place = PurePath(file.name).stem + (f" {number}" if number else "")
            found += site.weather(file.options.zone.code, place)
        else:
            found += site.weather(file.options.zone.code, Point(site.latitude, site.longitude).name)
    return tuple(each for each in found if np.isfinite(each.value).any())


def _nearest(site: Site, options: ReadOptions) -> Point:
    zones = (options.zones or builtin_zones()).values()
    points = sorted({p for zone in zones for name in UNITS for p in zone.weather.points(name)})
    away = np.abs(np.array(points)[:, :2] - [site.latitude, site.longitude]).max(axis=1)
    if not away.min() <= _CELL_DEGREES:
        raise UsageError(f"{site.origin} is not at a point of any zone. Say whose with --zone.")
    return points[int(away.argmin())]


def _json_sites(file: File) -> Iterator[Site]:
    for entry in file.json if isinstance(file.json, list) else [file.json]:
        hourly = dict(entry["hourly"])
        stamps = _stamps(pd.Series(hourly.pop("time")), entry.get("utc_offset_seconds", 0))
        columns = {n: np.array(v, dtype=np.float64) for n, v in hourly.items() if is_used(n)}
        if any(values.shape != stamps.shape for values in columns.values()):
            raise ValueError("in the lengths of its columns")
        where = float(entry["latitude"]), float(entry["longitude"])
        yield Site(file.name, *where, stamps, columns, dict(entry.get("hourly_units", {})))


def _csv_sites(file: File) -> Iterator[Site]:
    text, places = file.text.strip(), None
    if _EXPORT.match(text):
        head, *blocks = re.split(r"\n\s*\n", text)
        places = pd.read_csv(io.StringIO(head))
        # Blocks of current, quarter-hourly or daily values may stand beside the hourly one.
        used = [b for b in blocks if any(map(is_used, re.findall(r"\w+", b.partition("\n")[0])))]
        text = max(used, key=len)
    table = pd.read_csv(io.StringIO(text), skipinitialspace=True)
    units = {name: unit for name, unit in map(_split, table.columns) if unit is not None}
    table.columns = [_split(header)[0] for header in table.columns]
    time = next((name for name in _TIMES if name in table), table.columns[0])
    keys = [name for name in ("location_id", "latitude", "longitude") if name in table]
    for _, rows in table.groupby(keys, sort=False, dropna=False) if keys else [(0, table)]:
        about = rows.iloc[0]
        if places is not None:
            about = places.iloc[int(about.get("location_id", 0))]
        clock = None if places is not None else file.options.timezone
        stamps = _stamps(rows[time], about.get("utc_offset_seconds", 0), clock)
        columns = {name: rows[name].to_numpy(np.float64) for name in rows.columns if is_used(name)}
        where = float(about.get("latitude", np.nan)), float(about.get("longitude", np.nan))
        yield Site(file.name, *where, stamps, columns, units)


def _split(header: str) -> tuple[str, str | None]:
    match = _WITH_UNIT.fullmatch(header)
    return (match[1], match[2]) if match else (header, None)


def _stamps(times: pd.Series, offset_seconds: Any, timezone: str | None = None) -> Instants:
    """The service gives one offset to a whole series. Seconds since 1970 need none."""
    if pd.api.types.is_numeric_dtype(times):
        if (times < 10**8).any():
            raise ValueError("in its times, which are neither dates nor seconds since 1970")
        return times.to_numpy(np.int64).astype("datetime64[s]")
    moments = pd.DatetimeIndex(pd.to_datetime(times, format="ISO8601", utc=True)).tz_convert(None)
    if timezone and len(times) and pd.Timestamp(times.iloc[0]).tzinfo is None:
        moments = moments.tz_localize(timezone, ambiguous="infer").tz_convert(None)
    return moments.to_numpy().astype("datetime64[s]") - np.timedelta64(int(offset_seconds), "s")
