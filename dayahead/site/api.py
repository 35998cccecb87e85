"""The JSON API. A route's docstring is its description on the OpenAPI page."""

from dataclasses import asdict
from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from dayahead.markets import money
from dayahead.markets.zones import Zone
from dayahead.pipeline.exporting.curve import full_unit
from dayahead.pipeline.exporting.formats import records
from dayahead.site import queries, schemas
from dayahead.site.context import JSON, OwnSite, Site, as_json
from dayahead.site.health import problems
from dayahead.site.outlook import Outlook
from dayahead.site.readings import Stored
from dayahead.site.replies import Reply

router = APIRouter()
_SPIKE_DAYS_BACK = 30
_WORST_FIRST: tuple[schemas.Status, ...] = ("late", "degraded", "ok")


@router.get("/zones", response_model=schemas.Zones)
def zones(request: Request, site: OwnSite) -> Response:
    """The zones that have prices, and how far their curves reach."""
    entries = [
        schemas.ZoneEntry(
            zone=zone.code,
            name=zone.name,
            timezone=zone.timezone,
            unit=outlook.curve.unit,
            auction_until=outlook.auction_until,
            curve_until=outlook.curve_until,
        )
        for zone, outlook in site.zones()
        if outlook
    ]
    return Reply.of(JSON, as_json(schemas.Zones(entries))).to(request)


@router.get("/curve", response_model=schemas.PriceCurve)
def curve(
    request: Request, site: OwnSite, query: Annotated[queries.CurveQuery, Query()]
) -> Response:
    """The auction's prices as far as they are known, then the newest forecast with its bands.

    It begins today, or on the last day of prices if that is earlier. At most 92 days.
    """

    def make(stored: Stored, outlook: Outlook) -> schemas.PriceCurve:
        found = site.curve(stored, outlook, *query.span(outlook.usual_start))
        found = (found.in_steps(60) if query.hourly else found).in_unit(query.unit)
        reply = {"zone": stored.zone.code, "unit": found.unit}
        intervals = records(found.table(query.timezone))
        return schemas.PriceCurve.model_validate(reply | {"intervals": intervals})

    return site.answer(request, query, make)


@router.get("/percentiles", response_model=schemas.Percentiles)
def percentiles(
    request: Request, site: OwnSite, query: Annotated[queries.PercentilesQuery, Query()]
) -> Response:
    """The 99 percentiles of each forecast in the curve, where its model gives them.

    At most 16 days.
    """

    def make(stored: Stored, outlook: Outlook) -> schemas.Percentiles:
        zone, own = stored.zone, outlook.curve.unit
        unit = full_unit(query.unit, own, zone) if query.unit else own
        factor = money.factor(own, unit, zone.country)
        rows = outlook.curve.between(*query.span(outlook.usual_start)).rows.dropna(subset="p05")
        intervals = records(rows[list(schemas.Distribution.model_fields)])
        for interval in intervals:
            interval["percentiles"] = (interval["percentiles"] * factor).round(10).tolist()
        reply = {"zone": zone.code, "unit": unit, "intervals": intervals}
        return schemas.Percentiles.model_validate(reply)

    return site.answer(request, query, make)


@router.get("/spikes", response_model=schemas.Spikes)
def spikes(
    request: Request, site: OwnSite, query: Annotated[queries.SpikesQuery, Query()]
) -> Response:
    """The spikes that came, and the odds of spikes and negative prices in the forecast.

    It begins 30 days before the curve does. At most 366 days.
    """

    def make(stored: Stored, outlook: Outlook) -> schemas.Spikes:
        first, last = query.span(outlook.usual_start - timedelta(days=_SPIKE_DAYS_BACK))
        sql = "FROM stored.spike_events_since(?) WHERE delivery_day <= ? ORDER BY start_utc"
        with site.turn(), stored.files.connect() as connection:
            events = connection.execute(sql, [first, last]).df()
        odds = outlook.curve.between(first, last).rows.dropna(subset="p05")
        return schemas.Spikes.model_validate(
            {"zone": stored.zone.code, "unit": outlook.curve.unit, "events": records(events)}
            | {"odds": records(odds[list(schemas.Odds.model_fields)])}
        )

    return site.answer(request, query, make)


@router.get("/health", response_model=schemas.Health)
def health(
    request: Request, site: OwnSite, query: Annotated[queries.HealthQuery, Query()]
) -> Response:
    """What is late or degraded, and the recent error. A late zone still answers 200."""
    if query.zone:
        stored, outlook = site.find(query.zone)
        found = [zone_health(site, stored.zone, outlook)]
    else:
        found = [zone_health(site, *pair) for pair in site.zones()]
    status = min((each.status for each in found), key=_WORST_FIRST.index, default=_WORST_FIRST[0])
    return Reply.of(JSON, as_json(schemas.Health(status=status, zones=found))).to(request)


def zone_health(site: Site, zone: Zone, outlook: Outlook | None) -> schemas.ZoneHealth:
    found, score = (
        problems(zone, outlook, site.timetables.get(zone.code)),
        outlook and outlook.score,
    )
    return schemas.ZoneHealth(
        zone=zone.code,
        status=found[0].kind if found else "ok",
        problems=found,
        recent_error=schemas.RecentError(**asdict(score)) if score else None,
    )
