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

InputSet = Literal["gate", "published"]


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


def end_of_day(day: date, timezone: str) -> datetime:
    return datetime.combine(day + timedelta(days=1), time(), ZoneInfo(timezone))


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


@cache
def series_kinds() -> dict[str, SeriesKind]:
    """By name. A name that ends in `*` stands for a family."""
    entries = tomllib.loads(files(__package__).joinpath("series.toml").read_text("utf-8"))
    return {name: SeriesKind(**entry) for name, entry in entries.items()}


def series_kind(name: str) -> SeriesKind:
    kinds = series_kinds()
    for pattern, kind in kinds.items():
        if re.fullmatch(pattern.replace("*", r"[\w-]+"), name):
            return kind
    named = [pattern for pattern in kinds if "*" not in pattern]
    raise unknown("series", name, named, "An input of your own is named x_<name>.")
