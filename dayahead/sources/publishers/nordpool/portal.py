"""The JSON of Nord Pool's data portal and of its paid API."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.reading.documents import Document, Reading, ReadOptions
from dayahead.reading.files import File
from dayahead.sources.common import area_tables as tables
from dayahead.sources.common.parsing import INTERVAL_MINUTES, json_numbers, opening
from dayahead.sources.publishers.nordpool.areas import SOURCE, zone_of

_MARKS = re.compile('"(deliveryDateCET|entryPerArea|forecastByType|multi(Area|Index)Entries)"')
_PAID_MARKS = ('"deliveryArea"', '"deliveryStart"')
_SETTLED = "final"
_PRODUCTION = {"WindOnshore": "wind{}/onshore", "WindOffshore": "wind{}/offshore"}
_FORECASTS = {kind: name.format("_forecast") for kind, name in _PRODUCTION.items()} | {
    "Solar": "solar_forecast"
}
_ACTUALS = {kind: name.format("") for kind, name in _PRODUCTION.items()}

Object = dict[str, Any]


def recognises(document: Document) -> bool:
    text = opening(document).lstrip()
    is_marked = _MARKS.search(text) or all(mark in text for mark in _PAID_MARKS)
    return text.startswith(("{", "[")) and bool(is_marked)


def read(document: Document, options: ReadOptions) -> Reading:
    file = File(document, options)
    if file.kind == "html":
        raise UnreadableError(f"{file.name} is an HTML page, where JSON was expected.")
    reply = _Reply(file)
    # The paid API gives a list of areas, and people save the portal's days as a list.
    for payload in file.json if isinstance(file.json, list) else [file.json]:
        reply.add(reply.expect(payload, dict, "the reply"))
    batches = list(reply.batches())
    return tables.reading_of(file, "Nord Pool JSON", batches, reply.notes)


def _unquoted(cell: Any) -> Any:
    """Some programs save numbers as text."""
    return float(cell) if isinstance(cell, str) and re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell


@dataclass
class _Reply:
    """Gathers the cells of one document by area, series and unit."""

    file: File
    notes: list[str] = field(default_factory=list)
    cells: dict[tuple[str, str, str], list[tuple[np.datetime64, int, Any]]] = field(
        default_factory=lambda: defaultdict(list)
    )

    def add(self, payload: Object) -> None:
        key = next((key for key in ("multiAreaEntries", "multiIndexEntries") if key in payload), "")
        if key and "currency" in payload:
            self._area_prices(payload, key)
        elif key:
            self._consumption(payload, key)
        elif "prices" in payload:
            self._paid_prices(payload)
        elif "content" in payload:
            self._production(payload)
        else:
            keys = ", ".join(payload)[:200] or "none"
            raise self.fault(f"no prices, consumption or production among the keys ({keys})")

    def batches(self) -> Iterator[Batch]:
        self.notes += tables.passed_over(area for area, _, _ in self.cells if not self._zone(area))
        for (area, series, unit), rows in self.cells.items():
            if zone := self._zone(area):
                times, minutes, cells = zip(*rows, strict=True)
                starts = np.array(times)
                place = f"{self.file.name}, {series} of {area}"
                values, rejected = json_numbers(place, list(map(_unquoted, cells)), starts)
                if unit == "MWh":
                    values, unit = values * 60 / np.array(minutes), "MW"
                yield Batch.of(zone, series, SOURCE, unit, starts, minutes, values, rejected)

    def expect(self, found: Any, kind: type, what: str) -> Any:
        if not isinstance(found, kind):
            expected = {"dict": "a JSON object", "list": "a list", "str": "text"}[kind.__name__]
            raise self.fault(f"{what} is not {expected}")
        return found

    def fault(self, cause: str) -> UnreadableError:
        return UnreadableError(f"{self.file.name} has an unknown shape: {cause}.")

    def _area_prices(self, payload: Object, key: str) -> None:
        series, unit = self._price_series(payload), self._price_unit(payload)
        unsettled = set()
        for entry in self.expect(payload.get("areaStates") or [], list, "areaStates"):
            state = self.expect(entry, dict, "an entry of areaStates").get("state")
            areas = self.expect(entry.get("areas"), list, "areaStates.areas")
            unsettled |= {area for area in map(str, areas) if not self._is_settled(area, state)}
        for row, start, minutes in self._rows(payload, key):
            for area, cell in self.expect(row.get("entryPerArea"), dict, "entryPerArea").items():
                if isinstance(cell, dict | list):
                    raise self.fault(f"the entry of {area} is not a price")
                if area not in unsettled:
                    self.cells[area, series, unit].append((start, minutes, cell))

    def _paid_prices(self, payload: Object) -> None:
        area = self.expect(payload.get("deliveryArea"), str, "deliveryArea")
        if self._is_settled(area, payload.get("status", _SETTLED)):
            key = area, self._price_series(payload), self._price_unit(payload)
            for row, start, minutes in self._rows(payload, "prices"):
                self.cells[key].append((start, minutes, self._field(row, "price", "a row")))

    def _consumption(self, payload: Object, key: str) -> None:
        for row, start, minutes in self._rows(payload, key):
            for area, entry in self.expect(row.get("entryPerArea"), dict, "entryPerArea").items():
                volume = self._field(entry, "volume", f"the entry of {area}")
                place = area, self._load_series(), self._power_unit(payload)
                self.cells[place].append((start, minutes, volume))

    def _production(self, payload: Object) -> None:
        area = self.expect(payload.get("deliveryArea") or "", str, "deliveryArea")
        if not area and self.file.options.zone is None:
            raise UnreadableError(f"{self.file.name} names no area. Say --zone.")
        unit = self._power_unit(payload)
        for row, start, minutes in self._rows(payload, "content"):
            key = "byType" if "byType" in row else "forecastByType"
            kinds = self.expect(self._field(row, key, "a row") or {}, dict, key)
            for kind, series in (_ACTUALS if key == "byType" else _FORECASTS).items():
                if kind not in kinds:
                    continue
                cell = kinds[kind]
                if key == "forecastByType":
                    cell = self._field(cell, "dayAheadPrognosis", kind)
                self.cells[area, series, unit].append((start, minutes, cell))

    def _rows(self, payload: Object, key: str) -> Iterator[tuple[Object, np.datetime64, int]]:
        for index, row in enumerate(self.expect(payload[key], list, key)):
            place = f"{key}[{index}]"
            self.expect(row, dict, place)
            start, end = (self._instant(row, k, place) for k in ("deliveryStart", "deliveryEnd"))
            minutes = float((end - start) / clock.MINUTE)
            if minutes not in INTERVAL_MINUTES:
                raise self.fault(f"{place} lasts {minutes:g} minutes, and not 15, 30 or 60")
            yield row, start, int(minutes)

    def _instant(self, row: Object, key: str, place: str) -> np.datetime64:
        try:
            moment = datetime.fromisoformat(row[key])
            if moment.tzinfo:
                return clock.instant(moment)
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        raise self.fault(f"{place}.{key} is {row.get(key)!r:.40}, and no time with an offset")

    def _field(self, entry: Any, key: str, what: str) -> Any:
        """An entry of null has no value. One without the key is of another kind."""
        if entry is not None and key not in self.expect(entry, dict, what):
            raise self.fault(f"{what} has no {key}")
        return None if entry is None else entry[key]

    def _zone(self, area: str) -> str | None:
        return zone_of(area) if area or not self.file.options.zone else self.file.options.zone.code

    def _is_settled(self, area: str, state: Any) -> bool:
        is_settled = str(state).casefold() == _SETTLED
        if not is_settled:
            self.notes.append(f"Left out until they are final: {area}'s {state!s:.40} prices.")
        return is_settled

    def _price_series(self, payload: Object) -> str:
        """The intraday auctions come in the same shape as the day-ahead one."""
        market = self.expect(payload.get("market"), str, "market")
        if market.casefold() == "dayahead":
            return tables.series_for_all(self.file, "price") or "price"
        if "intradayauction" in market.casefold():
            self.notes.append(f"{market} is an intraday auction, and not the day-ahead one.")
            return tables.series_for_all(self.file, "price") or "intraday_price"
        raise self.fault(f"the market {market!r:.40} is not the coupled day-ahead auction")

    def _load_series(self) -> str:
        """Actual and forecast consumption have the same shape."""
        series = self.file.document.context.get("series") or tables.series_for_all(
            self.file, "volume"
        )
        if series:
            return series
        if re.search("prognos|forecast", PureWindowsPath(self.file.name).name.casefold()):
            return "load_forecast"
        raise UnreadableError(
            f"{self.file.name} does not say whether its volumes are actual or forecast load. "
            "Say --column volume=load or --column volume=load_forecast."
        )

    def _price_unit(self, payload: Object) -> str:
        currency = self.expect(payload.get("currency"), str, "currency")
        unit = str(payload.get("unit") or f"{currency.strip().upper()}/MWh")
        return tables.stated_unit(self.file.name, unit, self.file.options)

    def _power_unit(self, payload: Object) -> str:
        unit = payload.get("unit") or "MW"
        if unit not in ("MW", "MWh"):
            raise self.fault(f"the unit {unit!r:.40} is neither MW nor MWh")
        return unit
