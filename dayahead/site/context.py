"""What all of the site's routes share."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Response
from pydantic import BaseModel

from dayahead.errors import WarehouseError, unknown
from dayahead.markets import clock
from dayahead.markets.zones import Zone, match_zone
from dayahead.pipeline.exporting.curve import Curve, read_curve
from dayahead.pipeline.operation.settings import Timetable
from dayahead.site.outlook import Outlook
from dayahead.site.queries import SpanQuery
from dayahead.site.readings import Readings, Stored
from dayahead.site.replies import Replies

JSON, HTML = "application/json", "text/html"
# Questions about the past read files. More than these would starve the feeds of threads.
_READING_AT_ONCE, _WAITING_TO_READ = 2, 16


class Site:
    def __init__(self, readings: Readings, timetables: Mapping[str, Timetable]) -> None:
        self.readings, self.timetables, self.replies = readings, timetables, Replies()
        self._reading = threading.Semaphore(_READING_AT_ONCE)
        self._waiting = threading.Semaphore(_WAITING_TO_READ)

    def find(self, code: str) -> tuple[Stored, Outlook]:
        state = self.readings.state()
        if (stored := state.find(code)) and (outlook := self.readings.outlook(stored)):
            return stored, outlook
        if zone := match_zone(code, state.known):
            raise HTTPException(404, f"{zone.code} has no prices yet.")
        raise HTTPException(404, str(unknown("zone", code, state.stored)))

    def zones(self) -> list[tuple[Zone, Outlook | None]]:
        """Those that have prices or are scheduled, by code. A damaged one hides no other."""
        listed: dict[str, tuple[Zone, Outlook | None]]
        listed = {code: (each.zone, None) for code, each in self.timetables.items()}
        for code, stored in self.readings.state().stored.items():
            try:
                if outlook := self.readings.outlook(stored):
                    listed[code] = stored.zone, outlook
            except WarehouseError:
                listed[code] = stored.zone, None
        return [listed[code] for code in sorted(listed)]

    @contextmanager
    def turn(self) -> Iterator[None]:
        """For work that is not done from memory."""
        if not self._waiting.acquire(blocking=False):
            raise HTTPException(429, "Too many slow questions at once.", {"retry-after": "5"})
        try:
            with self._reading:
                yield
        finally:
            self._waiting.release()

    def curve(self, stored: Stored, outlook: Outlook, first: date, last: date) -> Curve:
        if first >= outlook.first_day:
            return outlook.curve.between(first, last)
        with self.turn(), stored.files.connect() as connection:
            return read_curve(connection, stored.zone, outlook.curve.unit, first, last)

    def answer(
        self, request: Request, query: SpanQuery, make: Callable[[Stored, Outlook], BaseModel]
    ) -> Response:
        """About one zone. Days and intervals all begin on a quarter-hour, so it holds for one."""
        stored, outlook = self.find(query.zone)
        quarter = clock.now().timestamp() // 900
        key = (request.url.path, query, stored.curve_version, quarter)
        return self.replies.get(key, JSON, lambda: as_json(make(stored, outlook))).to(request)


def as_json(model: BaseModel) -> bytes:
    return model.model_dump_json().encode()


async def _site_of(request: Request) -> Site:
    site: Site = request.app.state.site
    return site


OwnSite = Annotated[Site, Depends(_site_of)]
