"""Somebody else's price forecasts, from a plain table with a column for each model."""

from dataclasses import replace

import numpy as np

from dayahead.errors import UnreadableError, UsageError, unknown
from dayahead.markets.batch import Batch
from dayahead.reading.documents import Document, ReadOptions
from dayahead.reading.files import Column, File, parse_numbers
from dayahead.reading.plain import read_table
from dayahead.reading.plain.assigning import key
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.layout import find_table
from dayahead.reading.plain.selection import Selection
from dayahead.reading.plain.times.columns import find_time_columns
from dayahead.reading.plain.zone_names import ZoneNames

_ALL_SLOTS = "*"


def read_forecasts(
    document: Document, options: ReadOptions, header: str | None, horizon: int
) -> tuple[Batch, list[str]]:
    """The column under `header`, or else the only one with values; and notes for the user.

    `options` has the zone, and in `columns` at most which columns are the start or the end.
    """
    assert options.zone is not None
    file = File(document, options)
    names = ZoneNames({options.zone.code: options.zone})
    selection = Selection(file.name, find_table(file), options.columns, names)
    _check_one_forecast_a_row(selection, horizon)
    if header is None:
        header = _only_column(selection, options)
    # The reader would pass over a header that it does not find, and take the actual prices instead.
    for wanted in (header, *dict(options.columns)):
        if key(wanted) not in map(key, selection.names):
            raise unknown(f"column of {file.name}:", wanted, selection.names)
    file.options = replace(options, columns=(*options.columns, (header, "price")))
    reading = read_table(file, names.zones)
    batches = [batch for batch in reading.batches if batch.series == "price"]
    units = {batch.unit for batch in batches}
    if len(units) > 1:
        raise UnreadableError(f"{file.name} gives {header!r} in more than one unit.")
    if not batches:
        raise UnreadableError(f"{file.name} has no forecasts under {header!r}.")
    batch = Batch.joined(batches)
    notes = [note for note in reading.notes if not note.startswith(("Read ", "Ignored "))]
    for row in batch.rejected:
        if row.rule != "nonexistent_time":
            raise UnreadableError(row.reason)
    if batch.rejected:
        notes.append(f"Passed over {len(batch.rejected):,} row(s) at times that the clocks skip.")
    return batch, notes


def _check_one_forecast_a_row(selection: Selection, horizon: int) -> None:
    """Rows of several models, horizons or quantiles would all be taken for one forecast."""
    for column in selection.table.body.columns:
        name = key(column.header)
        if name == "horizon":
            cause = f"is not the horizon that is imported, {horizon}. Give each its own file."
            column.refuse(parse_numbers(column)[0] != horizon, cause)
        elif name in ("model", "quantile"):
            cause = f"is a second {name}. Give each its own file or its own column."
            column.refuse((column.text != column.text.iloc[0]).to_numpy(), cause)


def _only_column(selection: Selection, options: ReadOptions) -> str:
    if _ALL_SLOTS in selection.names:
        return _ALL_SLOTS
    times = find_time_columns(selection.table, selection.time_roles, (), options.date_order)
    numeric = {
        at: column.header
        for at, column in selection.find_candidates(times.used).items()
        if not has_role(column.header, "forecasting") and _holds_numbers(column)
    }
    if len(numeric) != 1:
        names = ", ".join(repr(header or at + 1) for at, header in numeric.items()) or "none"
        raise UsageError(
            f"{selection.file_name}: --model needs one column of numbers, and it has {names}. "
            "Say which is whose with --column HEADER=MODEL."
        )
    return str(next(iter(numeric)) + 1)


def _holds_numbers(column: Column) -> bool:
    """With either decimal mark: which one it is, the reader finds out."""
    return bool(np.isfinite([parse_numbers(column, ".")[0], parse_numbers(column, ",")[0]]).any())
