"""The kinds of series, and when each becomes public."""

import re
import tomllib
from datetime import date, datetime, time, timedelta
from functools import cache
from importlib.resources import files
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict

from dayahead.errors import unknown

# Where the inputs are cut: at the gate; by the papers' convention; or the day before the gate,
# just after the previous auction's results.
InputSet = Literal["gate", "published", "afternoon"]


class Publication(BaseModel):
    """When a value becomes public.

    With `at`, a whole day comes at once, at that time of the market's clock, `days_before` its
    delivery. With `minutes_after`, each interval comes that long after it ends. With neither, a
    day is there in time for its own auction.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    at: time | None = None
    days_before: int = 1
    minutes_after: int | None = None

    def known_until(self, issued: datetime, timezone: str) -> datetime:
        """Intervals that end by this instant are public at the time `issued`."""
        if self.minutes_after is not None:
            return issued - timedelta(minutes=self.minutes_after)
        local = issued.astimezone(ZoneInfo(timezone))
        is_out = self.at is None or local.time() >= self.at
        last_day = local.date() + timedelta(days=self.days_before - (not is_out))
        return end_of_day(last_day, timezone)


def known_horizons(inputs: InputSet) -> int:
    """In the afternoon the next day's prices are out, so a forecast begins with horizon 2."""
    return int(inputs == "afternoon")


def end_of_day(day: date, timezone: str) -> datetime:
    return datetime.combine(day + timedelta(days=1), time(), ZoneInfo(timezone))


class Plausibility(BaseModel):
    """By what factors a series may depart from its own past. None sets no bound.

    A day's level is its mean absolute value. The usual level is the median of recent days'.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    fewest_days: int  # of past, before anything is judged
    # A level is too low if it is both so far below the lowest recent one, and below the usual.
    fall: float
    fall_from_usual: float = 1
    rise: float | None = None  # of a level, above the highest recent one
    wild_rise: float | None = None  # of one value, above the highest of the last year
    wild_fall: float | None = None  # of one value, below the lowest recent level
    # A level that is so far from the usual one is another unit, and is never accepted by lasting.
    unit_factor: float = 300
    # Below this size factors say nothing. A series that stays above it has no day of zeros.
    small: float = 0
    in_cents: bool = False  # whether its decimals tell its unit, as an auction's do
    metered: bool = False  # whether a quarter-hour's energy can be mistaken for its power


class SeriesKind(BaseModel):
    """One entry of series.toml."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    description: str
    # None for prices, which are in the zone's unit.
    unit: str | None = None
    publication: Publication
    # What the papers take as known: the last day, counted from the delivery day.
    published_through: int
    limits: tuple[float, float] | None = None
    frozen_hours: int | None = None
    false_zero_hours: int | None = None
    trading_days: bool = False
    plausibility: Plausibility | None = None


@cache
def series_kinds() -> dict[str, SeriesKind]:
    """By name. A name that ends in `*` stands for a family."""
    entries = tomllib.loads(files(__package__).joinpath("series.toml").read_text("utf-8"))
    shared = entries.pop("plausibility")
    return {
        name: SeriesKind(**entry | {"plausibility": shared.get(entry.get("plausibility"))})
        for name, entry in entries.items()
    }


def series_kind(name: str) -> SeriesKind:
    kinds = series_kinds()
    for pattern, kind in kinds.items():
        if re.fullmatch(pattern.replace("*", r"[\w-]+"), name):
            return kind
    named = [pattern for pattern in kinds if "*" not in pattern]
    raise unknown("series", name, named, "An input of your own is named x_<name>.")
