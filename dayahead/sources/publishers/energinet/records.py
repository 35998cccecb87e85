"""The JSON of Energi Data Service: a dataset's name, and a list of flat records."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from dayahead.arrays import Floats, Instants
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.zones import Zone, builtin_zones
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.reading.plain import read_table
from dayahead.sources.common.area_tables import passed_over
from dayahead.sources.common.parsing import finish, json_numbers, json_replies, opening

SOURCE = "energinet"
UNIT = "EUR/MWh"
AREA = "PriceArea"
# The service does not say when a gas day's price appears.
GAS_DELAY_DAYS = 2
_DANISH_INDEX, _GERMAN_HUB, _RATE = "EEXSpotIndexEUR_MWh", "THEPriceDKK_kWh", "ExchangeRateEUR_DKK"
_DANISH_GAS_MARKET = ("DK", "SE")
# Kroner for 100 euros. The krone is pegged within this share of the central rate.
_CENTRAL_RATE, _BAND = 746.038, 0.0225
_TIME = re.compile(r"(19[7-9]|20\d)\d-\d\d-\d\d(T\d\d:(00|15|30|45)(:00)?)?")

Records = list[dict[str, Any]]


@dataclass(frozen=True)
class Dataset:
    name: str
    time: str
    minutes: int
    fields: tuple[str, ...]


HOURLY = Dataset("Elspotprices", "HourUTC", 60, (AREA, "SpotPriceEUR"))
QUARTERS = Dataset("DayAheadPrices", "TimeUTC", 15, (AREA, "DayAheadPriceEUR"))
GAS = Dataset(
    "GasDailyBalancingPrice", "GasDay", clock.WHOLE_DAY, (_DANISH_INDEX, _GERMAN_HUB, _RATE)
)
_DATASETS = {dataset.name.casefold(): dataset for dataset in (HOURLY, QUARTERS, GAS)}
_MARK = re.compile(rf'"dataset"\s*:\s*"({"|".join(_DATASETS)})"', re.IGNORECASE)


def recognises(document: Document) -> bool:
    text = opening(document)
    return text.lstrip().startswith("{") and bool(_MARK.search(text))


def read(document: Document, options: ReadOptions) -> Reading:
    name, payload = document.name, json_replies(document, options)[0]
    dataset, records = _DATASETS.get(str(payload.get("dataset")).casefold()), payload.get("records")
    if not dataset or type(records) is not list or any(type(row) is not dict for row in records):
        raise UnreadableError(f"{name} holds no records of Energinet's prices or gas prices.")
    if "source" not in document.context and not _is_usual(dataset, records, options):
        return read_table(File(document, options), builtin_zones())
    starts = _starts(name, _column(name, records, dataset.time))
    if dataset is not GAS:
        notes: list[str] = []
        batches = list(_prices(name, dataset, records, starts, notes))
        if "source" in document.context and options.zone:
            # A reply has both areas, and one of them may be late.
            batches = [batch for batch in batches if batch.zone == options.zone.code]
        return finish(name, "Energinet JSON", batches, notes, options)
    if options.zone is None:
        raise UnreadableError(f"{name}: a gas price names no zone. Say --zone.")
    return finish(name, "Energinet JSON", [_gas(name, records, starts, options.zone)], (), options)


def _is_usual(dataset: Dataset, records: Records, options: ReadOptions) -> bool:
    """A file with other columns, or of which the user wants something else, is a plain table."""
    if options != ReadOptions(zone=options.zone):
        return False
    has_fields = all({dataset.time, *dataset.fields} <= row.keys() for row in records)
    return has_fields and (not options.zone or options.zone.code in builtin_zones())


def _column(name: str, records: Records, field: str) -> list[Any]:
    for index, row in enumerate(records):
        if field not in row:
            raise UnreadableError(f"{name}, records[{index}] has no {field}.")
    return [row[field] for row in records]


def _numbers(
    name: str, records: Records, field: str, starts: Instants
) -> tuple[Floats, tuple[Rejected, ...]]:
    return json_numbers(f"{name}, {field}", _column(name, records, field), starts)


def _starts(name: str, cells: list[Any]) -> Instants:
    """The times in UTC carry no mark of it."""
    starts = np.empty(len(cells), "datetime64[s]")
    for index, cell in enumerate(cells):
        text = str(cell).removesuffix("Z")
        try:
            starts[index] = np.datetime64(text if _TIME.fullmatch(text) else "no time")
        except ValueError:
            raise UnreadableError(f"{name}, records[{index}]: {cell!r:.40} is no start.") from None
    return starts


def _prices(
    name: str, dataset: Dataset, records: Records, starts: Instants, notes: list[str]
) -> Iterator[Batch]:
    zones = builtin_zones()
    days = clock.delivery_days(starts, zones["DK1"].timezone).tolist()
    rows = defaultdict(list)
    for row, (area, day) in enumerate(zip(_column(name, records, AREA), days, strict=True)):
        german = "DE-AT-LU" if day < zones["DE-LU"].first_day else "DE-LU"
        rows[{"DE": german, "SYSTEM": "NP-SYS"}.get(str(area), str(area))].append(row)
    notes += passed_over(area for area in rows if area not in zones)
    for zone in filter(zones.__contains__, rows):
        own = rows[zone]
        values, bad = _numbers(name, [records[row] for row in own], dataset.fields[-1], starts[own])
        yield Batch.of(zone, "price", SOURCE, UNIT, starts[own], dataset.minutes, values, bad)


def _gas(name: str, records: Records, times: Instants, zone: Zone) -> Batch:
    """The Danish index where that market reaches, and elsewhere the German hub's price in euros."""
    days = times.astype("datetime64[D]")
    starts = clock.midnights(days, zone.timezone)
    if zone.country in _DANISH_GAS_MARKET:
        values, rejected = _numbers(name, records, _DANISH_INDEX, starts)
    else:
        kroner, rejected = _numbers(name, records, _GERMAN_HUB, starts)
        rates = _numbers(name, records, _RATE, starts)[0]
        # Banks fix no rate at weekends.
        rates = np.where(rates > 0, rates, _CENTRAL_RATE)
        if (is_off := np.abs(rates / _CENTRAL_RATE - 1) > _BAND).any():
            rate = rates[is_off][0]
            raise UnreadableError(f"{name}: {_RATE} is {rate:g}, not the kroner for 100 euros.")
        values = (kroner * 1000 / (rates / 100)).round(3)
    issued = clock.midnights(days + GAS_DELAY_DAYS, zone.timezone)
    return Batch.of(zone.code, "gas", SOURCE, UNIT, starts, GAS.minutes, values, rejected, issued)
