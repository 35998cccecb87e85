"""Sets of delivery days, as ranges and as text."""

from collections.abc import Iterable
from datetime import date, timedelta

Span = tuple[date, date]  # both ends included


def days_from(first: date, last: date) -> set[date]:
    return {first + timedelta(days=offset) for offset in range((last - first).days + 1)}


def spans(days: Iterable[date], reach: int = 1) -> list[Span]:
    """Runs of days. Two runs are joined where together they are at most `reach` days long."""
    found: list[Span] = []
    for day in sorted(days):
        if found and ((day - found[-1][1]).days == 1 or (day - found[-1][0]).days < reach):
            found[-1] = found[-1][0], day
        else:
            found.append((day, day))
    return found


def write_days(days: Iterable[date]) -> str:
    """As ISO 8601 intervals: "2025-01-01/2025-01-03 2025-02-01/2025-02-01"."""
    return " ".join(f"{first}/{last}" for first, last in spans(days))


def read_days(text: str) -> set[date]:
    ranges = (days_from(*map(date.fromisoformat, span.split("/"))) for span in text.split())
    return set().union(*ranges)


def describe_days(days: Iterable[date], most: int = 3) -> str:
    """For a message: the newest runs, and how many more there are."""
    runs = [str(first) if first == last else f"{first} to {last}" for first, last in spans(days)]
    earlier = f" and {len(runs) - most} earlier ranges" if len(runs) > most else ""
    return ", ".join(runs[-most:]) + earlier
