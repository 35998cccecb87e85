"""A plain table to batches: the steps in their order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.errors import UnreadableError, UsageError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone
from dayahead.reading.documents import DecimalMark, Reading
from dayahead.reading.files import Column, File, detect_decimal, parse_numbers, values_at
from dayahead.reading.files.numbers import CURRENCY, shown_decimal
from dayahead.reading.plain import amounts
from dayahead.reading.plain.cuts import check_last_value
from dayahead.reading.plain.groups import Group, column_for, groups
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.hour_files import with_hour
from dayahead.reading.plain.issues import IssuePlacer, IssueTimes
from dayahead.reading.plain.layout import Table, find_table
from dayahead.reading.plain.placing import Placer
from dayahead.reading.plain.selection import Selection
from dayahead.reading.plain.time_columns import TimeColumns, find_time_columns

SOURCE = "file"


def read_table(file: File, zones: Mapping[str, Zone]) -> Reading:
    """`zones` are those that the table's own rows may name."""
    options = file.options
    selection = Selection(file.name, _without_imputed(find_table(file)), options.columns)
    table = selection.table
    times = find_time_columns(table, selection.time_roles, selection.stated, options.date_order)
    times = with_hour(times, file.document)
    candidates = selection.find_candidates(times.used)
    builder = _Builder(file, table, times, [*candidates.values()], selection.slot_heading)
    if table.issued is not None:
        column = table.body.columns[table.issued]
        builder.issues = IssueTimes.of(column, options.date_order, times.moments.order)
    rows_read = 0
    for group in groups(table.body, options.zone, zones):
        rows_read += len(group.rows)
        builder.add(group, selection.columns_of(group))
    if not builder.batches:
        raise selection.no_series_error()
    if not any(map(len, builder.batches)):
        rejected = [one.reason for batch in builder.batches for one in batch.rejected]
        raise UnreadableError(rejected[0] if rejected else f"{file.name} has no values.")
    notes = (*selection.notes(), *table.notes, *times.notes, *builder.notes)
    if passed := len(table.body) - rows_read:
        notes += (f"Passed over {passed:,} row(s) of other zones.",)
    distinct = tuple(dict.fromkeys(notes))
    batches, doubts = tuple(builder.batches), _unnamed_issues(table, times)
    return Reading(file.name, selection.format, batches, distinct, selection.names, doubts)


def _unnamed_issues(table: Table, times: TimeColumns) -> tuple[str, ...]:
    """Without their issue times, values could be used before they were known."""
    return tuple(
        f"{table.body.origin}: {header!r} seems to say when each value became known. "
        f"Say --column '{header}=issued'."
        for at, header in enumerate(table.body.headers)
        if table.issued is None and at not in times.used and has_role(header, "issued")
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


def _first_decorated(column: Column) -> str:
    """A cell with a currency beside its number, if there is one."""
    decorated = column.text[column.matches(r".*\d.*") & column.matches(f".*({CURRENCY}).*")]
    return decorated.iloc[0] if len(decorated) else ""


@dataclass
class _Builder:
    file: File
    table: Table
    times: TimeColumns
    candidates: list[Column]
    slot_heading: str
    batches: list[Batch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    decimals: dict[Column, DecimalMark] = field(default_factory=dict)
    issues: IssueTimes | None = None

    def add(self, group: Group, by_series: Mapping[str, list[Column]]) -> None:
        if not by_series:
            return
        self.decimals |= {one: self._decimal(one) for parts in by_series.values() for one in parts}
        parsed = {
            series: [parse_numbers(column, self.decimals[column]) for column in columns]
            for series, columns in by_series.items()
        }
        all_values = [values for parts in parsed.values() for values, _ in parts]
        timezone, minutes = self.file.options.timezone, self._stated_minutes(group)
        plain = Placer(
            self.times, group.rows, group.zone, timezone, self.table.title, all_values, minutes
        )
        by_issue = IssuePlacer(plain, self.issues) if self.issues else None
        placer, issued = by_issue or plain, by_issue.issued if by_issue else None
        for series, columns in by_series.items():
            filled: Flags = np.any([~np.isnan(values) | bad for values, bad in parsed[series]], 0)
            starts, lengths = placer.place(filled, series_kind(series).trading_days)
            batch = self._batch(group, series, columns, starts, lengths, issued, [*by_series])
            self.batches.append(batch)
        self.notes += placer.notes

    def _decimal(self, column: Column) -> DecimalMark:
        """Columns pasted from two sources can differ, so the others decide only in a doubt."""
        mark = self.file.options.decimal or shown_decimal([column])
        mark = mark or shown_decimal(self.candidates) or detect_decimal([column])
        if mark == ",":
            self.notes.append("Numbers have a decimal comma.")
        return mark

    def _stated_minutes(self, group: Group) -> Ints | None:
        column = column_for(self.table.body, "minutes")
        if column is None:
            return None
        column = column.take(group.rows)
        spelled = column.text.str.replace(r"(?i)^pt|\s*m(in\w*)?$", "", regex=True)
        minutes = parse_numbers(replace(column, text=spelled))[0]
        return minutes.astype(np.int64) if np.isin(minutes, clock.RESOLUTIONS).all() else None

    def _batch(
        self,
        group: Group,
        series: str,
        columns: list[Column],
        starts: Instants,
        minutes: Ints,
        issued: Instants | None,
        all_series: list[str],
    ) -> Batch:
        """Where a series has several columns it is their sum, and missing if one of them is."""
        total: Floats = np.zeros(len(starts))
        unit: str | None = "MW"
        rejected: list[Rejected] = []
        for column in columns:
            if self._ends_file(column):
                check_last_value(column, starts, minutes, group.zone.timezone)
                self.notes.append("The last line has no line end: check that its value is whole.")
            values, faults = values_at(column, starts, self.decimals[column])
            texts = [column.header, self.slot_heading, group.unit, group.label or ""]
            if series_kind(series).unit == "MW":
                texts += [self.table.title]
                values, old = amounts.in_megawatts(values, texts, starts, minutes, group.zone)
                self.notes += [f"{series} is converted from {old} to MW."] if old else []
            else:
                is_main = amounts.is_main_price(series, all_series)
                texts += [_first_decorated(column)] + [self.table.title] * is_main
                unit = self._unit(series, group.zone, texts, is_main)
            total += values
            rejected += faults
        return Batch.of(
            group.zone.code, series, SOURCE, unit, starts, minutes, total, tuple(rejected), issued
        )

    def _ends_file(self, column: Column) -> bool:
        """Whether the file stops, with no line end, at this column's last cell."""
        body = self.table.body
        is_last = column.header == body.headers[-1] and column.lines[-1] == body.lines[-1]
        return body.open_ended and is_last and not self.slot_heading

    def _unit(self, series: str, zone: Zone, texts: list[str], is_main: bool) -> str | None:
        stated = self.file.options.unit if is_main else None
        written = amounts.price_unit(texts, stated or zone.default_unit(series), series)
        if written and stated and written != stated:
            raise UsageError(f"{self.file.name} gives {series} in {written}, not --unit {stated}.")
        return written or stated
