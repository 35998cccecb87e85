"""What needs an operator's attention in a scheduled zone, and the record of what was reported."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import duckdb

from dayahead.markets import clock
from dayahead.markets.series import series_kind
from dayahead.models.base import Model
from dayahead.models.registry import parse_model
from dayahead.pipeline.operation.deadlines import has_day
from dayahead.pipeline.operation.settings import RESULTS_WAIT, Operation, Timetable
from dayahead.pipeline.operation.spike_alerts import likely_spike, spikes_seen
from dayahead.store.excerpt import excerpt
from dayahead.store.tables.alerts import ALERTS
from dayahead.store.tables.data import PRICES
from dayahead.store.tables.results import FORECASTS, QUANTILES, RECALIBRATIONS
from dayahead.store.warehouse import Warehouse

Kind = Literal[
    "failure", "missing", "stale", "at risk", "degraded", "drift", "spike", "likely spike"
]

# A run that begins to forecast at the cut-off needs a little time.
_FORECAST_GRACE = timedelta(minutes=10)
_STALE_INPUT_DAYS = 2
_STALE_FUEL_DAYS = 6
_DRIFT_RECENT_DAYS, _DRIFT_PAST_DAYS = 14, 56
# The drift's year and four weeks, back from a last day that may be two weeks old.
_DAYS_READ = 420
_TABLES_READ = (PRICES, FORECASTS, QUANTILES, RECALIBRATIONS, ALERTS)
# These last for weeks, and are reported again only after so many days.
_REPEAT_AFTER_DAYS = {"drift": 7}


@dataclass(frozen=True)
class Problem:
    zone: str
    day: date
    kind: Kind
    subject: str
    message: str

    def __str__(self) -> str:
        return f"{self.zone} {self.kind}: {self.message}"


def problems(
    operation: Operation,
    timetable: Timetable,
    day: date | None = None,
    models: Sequence[Model] = (),
) -> list[Problem]:
    """As things stand now, for the forecast of `day`, or of the last day that is due.

    A run names its `models`, and is also told of spikes. They are no fault, so `status` is not.
    """
    zone, warehouse = timetable.zone, operation.warehouse
    day = day or timetable.last_day_due(timetable.cutoff, _FORECAST_GRACE)
    if not warehouse.exists():
        return [Problem(zone.code, day, "missing", "", f"no warehouse at {warehouse.root}")]
    labels = [model.label for model in models or map(parse_model, timetable.settings.models)]
    with excerpt(warehouse, zone.code) as stored:
        stored.show(*_TABLES_READ, since=day - timedelta(days=_DAYS_READ))
        connection = stored.connection
        return [
            *_forecast_problems(connection, zone.code, labels, day),
            *_stale_series(connection, warehouse, timetable, day),
            *_drift(connection, zone.code, labels, day, operation.settings.drift_ratio),
            *(_spikes(connection, timetable, labels, day) if models else ()),
        ]


def _spikes(
    connection: duckdb.DuckDBPyConnection, timetable: Timetable, labels: Sequence[str], day: date
) -> Iterator[Problem]:
    zone, settings = timetable.zone.code, timetable.settings
    for when, direction, text in (
        spikes_seen(connection, zone, day) if settings.alert_spikes else ()
    ):
        yield Problem(zone, when, "spike", direction, text)
    least = settings.alert_spike_probability
    if least and (message := likely_spike(connection, zone, day, labels, least)):
        yield Problem(zone, day, "likely spike", "up", message)


def _forecast_problems(
    connection: duckdb.DuckDBPyConnection, zone: str, labels: Sequence[str], day: date
) -> Iterator[Problem]:
    query = """SELECT model, notes FROM recalibrations
        WHERE zone = ? AND first_day = ? AND origin = 'daily' AND is_current"""
    notes = dict(connection.execute(query, [zone, day]).fetchall())
    query = """SELECT subject, arg_max(message, raised_at) FROM alerts
        WHERE zone = ? AND delivery_day = ? AND kind = 'failure' GROUP BY subject"""
    failures = dict(connection.execute(query, [zone, day]).fetchall())
    for label in labels:
        if notes.get(label):
            yield Problem(
                zone, day, "degraded", label, f"{label} for {day}: {'; '.join(notes[label])}"
            )
        elif label not in notes and label in failures:
            yield Problem(zone, day, "failure", label, failures[label])
        elif label not in notes:
            yield Problem(zone, day, "missing", label, f"{label} has no forecast for {day}")


def _stale_series(
    connection: duckdb.DuckDBPyConnection, warehouse: Warehouse, timetable: Timetable, day: date
) -> Iterator[Problem]:
    """The price, and the series that the models have read in the last month."""
    zone, snapshot = timetable.zone, warehouse.snapshot()
    query = """SELECT DISTINCT unnest(series_used) FROM recalibrations
        WHERE zone = ? AND origin = 'daily' AND first_day > ?::DATE - 31"""
    used = {name for (name,) in connection.execute(query, [zone.code, day]).fetchall()}
    expected = {"price": timetable.last_day_due(timetable.results, RESULTS_WAIT)}
    for name in sorted(name for name in used - {"price"} if "@" not in name):
        allowed = _STALE_FUEL_DAYS if series_kind(name).trading_days else _STALE_INPUT_DAYS
        expected[name] = zone.today() - timedelta(days=allowed)
    for name, last in expected.items():
        if not has_day(snapshot, zone, name, last):
            yield Problem(zone.code, day, "stale", name, f"{name} does not reach the end of {last}")


def _drift(
    connection: duckdb.DuckDBPyConnection, zone: str, labels: Sequence[str], day: date, ratio: float
) -> Iterator[Problem]:
    query = """SELECT model, recent_mae, past_mae FROM stored.drift_scored_since(?)
        WHERE zone = ? AND list_contains(?, model) AND inputs = 'gate' AND horizon = 1
            AND recent_days >= ? AND past_days >= ? AND mae_ratio > ? ORDER BY model"""
    since = day - timedelta(days=_DRIFT_RECENT_DAYS)
    parameters = [since, zone, labels, _DRIFT_RECENT_DAYS, _DRIFT_PAST_DAYS, ratio]
    for model, recent, past in connection.execute(query, parameters).fetchall():
        message = f"{model} has a recent mean absolute error of {recent:.2f}, against {past:.2f}"
        yield Problem(zone, day, "drift", model, message)


def unreported(warehouse: Warehouse, found: Sequence[Problem], notifying: bool) -> list[Problem]:
    """Those not yet on record; when `notifying`, also those whose notification failed."""

    def is_reported(problem: Problem) -> bool:
        since = problem.day - timedelta(days=_REPEAT_AFTER_DAYS.get(problem.kind, 1) - 1)
        rows = warehouse.snapshot().read(ALERTS, days=(since, problem.day)).to_pylist()
        return any(
            (row["zone"], row["kind"], row["subject"])
            == (problem.zone, problem.kind, problem.subject)
            and (row["notified"] or not notifying)
            for row in rows
        )

    return [problem for problem in found if not is_reported(problem)]


def record_alerts(warehouse: Warehouse, found: Sequence[Problem], notified: bool) -> None:
    names = {"zone": "zone", "delivery_day": "day", "kind": "kind", "subject": "subject"}
    columns = {column: [getattr(each, field) for each in found] for column, field in names.items()}
    rows = columns | {"message": [each.message for each in found]}
    with warehouse.write() as transaction:
        transaction.append(
            ALERTS, {}, ALERTS.rows(rows | {"raised_at": clock.now(), "notified": notified})
        )
