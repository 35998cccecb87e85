"""What the API can be asked. An unknown parameter is refused, since it may be a misspelt one."""

from datetime import date, timedelta
from typing import Annotated, ClassVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from dayahead.errors import UsageError

_YEARS = range(1972, 2200)
_UNIT = "kWh, MWh, or a unit of the zone's currency such as ct/kWh. Default: that of its prices"


def _checked_day(day: date) -> date:
    if day.year not in _YEARS:
        raise ValueError(f"days lie in the years {_YEARS[0]} to {_YEARS[-1]}")
    return day


_Day = Annotated[date, AfterValidator(_checked_day)]
_Text = Annotated[str, Field(min_length=1, max_length=64)]


class Question(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class HealthQuery(Question):
    zone: _Text | None = Field(None, description="A zone's code. Default: all")


class ZoneQuery(Question):
    zone: _Text = Field(description="A zone's code", examples=["DE-LU"])


class SpanQuery(ZoneQuery):
    most_days: ClassVar[int]

    start: _Day | None = Field(None, description="The first delivery day")
    end: _Day | None = Field(None, description="The last delivery day. Default: as far as allowed")

    def span(self, usual_start: date) -> tuple[date, date]:
        longest = timedelta(days=self.most_days - 1)
        is_before = self.end is not None and self.end < usual_start
        first = self.start or (self.end if self.end and is_before else usual_start)
        last = self.end or first + longest
        if last < first:
            raise UsageError(f"The end, {last}, is before the start, {first}.")
        if last - first > longest:
            raise UsageError(f"Ask for at most {self.most_days} days at a time.")
        return first, last


class CurveQuery(SpanQuery):
    most_days = 92

    hourly: bool = Field(False, description="The mean of each hour")
    unit: _Text | None = Field(None, description=_UNIT)
    timezone: _Text | None = Field(None, description="Of start_local. Default: the market's clock")


class PercentilesQuery(SpanQuery):
    most_days = 16

    unit: _Text | None = Field(None, description=_UNIT)


class SpikesQuery(SpanQuery):
    most_days = 366


class FeedQuery(SpanQuery):
    most_days = 9

    hourly: bool = Field(False, description="The mean of each hour")
    surcharge: float = Field(
        0, ge=-10_000, le=10_000, description="Added to each kWh before tax, in whole money"
    )
    tax: float = Field(0, ge=0, le=1, description="A share, such as 0.19")
