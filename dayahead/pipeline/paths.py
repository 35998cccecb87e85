"""The stored paths, drawn again for Python callers. This module is public."""

from datetime import date
from pathlib import Path

from dayahead.arrays import Floats
from dayahead.errors import DataError
from dayahead.markets.series import InputSet
from dayahead.markets.zones import find_zone
from dayahead.models.families.paths.simulation import Simulator
from dayahead.models.registry import parse_model
from dayahead.store.tables.paths import PATH_SIMULATORS
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones


def load_paths(
    zone: str,
    day: date | str,
    model: str = "paths",
    *,
    inputs: InputSet = "gate",
    warehouse: Path | str | None = None,
) -> Floats:
    """The paths that were issued for the week from `day`: (16000, 7, 2), off-peak before peak."""
    store, first_day = Warehouse(warehouse), date.fromisoformat(str(day))
    snapshot = store.snapshot()
    zone, model = find_zone(zone, known_zones(snapshot)).code, parse_model(model).label
    rows = snapshot.read(PATH_SIMULATORS, days=(first_day, first_day), zone=zone, model=model)
    for row in rows.to_pylist():
        if row["is_current"] and row["inputs"] == inputs:
            return Simulator.model_validate_json(row["simulator"]).draw()
    raise DataError(
        f"{store.root} has no paths of {model} for {zone} from {first_day} with {inputs} inputs. "
        "`dayahead run` or `dayahead backfill` makes them."
    )
