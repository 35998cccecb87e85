"""Putting the site together."""

import logging
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import duckdb
from fastapi import Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.types import ASGIApp

from dayahead import __version__
from dayahead.errors import DayaheadError, UsageError, WarehouseError
from dayahead.pipeline.operation.settings import Timetable
from dayahead.site import api, feeds
from dayahead.site.access import Gate
from dayahead.site.context import Site
from dayahead.site.pages import routes
from dayahead.site.pages.overview import tile_of
from dayahead.site.readings import Readings
from dayahead.site.schemas import Refusal
from dayahead.store.read_only import ReadOnlyWarehouse

_WATCH_SECONDS = 0.5
_REFUSALS = {
    401: "The site asks for a token",
    404: "No such zone, or no prices",
    422: "A parameter cannot be accepted",
    429: "Too many slow questions at once",
    503: "The warehouse cannot be read",
}
logger = logging.getLogger("dayahead")


def open_site(warehouse: ReadOnlyWarehouse, timetables: Mapping[str, Timetable]) -> Site:
    return Site(Readings(warehouse), timetables)


def application(site: Site, token: str | None = None) -> ASGIApp:
    app = FastAPI(
        title="dayahead",
        version=__version__,
        description="Electricity prices and their forecasts. Days are on each market's clock.",
        openapi_url="/api/v1/openapi.json",
        # FastAPI's own pages load their scripts from other sites.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.site = site
    responses: dict[int | str, dict[str, Any]] = {304: {"description": "It has not changed"}}
    responses |= {code: {"model": Refusal, "description": why} for code, why in _REFUSALS.items()}
    # Only for the description: `Gate` does the asking.
    security = [Depends(HTTPBearer(auto_error=False))] if token else []
    for router in api.router, feeds.router:
        app.include_router(router, prefix="/api/v1", responses=responses, dependencies=security)
    app.include_router(routes.router, include_in_schema=False)
    for kind in RequestValidationError, DayaheadError, duckdb.Error:
        app.add_exception_handler(kind, _refuse)
    return Gate(app, token)


async def _refuse(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ")
        return JSONResponse({"detail": f"{first['loc'][-1]}: {cause}."}, 422)
    if isinstance(error, UsageError):
        return JSONResponse({"detail": str(error)}, 422)
    # The cause names this machine's files, so it is for the operator.
    logger.error("The site cannot answer: %s", error)
    return JSONResponse({"detail": f"{_REFUSALS[503]}. The site's log says why."}, 503)


def read_ahead(site: Site) -> None:
    """Whatever has changed, so that no visitor waits for it."""
    for _, outlook in site.zones():
        if outlook:
            tile_of(outlook)


def keep_reading_ahead(site: Site, stop: threading.Event) -> None:
    while not stop.wait(_WATCH_SECONDS):
        # A visitor meets the same fault, and it is logged then.
        with suppress(WarehouseError):
            read_ahead(site)
