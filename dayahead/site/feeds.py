"""The curve in the shapes that home-energy tools take."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel

from dayahead.arrays import Instants
from dayahead.markets import clock
from dayahead.pipeline.exporting.curve import Curve
from dayahead.site import schemas
from dayahead.site.context import OwnSite, Site
from dayahead.site.outlook import Outlook
from dayahead.site.queries import FeedQuery
from dayahead.site.readings import Stored

router = APIRouter(prefix="/feeds")
_Asked = Annotated[FeedQuery, Query()]
# A cent per MWh.
_DECIMALS = 5


@router.get("/evcc", response_model=schemas.EvccFeed)
def evcc(request: Request, site: OwnSite, query: _Asked) -> Response:
    """For a custom tariff of evcc: (price + surcharge) x (1 + tax) per kWh, from today on."""

    def shape(tariff: Curve, _: Outlook) -> schemas.EvccFeed:
        rates = zip(_aware(tariff.starts), _aware(tariff.ends), tariff.rows["price"], strict=True)
        return schemas.EvccFeed([schemas.Rate(start=a, end=b, value=c) for a, b, c in rates])

    return _feed(request, site, query, shape)


@router.get("/emhass", response_model=schemas.EmhassFeed)
def emhass(request: Request, site: OwnSite, query: _Asked) -> Response:
    """The same prices for EMHASS's load_cost_forecast or prod_price_forecast."""

    def shape(tariff: Curve, _: Outlook) -> schemas.EmhassFeed:
        prices = zip(_aware(tariff.starts), tariff.rows["price"], strict=True)
        return schemas.EmhassFeed(dict(prices))

    return _feed(request, site, query, shape)


@router.get("/home-assistant", response_model=schemas.SensorFeed)
def home_assistant(request: Request, site: OwnSite, query: _Asked) -> Response:
    """The same prices for a REST sensor, in less than the 16 kB that Home Assistant records."""

    def shape(tariff: Curve, outlook: Outlook) -> schemas.SensorFeed:
        now, prices = clock.instant(clock.now()), tariff.rows["price"]
        return schemas.SensorFeed(
            zone=tariff.zone.code,
            unit=tariff.unit,
            price=next(iter(prices[(tariff.starts <= now) & (now < tariff.ends)]), None),
            start=_aware(tariff.starts)[0],
            minutes=tariff.rows["minutes"].iloc[0],
            auction_until=outlook.auction_until,
            prices=prices.tolist(),
        )

    return _feed(request, site, query, shape)


def _feed(
    request: Request, site: Site, query: FeedQuery, shape: Callable[[Curve, Outlook], BaseModel]
) -> Response:
    def make(stored: Stored, outlook: Outlook) -> BaseModel:
        first, last = query.span(stored.zone.today())
        tariff = _tariff(site.curve(stored, outlook, first, last), query)
        # These tools would carry an old price on for ever, so they get none.
        if tariff.rows.empty:
            until = f"{outlook.curve_until:%Y-%m-%d %H:%M} UTC"
            raise HTTPException(404, f"There are no prices from {first}. The curve ends {until}.")
        return shape(tariff, outlook)

    return site.answer(request, query, make)


def _tariff(curve: Curve, query: FeedQuery) -> Curve:
    """In equal steps, and only up to a hole in the prices."""
    finest = int(curve.rows["minutes"].to_numpy().min(initial=60))
    curve = curve.in_steps(60 if query.hourly else finest).in_unit("kWh")
    holes = np.flatnonzero(curve.starts[1:] != curve.ends[:-1])
    rows = curve.rows.iloc[: holes[0] + 1] if len(holes) else curve.rows
    prices = (rows["price"] + query.surcharge) * (1 + query.tax)
    return replace(curve, rows=rows.assign(price=prices.round(_DECIMALS)))


def _aware(instants: Instants) -> list[datetime]:
    return [moment.replace(tzinfo=UTC) for moment in instants.tolist()]
