"""The pages' addresses. Links are relative, so a proxy can put the site under any path."""

import tempfile
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import jinja2
from fastapi import APIRouter, Query, Request, Response

from dayahead import __version__
from dayahead.markets import clock
from dayahead.site.api import zone_health
from dayahead.site.context import HTML, OwnSite
from dayahead.site.outlook import SCORED_DAYS
from dayahead.site.pages.overview import tile_of
from dayahead.site.pages.reference import operations
from dayahead.site.queries import ZoneQuery
from dayahead.site.replies import Reply

router = APIRouter()


@router.get("/")
def front(request: Request, site: OwnSite) -> Response:
    def make() -> bytes:
        lines = [
            {"zone": zone, "health": zone_health(site, zone, outlook)}
            | {"tile": outlook and tile_of(outlook), "unit": outlook and outlook.curve.unit}
            for zone, outlook in site.zones()
        ]
        return _page("front.html", lines=lines, scored_days=SCORED_DAYS)

    # Whatever falls due does so on a whole minute.
    key = ("front", site.readings.state().stamp, clock.now().timestamp() // 60)
    return site.replies.get(key, HTML, make).to(request)


@router.get("/docs")
def docs(request: Request) -> Response:
    openapi = request.app.openapi()
    refusals = next(iter(openapi["paths"].values()))["get"]["responses"]
    page = _page("docs.html", operations=list(operations(openapi)), statuses=refusals)
    return Reply.of(HTML, page).to(request)


@router.get("/report")
def report(request: Request, site: OwnSite, query: Annotated[ZoneQuery, Query()]) -> Response:
    stored, _ = site.find(query.zone)

    def make() -> bytes:
        # Not at the top: it takes seconds, and many a site is never asked for a report.
        from dayahead.report import write_report

        with site.turn(), tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "report.html"
            return write_report(site.readings.warehouse, stored.zone.code, path).read_bytes()

    return site.replies.get(("report", stored.version), HTML, make).to(request)


@router.get("/site.css")
def style(request: Request) -> Response:
    return _asset("site.css", "text/css").to(request)


@router.get("/docs.js")
def script(request: Request) -> Response:
    return _asset("docs.js", "text/javascript").to(request)


@cache
def _asset(name: str, media_type: str) -> Reply:
    return Reply.of(media_type, files(__package__).joinpath(name).read_bytes())


def _page(name: str, **values: Any) -> bytes:
    return _templates().get_template(name).render(version=__version__, **values).encode()


def _amount(value: float | None, decimals: int = 2, sign: str = "") -> str:
    return "\u2013" if value is None else f"{value:{sign}z,.{decimals}f}".replace("-", "\u2212")


def _percent(probability: float) -> str:
    """The percentiles tell nothing finer at either end."""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.0%}"
    return "<1%" if probability < 0.01 else ">99%"


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"amount": _amount, "percent": _percent}
    return environment
