"""From what a recalibration returns to the rows of the result tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from dayahead.markets.zones import Zone
from dayahead.models.base import Model
from dayahead.models.issuing import Issue
from dayahead.store.definitions import Table
from dayahead.store.results import Run


@dataclass(frozen=True, eq=False)
class Recording:
    issue: Issue
    run: Run
    model: Model
    zone: Zone
    written_at: datetime
    previous_day: date | None  # the first day of the model's latest recalibration before this one

    @property
    def gate(self) -> datetime:
        return self.zone.issue_time(self.issue.day)


@dataclass(frozen=True)
class Recorder:
    """`rows` yields blocks of the table's own columns, or none if the model has no such result."""

    table: Table  # a `result_table`
    rows: Callable[[Recording], Iterable[Mapping[str, Any]]]


@cache
def all_recorders() -> tuple[Recorder, ...]:
    """The `RECORDERS` of each module here."""
    modules = (import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__))
    return tuple(recorder for module in modules for recorder in module.RECORDERS)
