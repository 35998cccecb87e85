"""National public holidays."""

from functools import cache

import holidays
import numpy as np
from holidays.registry import EntityLoader

from dayahead.arrays import Days, Flags
from dayahead.errors import unknown


def check_country(code: str) -> str:
    supported = list(EntityLoader.get_country_codes(include_aliases=False))
    if code.upper() not in supported:
        raise unknown("country", code, supported, "Use a two-letter ISO code.")
    return code.upper()


@cache
def _holidays_of_year(country: str, year: int) -> Days:
    # Swedish law counts every Sunday as a holiday; the weekday dummies already cover those.
    calendar = holidays.country_holidays(country, years=year, language="en_US")
    days = [day for day, name in calendar.items() if name != "Sunday"]
    return np.array(sorted(days), dtype="datetime64[D]")


def is_holiday(days: Days, country: str | None) -> Flags:
    if country is None or len(days) == 0:
        return np.zeros(len(days), dtype=bool)
    years = range(days.min().item().year, days.max().item().year + 1)
    return np.isin(days, np.concatenate([_holidays_of_year(country, year) for year in years]))
