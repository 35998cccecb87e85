"""Scoring the stored paths once their prices are known."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pyarrow as pa

from dayahead.evaluation.scores import energy_score
from dayahead.markets import clock
from dayahead.models.base import LONGEST_HORIZON
from dayahead.models.families.paths.products import SERIES, daily_means
from dayahead.models.families.paths.simulation import Simulator
from dayahead.solvers.cores import one_blas_thread, spread
from dayahead.store.snapshot import Snapshot
from dayahead.store.tables.data import PRICES
from dayahead.store.tables.paths import PATH_SCORES, PATH_SIMULATORS
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

Row = dict[str, Any]
Actuals = Mapping[date, tuple[float, ...]]
_RECALIBRATION = ["zone", "model", "inputs", "first_day", "run_id"]


def score_paths(warehouse: Warehouse, zone: str) -> int:
    """Score the days whose prices are new or were corrected, and return how many scores that is."""
    snapshot = warehouse.snapshot()
    partitions = snapshot.keys(PATH_SIMULATORS, zone=zone)
    if not partitions:
        return 0
    actuals = _actuals(snapshot, zone)
    return sum(_score_model(warehouse, partition, actuals) for partition in partitions)


def _actuals(snapshot: Snapshot, zone: str) -> Actuals:
    """The off-peak and peak price of each day on which every price was observed."""
    rows = snapshot.read(PRICES, ["start_local", "minutes", "price", "imputed"], zone=zone)
    days, quarters = clock.slots_of(rows["start_local"].to_numpy(), 15)
    days, position = np.unique(days, return_inverse=True)
    minutes = rows["minutes"].to_numpy()
    observed = np.bincount(position, minutes * ~rows["imputed"].to_numpy())
    timezone = known_zones(snapshot)[zone].timezone
    length = (clock.midnights(days + 1, timezone) - clock.midnights(days, timezone)) // clock.MINUTE
    is_whole = (observed == length) & (np.bincount(position) > 1)
    chosen, number = is_whole[position], (np.cumsum(is_whole) - 1)[position]
    means = daily_means(rows["price"].to_numpy()[chosen], number[chosen], 15 * quarters[chosen])
    return dict(zip(days[is_whole].tolist(), map(tuple, means.tolist()), strict=True))


def _score_model(warehouse: Warehouse, partition: dict[str, Any], actuals: Actuals) -> int:
    snapshot = warehouse.snapshot()
    done = {_identity(row) for row in snapshot.read(PATH_SCORES, **partition).to_pylist()}
    simulators = snapshot.read(PATH_SIMULATORS, **partition)

    def is_due(issued: Row) -> bool:
        return any(_identity(row) not in done for row in _known_days(issued, actuals))

    due = list(filter(is_due, simulators.filter(simulators["is_current"]).to_pylist()))
    if not due:
        return 0
    with one_blas_thread():
        weeks = spread(lambda issued: _scored(issued, actuals), due)
    scores = [row for week in weeks for row in week]
    redone = {(row["inputs"], row["first_day"]) for row in due}

    def with_scores(old: pa.Table) -> pa.Table:
        kept = [row for row in old.to_pylist() if (row["inputs"], row["first_day"]) not in redone]
        return pa.Table.from_pylist(kept + scores, PATH_SCORES.schema)

    days = [day for _, day in redone]
    with warehouse.write() as transaction:
        transaction.rewrite(PATH_SCORES, partition, (min(days), max(days)), with_scores)
    return sum(_identity(row) not in done for row in scores)


def _identity(row: Row) -> tuple[Any, ...]:
    return tuple(row[name] for name in ("run_id", "first_day", "delivery_day", *SERIES))


def _known_days(issued: Row, actuals: Actuals) -> list[Row]:
    origin = {name: issued[name] for name in _RECALIBRATION}
    week = (issued["first_day"] + timedelta(days=ahead) for ahead in range(LONGEST_HORIZON))
    return [
        origin | {"delivery_day": day} | dict(zip(SERIES, actuals[day], strict=True))
        for day in week
        if day in actuals
    ]


def _scored(issued: Row, actuals: Actuals) -> list[Row]:
    paths = Simulator.model_validate_json(issued["simulator"]).draw()
    rows = _known_days(issued, actuals)
    for row in rows:
        draws = paths[:, (row["delivery_day"] - row["first_day"]).days]
        row["energy_score"] = float(energy_score(draws, np.array(actuals[row["delivery_day"]])))
    return rows
