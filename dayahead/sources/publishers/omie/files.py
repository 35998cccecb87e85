"""OMIE's two layouts: `marginalpdbc`, with a row for each period, and the daily report.

Both number a day's periods straight through from midnight in Madrid, for Portugal too.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, date, timedelta

import numpy as np

from dayahead.errors import UnreadableError, unknown
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import end_of_day
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File, unpack
from dayahead.reading.files.unpacking import is_workbook
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import finish, opening

SOURCE = "omie"
ZONES = ("PT", "ES")  # in the order of marginalpdbc's columns, which are its fifth and sixth
_COLUMN_NAMES = {"5": "PT", "6": "ES", "pt": "PT", "es": "ES"}
_MADRID = "Europe/Madrid"
_UNIT = "EUR/MWh"
_FACTORS = {"eur/mwh": 1, "cent/kwh": 10}
# The reports of 2009 are in cent/kWh, and marginalpdbc names no unit.
_SURELY_EUROS_FROM = date(2011, 1, 1)
_MOST_HOURS = 25

_HEAD = re.compile(r"\s*MARGINALPDBC;", re.IGNORECASE)
_ROW = re.compile(r"(\d{4});(\d\d?);(\d\d?);(\d{1,3});([^;]*);([^;]*);*")
_TITLE = re.compile(r"\s*OM(?:IE|EL)\b[^;\n]*;[^;\n]*;;(\d\d?)/(\d\d?)/(\d{4});")
_PERIOD = re.compile(r"\d{1,3}|H\d\d?[ab]?Q[1-4]", re.IGNORECASE)
_PRICE_ROW = re.compile(r"Precio marginal([^(]*)\((.*)\)", re.IGNORECASE)
_COUNTRIES = {"ES": re.compile(r"|es|.* espa.*"), "PT": re.compile(r"pt|.* portugu.*")}
_NUMBER = re.compile(r"-?\d{1,9}(\.\d+)?")

Lines = list[tuple[str, str]]  # (place, text)


@dataclass(frozen=True)
class _Day:
    """One zone's prices on one day."""

    zone: str
    day: date
    minutes: int
    cells: Lines
    factor: float = 1


def recognises(document: Document) -> bool:
    text = opening(document)
    is_report = _TITLE.match(text) and "precio marginal" in text.casefold()
    return bool(_HEAD.match(text) or is_report) and not is_workbook(document.content)


def read(document: Document, options: ReadOptions) -> Reading:
    found: dict[tuple[str, date], _Day] = {}
    for member in unpack(document):
        if not recognises(member):
            raise UnreadableError(f"{member.name} is none of OMIE's price files.")
        text = File(member, options).text
        numbered = enumerate(text.splitlines(), start=1)
        lines = [(f"{member.name}, line {n}", line.strip()) for n, line in numbered if line.strip()]
        if not (text.endswith(("\n", "\r")) or lines[-1][1].endswith((";", "*"))):
            raise UnreadableError(f"{lines[-1][0]}: the file is truncated.")
        days = _marginal_prices(lines, options) if _HEAD.match(text) else _report(lines)
        # In a zip the versions of a day are in order, and the last one counts.
        found |= {(each.zone, each.day): each for each in days}
    if not found:
        raise UnreadableError(f"{document.name} holds no prices of Spain or Portugal.")
    unit = tables.stated_unit(document.name, _UNIT, options)
    batches = [
        _batch(each, zone, series, unit)
        for column, zone, series in _targets(document.name, options)
        for each in found.values()
        if each.zone == column
    ]
    notes = tables.clock_notes(_MADRID, options)
    if any(each.factor != 1 for each in found.values()):
        notes.append(f"Prices in cent/kWh were converted to {_UNIT}.")
    reading = finish(document.name, "OMIE prices", batches, notes, options)
    return replace(reading, columns=tuple(header for header, _ in options.columns))


def _targets(name: str, options: ReadOptions) -> Iterator[tuple[str, str, str]]:
    """(the file's zone, the zone that it goes to, series)."""
    if not options.columns:
        yield from ((zone, zone, "price") for zone in ZONES)
    for header, series in options.columns:
        column = _COLUMN_NAMES.get(tables.letters(header))
        if column is None:
            raise unknown(f"column of {name}:", header, ZONES)
        zone = options.zone.code if options.zone else column
        if zone in ZONES and zone != column:
            raise UnreadableError(f"Column {header} of {name} is {column}, and not {zone}.")
        yield column, zone, series


def _marginal_prices(lines: Lines, options: ReadOptions) -> Iterator[_Day]:
    if lines[-1][1].rstrip(";") != "*":
        raise UnreadableError(f"{lines[-1][0]}: the file is truncated, since no '*' ends it.")
    days: dict[date, list[tuple[str, str, str]]] = defaultdict(list)
    for place, line in lines:
        if _HEAD.match(line) or line.rstrip(";") == "*":
            continue
        row = _ROW.fullmatch(line)
        if not row:
            raise UnreadableError(f"{place}: {line!r:.60} is not year;month;day;period;PT;ES;.")
        periods = days[_date(place, *row.groups()[:3])]
        if int(row[4]) != len(periods) + 1:
            raise UnreadableError(f"{place}: period {row[4]} stands where {len(periods) + 1} must.")
        periods.append((place, row[5], row[6]))
    for day, periods in days.items():
        place = periods[-1][0]
        minutes, count = _periods_of(day, len(periods))
        if len(periods) != count:
            raise UnreadableError(f"{place}: {day} has {len(periods)} periods, and not {count}.")
        if day < _SURELY_EUROS_FROM and not options.unit:
            raise UnreadableError(
                f"{place}: OMIE has quoted cent/kWh in those years, and the file names no unit. "
                f"Say --unit {_UNIT} if it is that, or import the daily report."
            )
        for index, zone in enumerate(ZONES, start=1):
            yield _Day(zone, day, minutes, [(row[0], row[index]) for row in periods])


def _report(lines: Lines) -> Iterator[_Day]:
    """A title with the day, a row that numbers the periods, and a row for each quantity."""
    day, labels = date.min, list[str]()
    for place, line in lines:
        name, *cells = (cell.strip() for cell in line.split(";"))
        if title := _TITLE.match(line):
            if "intradiario" in line.casefold():
                raise UnreadableError(f"{place}: this is an intraday session, not the day-ahead.")
            day, labels = _date(place, *reversed(title.groups())), []
        elif not name and any(cells):
            labels = list(filter(None, cells))
            numbers = [int(label) for label in labels if label.isdecimal() and len(label) < 4]
            if not all(map(_PERIOD.fullmatch, labels)) or numbers != sorted(set(numbers)):
                raise UnreadableError(f"{place} does not number the periods of one day.")
        elif row := _PRICE_ROW.fullmatch(name):
            country, factor = row[1].strip().casefold(), _FACTORS.get(row[2].casefold())
            zone = next((zone for zone, its in _COUNTRIES.items() if its.fullmatch(country)), None)
            if zone is None or factor is None or not labels:
                raise UnreadableError(f"{place}: {name!r:.80} has no known zone, unit or periods.")
            minutes, count = _periods_of(day, len(labels))
            if min(len(labels), len(cells)) < count or any(cells[count:]):
                raise UnreadableError(f"{place} does not have the {count} periods of {day}.")
            yield _Day(zone, day, minutes, [(place, cell) for cell in cells[:count]], factor)


def _date(place: str, year: str, month: str, day: str) -> date:
    try:
        if 1990 < int(year) < 2100:
            return date(int(year), int(month), int(day))
    except ValueError:
        pass
    raise UnreadableError(f"{place}: {year}-{month}-{day} is not a delivery day.")


def _periods_of(day: date, listed: int) -> tuple[int, int]:
    """Their length, by how many are listed, and how many of that length the day has."""
    minutes = 60 if listed <= _MOST_HOURS else 15
    opens, closes = (end_of_day(day - timedelta(back), _MADRID).astimezone(UTC) for back in (1, 0))
    return minutes, (closes - opens) // timedelta(minutes=minutes)


def _batch(prices: _Day, zone: str, series: str, unit: str) -> Batch:
    opens = clock.instant(end_of_day(prices.day - timedelta(days=1), _MADRID))
    starts = opens + np.arange(len(prices.cells)) * prices.minutes * clock.MINUTE
    values, rejected = np.full(len(starts), np.nan), []
    for row, (place, cell) in enumerate(prices.cells):
        plain = cell.replace(".", "").replace(",", ".") if "," in cell else cell
        if _NUMBER.fullmatch(plain.strip()):
            values[row] = round(float(plain) * prices.factor, 6)
        elif plain.strip():
            reason = f"{place}, period {row + 1}: {cell!r:.40} is not a number."
            rejected.append(Rejected("not_a_number", reason, starts[row]))
    return Batch.of(zone, series, SOURCE, unit, starts, prices.minutes, values, tuple(rejected))
