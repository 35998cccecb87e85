"""From what a recalibration returns to the rows of the result tables."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import pyarrow as pa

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

    def all_rows(self, recordings: Sequence[Recording]) -> pa.Table:
        parts = [self.table.schema.empty_table()]
        for recording in recordings:
            run = recording.run
            shared = ("zone", "model", "inputs", "run_id", "origin", "rules")
            origin = {name: getattr(run, name) for name in shared}
            origin |= {"first_day": recording.issue.day, "is_current": True}
            origin["in_time"] = run.origin != "backfill" and recording.written_at <= recording.gate
            parts += [self.table.rows({**origin, **block}) for block in self.rows(recording)]
        return pa.concat_tables(parts).combine_chunks()


def all_recorders() -> Iterator[Recorder]:
    """The `RECORDERS` of each module here."""
    for module in iter_modules(__path__):
        yield from import_module(f"{__name__}.{module.name}").RECORDERS


def recorder_of(table: Table) -> Recorder:
    """It imports no more modules than it must."""
    return next(recorder for recorder in all_recorders() if recorder.table is table)
