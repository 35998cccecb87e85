"""What the API gives. Version 1 only ever gains fields."""

from datetime import date, datetime
from typing import Literal

from pydantic import BaseModel, Field, RootModel


class Refusal(BaseModel):
    detail: str = Field(description="The cause, in words")


class ZoneEntry(BaseModel):
    zone: str
    name: str
    timezone: str = Field(description="The market's clock")
    unit: str
    auction_until: datetime = Field(description="When the last published price ends")
    curve_until: datetime = Field(description="When the curve ends")


class Zones(RootModel[list[ZoneEntry]]):
    pass


class _OfZone(BaseModel):
    zone: str
    unit: str = Field(description="Of every price in this reply")


class _Interval(BaseModel):
    start_utc: datetime
    minutes: int


class CurveInterval(_Interval):
    start_local: datetime = Field(description="The start on the clock that was asked for")
    delivery_day: date = Field(description="The day on the market's clock")
    price: float
    kind: Literal["auction", "forecast"] = Field(description="auction only if it was published")
    p05: float | None = Field(description="The bottom of the 90% band")
    p25: float | None = Field(description="The bottom of the 50% band")
    p75: float | None = Field(description="The top of the 50% band")
    p95: float | None = Field(description="The top of the 90% band")
    imputed: bool = Field(description="True if no model made this forecast: it fills a gap")
    model: str | None
    inputs: str | None = Field(description="gate, or afternoon if it knew the next day's prices")
    horizon: int | None = Field(description="Days ahead; 1 is the next day")
    origin: str | None = Field(description="daily, afternoon or backfill")
    issued_at: datetime | None = Field(description="When the forecast was written")
    degraded: bool | None = Field(description="True if it was made from less than was asked")


class PriceCurve(_OfZone):
    intervals: list[CurveInterval]


class Distribution(_Interval):
    model: str
    issued_at: datetime
    percentiles: list[float] = Field(description="The percentiles 1 to 99")


class Percentiles(_OfZone):
    intervals: list[Distribution]


class SpikeEvent(_Interval):
    sign: int = Field(description="1 above the usual price, -1 below")
    price: float = Field(description="The price that lay furthest from its usual level")
    usual: float = Field(description="That level")
    statistic: float = Field(description="The distance, in those of a rough day; above 3.8")


class Odds(_Interval):
    negative_probability: float = Field(description="Of a price below zero; 0 is less than 1%")
    spike_probability: float | None = Field(description="Of a price above spike_threshold")
    spike_threshold: float | None = Field(description="28 days' mean plus 3 standard deviations")


class Spikes(_OfZone):
    events: list[SpikeEvent] = Field(description="Unbroken runs of spikes in published prices")
    odds: list[Odds] = Field(description="For each forecast interval that has percentiles")


class Problem(BaseModel):
    kind: Literal["late", "degraded"]
    message: str


Status = Literal["ok", "degraded", "late"]


class RecentError(BaseModel):
    model: str
    mae: float = Field(description="Mean absolute error a day ahead, in the unit of the prices")
    days: int = Field(description="Those that were scored, of the last 28 that have prices")
    backfilled_days: int = Field(description="Those of them that a backfill forecast")


class ZoneHealth(BaseModel):
    zone: str
    status: Status
    problems: list[Problem]
    recent_error: RecentError | None


class Health(BaseModel):
    status: Status = Field(description="The worst of the zones'; late if there is none")
    zones: list[ZoneHealth]


class Rate(BaseModel):
    start: datetime
    end: datetime
    value: float = Field(description="Per kWh")


class EvccFeed(RootModel[list[Rate]]):
    pass


class EmhassFeed(RootModel[dict[datetime, float]]):
    """From each interval's start to its price per kWh."""


class SensorFeed(_OfZone):
    price: float | None = Field(description="The present one")
    start: datetime = Field(description="Of the first of prices")
    minutes: int = Field(description="From each of prices to the next")
    auction_until: datetime = Field(description="Later prices are forecasts")
    prices: list[float]
