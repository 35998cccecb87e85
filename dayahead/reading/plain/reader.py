"""A plain table to batches: the steps in their order."""

from collections.abc import Mapping
from dataclasses import replace

from dayahead.errors import UnreadableError
from dayahead.markets.zones import Zone
from dayahead.memory import release_freed_memory
from dayahead.reading.documents import Reading
from dayahead.reading.files import File
from dayahead.reading.files.numbers import MISSING
from dayahead.reading.plain.building import Builder
from dayahead.reading.plain.groups import Grouping, column_for
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.keys import Keys, rows_where
from dayahead.reading.plain.layout import Table, find_table
from dayahead.reading.plain.selection import Selection
from dayahead.reading.plain.times.columns import TimeColumns, find_time_columns
from dayahead.reading.plain.times.hour_files import with_hour
from dayahead.reading.plain.times.issues import IssueTimes
from dayahead.reading.plain.zone_names import ZoneNames


def read_table(
    file: File, zones: Mapping[str, Zone], aliases: Mapping[str, str] | None = None
) -> Reading:
    """`zones` are those that the table's own rows may name, also by one of the `aliases`."""
    options, names = file.options, ZoneNames(zones, aliases or {})
    table = _without_imputed(rows_where(find_table(file), options.where))
    selection = Selection(file.name, table, options.columns, names)
    table = selection.table
    times = find_time_columns(table, selection.time_roles, selection.stated, options.date_order)
    times = with_hour(times, file.document)
    release_freed_memory()
    candidates = selection.find_candidates(times.used)
    keys = Keys(table, times)
    builder = Builder(file, table, times, keys, [*candidates.values()], selection.slot_heading)
    if table.issued is not None:
        column = table.body.columns[table.issued]
        builder.issues = IssueTimes.of(column, options.date_order, times.moments.order)
    grouping = Grouping(table, keys, options, names)
    for group in grouping.groups():
        builder.add(group, selection.columns_of(group))
    if not builder.batches:
        raise selection.no_series_error()
    if not any(map(len, builder.batches)):
        rejected = [one.reason for batch in builder.batches for one in batch.rejected]
        causes = " ".join([f"{file.name} has no values.", *builder.losses])
        raise UnreadableError(rejected[0] if rejected else causes)
    notes = (
        *selection.notes(grouping.column_name),
        *table.notes,
        *times.notes,
        *builder.notes,
        *builder.losses,
    )
    doubts = (*_unnamed_issues(table, times), *grouping.doubts, *selection.doubts, *builder.doubts)
    notes = tuple(dict.fromkeys([*notes, *grouping.notes]))
    batches = tuple(builder.batches)
    return Reading(file.name, selection.format, batches, notes, selection.names, doubts)


def _unnamed_issues(table: Table, times: TimeColumns) -> tuple[str, ...]:
    """Without their issue times, values could be used before they were known."""
    return tuple(
        f"{table.body.origin}: {header!r} seems to say when each value became known. "
        f"Say --column '{header}=issued'."
        for at, header in enumerate(table.body.headers)
        if table.issued is None and at not in times.used and has_role(header, "issued")
        if not table.body.columns[at].matches(MISSING).all()
    )


def _without_imputed(table: Table) -> Table:
    """An export of clean prices holds repairs, which were never published."""
    flags = column_for(table.body, "imputed")
    if flags is None or not (imputed := flags.matches("true|1|yes")).any():
        return table
    if imputed.all():
        raise UnreadableError(f"{table.body.origin} has only rows that are marked as imputed.")
    note = f"Passed over {imputed.sum():,} row(s) marked as imputed."
    return replace(table, body=table.body.take(~imputed), notes=(*table.notes, note))
