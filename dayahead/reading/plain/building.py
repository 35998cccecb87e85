"""A group of rows to batches: their numbers, times and units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone
from dayahead.reading.documents import DecimalMark
from dayahead.reading.files import Column, File, detect_decimal, parse_numbers
from dayahead.reading.files.numbers import CURRENCY, placed, shown_decimal
from dayahead.reading.plain import amounts
from dayahead.reading.plain.assigning import ADDITIVE
from dayahead.reading.plain.cuts import check_last_value
from dayahead.reading.plain.groups import Group, column_for
from dayahead.reading.plain.keys import Key, Keys
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.sums import added_up
from dayahead.reading.plain.times.columns import TimeColumns
from dayahead.reading.plain.times.issues import IssuePlacer, IssueTimes
from dayahead.reading.plain.times.placing import Placer
from dayahead.reading.plain.units import MEGAWATTS, PowerUnit, power_unit

SOURCE = "file"
_Numbers = tuple[Floats, Flags]


def _first_decorated(column: Column) -> str:
    """A cell with a currency beside its number, if there is one."""
    decorated = column.text[column.matches(r".*\d.*") & column.matches(f".*({CURRENCY}).*")]
    return decorated.iloc[0] if len(decorated) else ""


@dataclass
class Builder:
    file: File
    table: Table
    times: TimeColumns
    keys: Keys
    candidates: list[Column]
    slot_heading: str
    batches: list[Batch] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    losses: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    decimals: dict[Column, DecimalMark] = field(default_factory=dict)
    issues: IssueTimes | None = None

    def add(self, group: Group, by_series: Mapping[str, list[Column]]) -> None:
        self.decimals |= {one: self._decimal(one) for parts in by_series.values() for one in parts}
        parsed = self._parsed(by_series)
        timezone = self.file.options.timezone or group.zone.timezone
        batches = []
        for series, columns in by_series.items():
            total = np.sum([values for values, _ in parsed[series]], axis=0)
            key = self.keys.behind(group.rows, total, timezone)
            if key and series in ADDITIVE and key.name in self.table.picked and not key.is_date:
                batches.append(self._sum_of_rows(group, series, columns, key))
                del parsed[series]
            elif key and key.is_throughout:
                raise UsageError(key.question(series in ADDITIVE))
            elif key:
                self.doubts.append(key.question())
        batches += self._batches(group, by_series, parsed) if parsed else []
        self.batches += [part for batch in batches for part in group.in_zones_of_the_day(batch)]

    def _parsed(self, by_series: Mapping[str, list[Column]]) -> dict[str, list[_Numbers]]:
        return {
            series: [parse_numbers(column, self.decimals[column]) for column in columns]
            for series, columns in by_series.items()
        }

    def _batches(
        self,
        group: Group,
        by_series: Mapping[str, list[Column]],
        parsed: Mapping[str, list[_Numbers]],
    ) -> list[Batch]:
        all_values = [values for parts in parsed.values() for values, _ in parts]
        timezone, minutes = self.file.options.timezone, self._stated_minutes(group)
        plain = Placer(
            self.times, group.rows, group.zone, timezone, self.table.title, all_values, minutes
        )
        by_issue = IssuePlacer(plain, self.issues) if self.issues else None
        placer, issued = by_issue or plain, by_issue.issued if by_issue else None
        batches, last_asked = [], None
        for series, parts in parsed.items():
            filled: Flags = np.any([~np.isnan(values) | bad for values, bad in parts], 0)
            is_traded = series_kind(series).trading_days
            # Columns that are filled alike, as most are, share their times.
            if (asked := (filled.tobytes(), is_traded)) != last_asked:
                (starts, lengths), last_asked = placer.place(filled, is_traded), asked
            columns = by_series[series]
            names = [column.name for column in columns]
            self._note_gaps(series, names, np.array([np.isnan(values) for values, _ in parts]))
            batches.append(
                self._batch(
                    group,
                    series,
                    zip(columns, parts, strict=True),
                    starts,
                    lengths,
                    issued,
                    [*by_series],
                )
            )
        self.notes += placer.notes
        self.doubts += placer.doubts
        return batches

    def _sum_of_rows(self, group: Group, series: str, columns: list[Column], key: Key) -> Batch:
        """Where --where picks several parts of a series, each on rows of its own."""
        cells = self.keys.columns[key.name].text.iloc[group.rows].to_numpy()
        parts: dict[str, Batch] = {}
        for name in pd.unique(cells):
            own = {column.take(cells == name): self.decimals[column] for column in columns}
            self.decimals |= own
            rows, by_series = replace(group, rows=group.rows[cells == name]), {series: [*own]}
            parsed = self._parsed(by_series)
            total = np.sum([values for values, _ in parsed[series]], axis=0)
            if inner := self.keys.behind(rows.rows, total, group.zone.timezone):
                raise UsageError(inner.question())
            (parts[name],) = self._batches(rows, by_series, parsed)
        total, is_missing = added_up([*parts.values()])
        self.notes.append(f"{series} is the sum of the rows of {' and '.join(map(repr, parts))}.")
        self._note_gaps(series, [*parts], is_missing)
        return total

    def _note_gaps(self, series: str, names: list[str], is_missing: Flags) -> None:
        """`is_missing` has a row for each part of a sum."""
        for name, gaps in zip(names, is_missing & ~is_missing.all(axis=0), strict=True):
            if gaps.any():
                self.losses.append(
                    f"{gaps.sum():,} sum(s) of {series} were dropped because {name!r} is empty."
                )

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
        columns: Iterable[tuple[Column, _Numbers]],
        starts: Instants,
        minutes: Ints,
        issued: Instants | None,
        all_series: list[str],
    ) -> Batch:
        """Where a series has several columns it is their sum, and missing if one of them is."""
        total: Floats = np.zeros(len(starts))
        unit: str | None = "MW"
        rejected: list[Rejected] = []
        for column, numbers in columns:
            if self._ends_file(column):
                check_last_value(column, starts, minutes, group.zone.timezone)
                self.notes.append("The last line has no line end: check that its value is whole.")
            values, faults = placed(column, starts, *numbers)
            texts = [column.header, *column.above, self.slot_heading, group.unit, group.label or ""]
            if series_kind(series).unit == "MW":
                texts += [self.table.title]
                power = self._power_unit(series, texts)
                values = amounts.in_megawatts(values, power, starts, minutes, group.zone)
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

    def _power_unit(self, series: str, texts: list[str]) -> PowerUnit:
        written = next(filter(None, map(power_unit, texts)), None)
        stated = power_unit(self.file.options.power_unit or "")
        if written and stated and written != stated:
            raise UsageError(
                f"{self.file.name} gives {series} in {written.name}, not --unit {stated.name}."
            )
        unit = written or stated
        if unit is None:
            self.notes.append("Quantities with no unit are taken as MW; --unit says otherwise.")
        elif unit != MEGAWATTS:
            self.notes.append(f"{series} is converted from {unit.name} to MW.")
        return unit or MEGAWATTS

    def _unit(self, series: str, zone: Zone, texts: list[str], is_main: bool) -> str | None:
        stated = self.file.options.unit if is_main else None
        written = amounts.price_unit(texts, stated or zone.default_unit(series), series)
        if written and stated and written != stated:
            raise UsageError(f"{self.file.name} gives {series} in {written}, not --unit {stated}.")
        return written or stated
