"""What a scheduled run does for the readers of the price curve."""

from pathlib import Path

from dayahead.errors import DayaheadError, UsageError
from dayahead.models.registry import parse_model
from dayahead.pipeline.exporting.files import Shape, export
from dayahead.pipeline.exporting.placing import file_name, put_in_place
from dayahead.pipeline.operation.settings import Operation, Timetable
from dayahead.store.tables.curve import SCHEDULED_MODELS
from dayahead.store.tables.data import PRICES
from dayahead.store.warehouse import Warehouse


def renew_curve(operation: Operation, code: str) -> list[Path]:
    """Tell the view the zone's models, and write its files. One that fails stops no other."""
    timetable, warehouse = operation.timetables.get(code), operation.warehouse
    if not (operation.path and timetable and warehouse.snapshot().keys(PRICES, zone=code)):
        return []
    _record_models(warehouse, timetable)
    written, failures = [], []
    for each in (each for each in operation.settings.exports if each.covers(timetable.zone)):
        path = operation.path.parent / each.folder.expanduser() / file_name(code, each.format)
        shape = Shape(each.format, each.hourly, each.unit, each.timezone)
        try:
            put_in_place(path, export(warehouse, code, shape, days_back=each.days_back), "curve")
            written.append(path)
        except DayaheadError as error:
            failures.append(f"{path.name} was not renewed. {error}")
    if failures:
        raise UsageError(" ".join(failures))
    return written


def _record_models(warehouse: Warehouse, timetable: Timetable) -> None:
    labels = list(dict.fromkeys(parse_model(text).label for text in timetable.settings.models))
    key = {"zone": timetable.zone.code}
    rows = SCHEDULED_MODELS.rows(key | {"model": labels, "place": list(range(1, len(labels) + 1))})
    if not warehouse.snapshot().read(SCHEDULED_MODELS, zone=key["zone"]).equals(rows):
        with warehouse.write() as transaction:
            transaction.rewrite(SCHEDULED_MODELS, key, None, lambda _: rows)
