"""Somebody else's forecasts into the warehouse: all of them in one commit, or none."""

import hashlib
import json
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pyarrow as pa

from dayahead.arrays import Flags
from dayahead.errors import DataError, UnreadableError, UsageError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.rules import first_open_day
from dayahead.markets.series import InputSet
from dayahead.markets.zones import UNKNOWN_UNIT, Zone, find_zone
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.reading.documents import Document, ReadOptions
from dayahead.reading.files import documents_at
from dayahead.reading.forecast_tables import read_forecasts
from dayahead.reading.plain.assigning import TIME_ROLES
from dayahead.store.observations import interval_keys, newest_values
from dayahead.store.results import IMPORTED, Run, update_run, write_imported
from dayahead.store.tables.results import FORECASTS
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

_LONGEST_NAME = 64
_YEARS = np.array(["1980", "2101"], dtype="datetime64[s]")
# So many forecasts, all exact, are the prices themselves.
_FEWEST_TO_RECOGNISE = 23


@dataclass(frozen=True)
class ImportedModel:
    model: str
    first_day: date
    last_day: date
    stored: int
    unchanged: int


def import_forecasts(
    warehouse: Warehouse,
    paths: Sequence[Path],
    zone_code: str,
    options: ReadOptions,
    *,
    model: str | None = None,
    horizon: int = 1,
    inputs: InputSet = "gate",
) -> tuple[list[ImportedModel], list[str]]:
    """`options.columns` pairs headers with models; `model` names a file's only one. Also notes."""
    snapshot = warehouse.snapshot()
    zone = find_zone(zone_code, known_zones(snapshot))
    headers = _headers_by_model(options.columns, model)
    prices = newest_values(snapshot, zone.code, "price")
    if len(prices) == 0:
        raise DataError(f"{zone.code} has no prices to compare forecasts with. Import them first.")
    times = tuple(pair for pair in options.columns if pair[1] in TIME_ROLES)
    timezone = options.timezone and clock.check_timezone(options.timezone)
    options = replace(options, zone=zone, columns=times, timezone=timezone)
    documents = [each for path in paths for each in documents_at(path)]

    batches, notes = {}, []
    for label, header in headers.items():
        parts = []
        for document in documents:
            batch, said = read_forecasts(document, options, header, horizon)
            parts.append(_checked(batch, prices, zone, f"{document.name}, {label}"))
            notes += said
        batches[label] = _each_interval_once(Batch.joined(parts), zone, label, paths)

    imported = []
    with warehouse.write() as transaction:
        for label, batch in batches.items():
            run = _run(label, headers[label], batch, zone, documents, horizon, inputs)
            stored = write_imported(transaction, run, _rows(run, batch, zone))
            if stored:
                update_run(transaction, run, run.days_planned, run.started_at)
            days = clock.delivery_days(batch.start_utc[[0, -1]], zone.timezone).tolist()
            imported.append(ImportedModel(label, days[0], days[1], stored, len(batch) - stored))
        # Not listed in `documents`, or a re-parse would take them for prices.
        for document in documents:
            transaction.keep_raw(_sha256(document), document.content)
    return imported, list(dict.fromkeys(notes))


def _headers_by_model(
    columns: Sequence[tuple[str, str]], model: str | None
) -> Mapping[str, str | None]:
    named: list[tuple[str | None, str]] = [pair for pair in columns if pair[1] not in TIME_ROLES]
    if bool(named) == (model is not None):
        raise UsageError(
            "Name the forecasts either with --model NAME, for a table with one column of them, or "
            "with --column HEADER=NAME for each column."
        )
    headers: dict[str, str | None] = {}
    for header, given in named or [(None, model or "")]:
        name = given.strip().removeprefix(IMPORTED)
        if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable():
            raise UsageError(
                f"A model's name is 1 to {_LONGEST_NAME} printable characters: {name!r}."
            )
        if IMPORTED + name in headers:
            raise UsageError(f"--column gives the name {name!r} twice.")
        headers[IMPORTED + name] = header
    return headers


def _checked(batch: Batch, prices: Batch, zone: Zone, origin: str) -> Batch:
    unit = prices.unit or UNKNOWN_UNIT
    if batch.unit not in (None, unit) and unit != UNKNOWN_UNIT:
        raise UnreadableError(f"{origin} is in {batch.unit}, but the zone's prices are in {unit}.")
    if len(batch) == 0:
        raise UnreadableError(f"{origin} has no values.")
    local = clock.to_local(batch.start_utc, zone.timezone)

    def refuse(is_wrong: Flags, cause: str) -> None:
        if is_wrong.any():
            row = is_wrong.argmax()
            raise UnreadableError(f"{origin}: {batch.value[row]:g} at {local[row].item()} {cause}.")

    lowest, highest = zone.limits("price", unit)
    refuse((local < _YEARS[0]) | (local >= _YEARS[1]), "is not in the years 1980 to 2100")
    refuse(batch.minutes == clock.WHOLE_DAY, "stands for a whole day, not for an interval")
    refuse(local.astype(np.int64) % (60 * batch.minutes) != 0, "is off the market's grid")
    refuse(
        ~((lowest <= batch.value) & (batch.value <= highest)),
        f"is outside the market's limits, {lowest:g} to {highest:g} {unit}",
    )
    forecast, known = (interval_keys(each.start_utc, each.minutes) for each in (batch, prices))
    _, ours, theirs = np.intersect1d(forecast, known, return_indices=True)
    actual = prices.value[theirs]
    if len(ours) >= _FEWEST_TO_RECOGNISE and np.ptp(actual) and (batch.value[ours] == actual).all():
        raise UnreadableError(f"{origin} equals the published prices, so it is not a forecast.")
    return batch


def _each_interval_once(batch: Batch, zone: Zone, label: str, paths: Sequence[Path]) -> Batch:
    """In time order. Of two different forecasts, nothing tells which was made at this horizon."""
    facts = np.column_stack([batch.start_utc.astype(np.int64), batch.minutes, batch.value])
    batch = batch.take(np.unique(facts, axis=0, return_index=True)[1])
    ends = batch.start_utc + batch.minutes * clock.MINUTE
    if (overlaps := batch.start_utc[1:] < ends[:-1]).any():
        local = clock.to_local(batch.start_utc[1:][overlaps], zone.timezone)[0].item()
        where = paths[0] if len(paths) == 1 else "These files"
        raise UnreadableError(
            f"{where}: {label} has two forecasts for {local}. Import one horizon at a time."
        )
    return batch


def _sha256(document: Document) -> str:
    return hashlib.sha256(document.content).hexdigest()


def _run(
    label: str,
    header: str | None,
    batch: Batch,
    zone: Zone,
    documents: Sequence[Document],
    horizon: int,
    inputs: InputSet,
) -> Run:
    days = np.unique(clock.delivery_days(batch.start_utc, zone.timezone)) - (horizon - 1)
    files = [{"name": document.name, "sha256": _sha256(document)} for document in documents]
    return Run(
        run_id=uuid.uuid4().hex[:16],
        zone=zone.code,
        model=label,
        parameters=json.dumps({"column": header, "files": files}),
        inputs=inputs,
        origin="imported",
        horizon=horizon,
        first_day=days[0].item(),
        last_day=days[-1].item(),
        days_planned=len(days),
        code_version=code_version(),
        fingerprint=hashlib.sha256(batch.start_utc.tobytes() + batch.value.tobytes()).hexdigest(),
        started_at=clock.now(),
        flow_run_id=None,
    )


def _rows(run: Run, batch: Batch, zone: Zone) -> pa.Table:
    local = clock.to_local(batch.start_utc, zone.timezone)
    days = local.astype("datetime64[D]")
    shared = ("zone", "model", "inputs", "run_id", "origin", "horizon", "rules")
    first_days = days - (run.horizon - 1)
    return FORECASTS.rows(
        {name: getattr(run, name) for name in shared}
        | {"first_day": first_days, "delivery_day": days, "is_current": True}
        | {"start_utc": batch.start_utc, "start_local": local, "minutes": batch.minutes}
        | {"price": batch.value, "in_time": first_days >= first_open_day(zone, run.started_at)}
    )
