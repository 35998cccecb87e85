"""Bidding zones: their clocks, gates, limits and publication rules."""

import re
import tomllib
from collections.abc import Mapping
from datetime import date, datetime, time, timedelta
from functools import cache
from importlib.resources import files
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from dayahead.errors import UsageError, unknown
from dayahead.markets import clock
from dayahead.markets.holidays import check_country
from dayahead.markets.points import ZoneWeather, builtin_weather
from dayahead.markets.series import InputSet, Publication, end_of_day, series_kind

UNKNOWN_UNIT = "unknown"
# For a market whose own limits are not known: wide enough for any real spike in a major currency.
FALLBACK_PRICE_LIMITS = (-5000.0, 25000.0)
RESULTS_AFTER_GATE = timedelta(minutes=75)
_LONGEST_CODE = 64


class Zone(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    code: str
    name: str = ""
    timezone: str
    country: str | None = None
    gate: time = time(12)
    unit: str = UNKNOWN_UNIT
    price_limits: dict[str, tuple[float, float]] = {}
    # The length of the auction's products, where it is known.
    minutes: Literal[15, 30, 60] | None = None
    quarter_hours_from: date | None = None
    first_day: date | None = None
    last_day: date | None = None
    publication: dict[str, Publication] = {}
    # Series in which long runs of one value, or of zeros, are real.
    flat_series: tuple[str, ...] = ()
    # These concern only how values come in, so they stay out of a forecast's fingerprint.
    # The country's own clock where the market runs on another, and that of numbered half-hours.
    civil_timezone: str | None = Field(default=None, exclude=True)
    settlement_timezone: str | None = Field(default=None, exclude=True)
    # Units that the prices once had, each with its last delivery day. They give way to `unit`.
    former_units: dict[str, date] = Field(default={}, exclude=True)
    weather: ZoneWeather = Field(default=ZoneWeather(), exclude=True)

    @field_validator("quarter_hours_from", mode="before")
    @classmethod
    def _false_is_never(cls, day: Any) -> Any:
        """TOML has no null. pydantic would take a number for seconds since 1970."""
        if day is not False and re.fullmatch(r"[+-]?[\d.]+", str(day)):
            raise ValueError("give a date such as 2025-10-01, or false")
        return None if day is False else day

    def today(self) -> date:
        return clock.now().astimezone(ZoneInfo(self.timezone)).date()

    def issue_time(self, delivery_day: date) -> datetime:
        """When bidding for this day closes."""
        eve = delivery_day - timedelta(days=1)
        return datetime.combine(eve, self.gate, ZoneInfo(self.timezone))

    def auction_minutes(self, delivery_day: date) -> int | None:
        if self.quarter_hours_from and delivery_day >= self.quarter_hours_from:
            return 15
        return self.minutes

    def rule(self, series: str) -> Publication:
        return self.publication.get(series) or series_kind(series).publication

    def cut_time(self, delivery_day: date, inputs: InputSet) -> datetime:
        """What a forecast that begins with this day may know is what was public by then."""
        if inputs != "afternoon":
            return self.issue_time(delivery_day)
        results = self.issue_time(delivery_day - timedelta(days=1)) + RESULTS_AFTER_GATE
        due = self.rule("price").at or time()
        return max(results, datetime.combine(results.date(), due, results.tzinfo))

    def known_until(
        self, series: str, delivery_day: date, inputs: InputSet, owner: "Zone | None" = None
    ) -> datetime:
        """A forecast of this day may use the intervals of `series` that end by this instant.

        `owner` is the zone whose series it is, if that is another.
        """
        owner, cut = owner or self, self.cut_time(delivery_day, inputs)
        by_convention = end_of_day(
            delivery_day + timedelta(days=series_kind(series).published_through), self.timezone
        )
        at_cut = owner.rule(series).known_until(cut, owner.timezone)
        # No rule can make an auction's result known before that auction has closed.
        if series == "price":
            has_closed = owner.issue_time(delivery_day) < cut
            at_cut = min(
                at_cut, end_of_day(delivery_day, self.timezone) if has_closed else by_convention
            )
        return max(at_cut, by_convention) if inputs == "published" else at_cut

    def default_unit(self, series: str) -> str:
        return series_kind(series).unit or self.unit

    def limits(self, series: str, unit: str) -> tuple[float, float]:
        """The values that a series can take in this zone."""
        kind = series_kind(series)
        if kind.unit is not None:
            return kind.limits or (-float("inf"), float("inf"))
        if kind.limits and unit == "EUR/MWh":
            return kind.limits
        return self.price_limits.get(unit, FALLBACK_PRICE_LIMITS)


@cache
def _definitions() -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath("zones.toml").read_text("utf-8"))


@cache
def builtin_zones() -> Mapping[str, Zone]:
    markets = _definitions()["markets"]
    zones = {}
    for code, entry in _definitions()["zones"].items():
        fields = markets[entry["market"]] | entry
        del fields["market"]
        zones[code] = Zone(code=code, weather=builtin_weather()[code], **fields)
    return zones


def match_zone(code: str, zones: Mapping[str, Zone]) -> Zone | None:
    """Codes match without regard to case."""
    wanted = code.strip().casefold()
    return next((zone for zone in zones.values() if zone.code.casefold() == wanted), None)


def find_zone(code: str, zones: Mapping[str, Zone]) -> Zone:
    zone = match_zone(code, zones)
    if zone is None:
        hint = "`dayahead zones` lists them; `dayahead import` with --timezone creates a new one."
        raise unknown("zone", code, zones, hint)
    return zone


def new_zone(code: str, timezone: str, country: str | None = None, name: str = "") -> Zone:
    code = code.strip()
    if not 0 < len(code) <= _LONGEST_CODE or not code.isprintable():
        raise UsageError(f"A zone's code is 1 to {_LONGEST_CODE} printable characters: {code!r}.")
    country = check_country(country) if country else None
    units = _definitions()["country_units"]
    unit = next((unit for unit, users in units.items() if country in users), UNKNOWN_UNIT)
    return Zone(
        code=code, name=name, timezone=clock.check_timezone(timezone), country=country, unit=unit
    )


_OVERRIDABLE = (
    *("name", "country", "gate", "price_limits", "publication", "flat_series"),
    *("minutes", "quarter_hours_from", "unit", "former_units", "weather"),
)
_UNIT = re.compile(r"([A-Z]{3}|ct|p|[öø]re)/[Mk]Wh")


def apply_overrides(zones: Mapping[str, Zone], text: str, origin: str) -> dict[str, Zone]:
    """The zones as changed by a user's TOML file, which has a table for each zone."""
    changed = dict(zones)
    try:
        for code, overrides in tomllib.loads(text).items():
            zone = find_zone(code, zones)
            changed[zone.code] = _overridden(changed[zone.code], overrides)
            for neighbour in changed[zone.code].weather.neighbours:
                find_zone(neighbour, zones)
    except (tomllib.TOMLDecodeError, UsageError) as error:
        raise UsageError(f"{origin}: {error}") from None
    return changed


def _overridden(zone: Zone, overrides: Any) -> Zone:
    if not isinstance(overrides, dict):
        raise UsageError(f"{zone.code} must be a table, as in [{zone.code}].")
    fields = dict(zone) | zone.model_dump()
    fields["weather"] = zone.weather.model_dump()
    for key, value in overrides.items():
        if key not in _OVERRIDABLE:
            raise unknown(f"setting of {zone.code}", key, _OVERRIDABLE)
        merges = isinstance(value, dict) and isinstance(fields[key], dict)
        fields[key] = fields[key] | value if merges else value
    try:
        zone = Zone(**fields)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, (zone.code, *first["loc"])))
        raise UsageError(f"{place}: {first['msg']}.") from None
    for series in (*zone.publication, *zone.flat_series):
        series_kind(series)
    for unit in (zone.unit, *zone.former_units):
        if unit != UNKNOWN_UNIT and not _UNIT.fullmatch(unit):
            raise UsageError(f"{zone.code}: {unit!r} is not a unit such as EUR/MWh.")
    if zone.gate.tzinfo:
        raise UsageError(f"{zone.code}.gate is a time on the market's clock, with no offset.")
    return zone.model_copy(update={"country": zone.country and check_country(zone.country)})
