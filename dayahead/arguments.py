"""Checking what Python callers pass."""

from datetime import date, datetime
from typing import get_args

from dayahead.errors import UsageError, unknown
from dayahead.markets.series import InputSet


def as_day(day: date | str) -> date:
    if isinstance(day, datetime):
        return day.date()
    try:
        return day if isinstance(day, date) else date.fromisoformat(day)
    except (TypeError, ValueError):
        raise UsageError(f"'{day}' is not a day in the form 2025-01-31.") from None


def as_input_set(inputs: InputSet) -> InputSet:
    if inputs not in get_args(InputSet):
        raise unknown("input set", inputs, get_args(InputSet))
    return inputs
