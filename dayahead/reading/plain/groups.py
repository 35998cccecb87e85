"""Tables whose rows name their zone or series, split into one group of rows for each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.errors import UsageError, unknown
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone, find_zone
from dayahead.reading.documents import ReadOptions
from dayahead.reading.files import Column, Grid
from dayahead.reading.plain.assigning import listed
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.keys import Keys
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.zone_names import ZoneNames, tidy


@dataclass(frozen=True)
class Group:
    zone: Zone
    label: str | None  # what the column of series says, where there is one
    unit: str  # what the columns of units say
    rows: Ints
    # Where the rows name a country: the zones that it had in turn, as far as they are wanted.
    eras: tuple[Zone, ...] = ()

    def in_zones_of_the_day(self, batch: Batch) -> list[Batch]:
        if not self.eras:
            return [batch]
        days = clock.delivery_days(batch.start_utc, self.zone.timezone)
        parts: list[Batch] = []
        for zone in self.eras:
            first, last = (np.datetime64(day, "D") for day in (zone.first_day, zone.last_day))
            part = replace(batch.take(~(days < first) & ~(days > last)), zone=zone.code)
            parts += [replace(part, rejected=()) if parts else part] if len(part) else []
        return parts or [batch.take(slice(0))]


def column_for(body: Grid, role: str) -> Column | None:
    return next((column for column in body.columns if has_role(column.header, role)), None)


class Grouping:
    def __init__(self, table: Table, keys: Keys, options: ReadOptions, names: ZoneNames) -> None:
        self._table, self._names, self._options, self._chosen = table, names, options, options.zone
        self._origin = table.body.origin
        self.notes: list[str] = []
        self.doubts: list[str] = []
        countries = [one for one in keys.columns.values() if has_role(one.header, "country")]
        self._column = column_for(table.body, "zone")
        if self._column is None:
            dividing = [one for one in keys.dividing() if not has_role(one.header, "series")]
            fitting = filter(self._names_zones, countries * (not self._chosen) + dividing)
            self._column = next(fitting, None)
        self.column_name = self._column.name if self._column else None
        if self._column is None and countries:
            self._doubt_other_market(countries[0])

    def groups(self) -> Iterator[Group]:
        body = self._table.body
        blank = pd.Series("", index=range(len(body)), dtype="str")
        written = blank if self._column is None else self._column.text
        codes = written.unique().tolist()
        meant = self._picked(codes, self._chosen) if self._chosen else self._all(codes)
        # Two spellings of one zone are one group, so that a clash between them is seen.
        spelling = {code: next(one for one in meant if meant[one] == meant[code]) for code in meant}
        series_column = column_for(body, "series")
        units = [column.text for column in body.columns if has_role(column.header, "unit")]
        keys = pd.DataFrame(
            {
                "zone": written.replace({old: to for old, to in spelling.items() if old != to}),
                "label": blank if series_column is None else series_column.text,
                "unit": _units(units) if units else blank,
            }
        )
        if self._column is not None and self._column.header:
            self.notes.append(f"The rows' zones are those under {self._column.header!r}.")
        if others := [code for code in codes if code not in meant]:
            self.notes.append(
                f"Passed over {written.isin(others).sum():,} row(s) of "
                f"{'other' if self._chosen else 'unknown'} zones: {listed(map(repr, others))}."
            )
        for rows in keys.groupby(list(keys.columns), sort=False).indices.values():
            code, label, unit = keys.iloc[rows[0]]
            if code in meant:
                zone, eras = meant[code]
                label = None if series_column is None else label
                yield Group(zone, label, unit, np.asarray(rows, dtype=np.int64), eras)

    def _names_zones(self, column: Column) -> bool:
        codes = column.text.unique().tolist()
        if self._chosen:
            return bool(self._spellings(codes, self._chosen))
        needed = 1 if has_role(column.header, "country") else 2
        return sum(bool(self._names.meant_by(code)) for code in codes) >= needed

    def _spellings(self, codes: list[str], zone: Zone) -> list[str]:
        exact = [code for code in codes if tidy(code).casefold() == tidy(zone.code).casefold()]
        return exact or [
            code
            for code in codes
            if any(one.code == zone.code for one in self._names.meant_by(code, codes))
        ]

    def _all(self, codes: list[str]) -> dict[str, tuple[Zone, tuple[Zone, ...]]]:
        """By code, its zone and its eras."""
        if codes == [""]:
            raise UsageError(
                f"{self._origin} is a plain table that names no zone. Give it with --zone."
            )
        meant = {code: zones for code in codes if (zones := self._names.meant_by(code, codes))}
        # A publisher's table has many markets, but one of series is the user's own, to be whole.
        if len(meant) < (len(codes) if column_for(self._table.body, "series") else 1):
            try:
                find_zone(next(code for code in codes if code not in meant), self._names.zones)
            except UsageError as error:
                raise UsageError(f"{self._origin}: {error}") from None
        return {code: (zones[0], zones * (len(zones) > 1)) for code, zones in meant.items()}

    def _picked(self, codes: list[str], zone: Zone) -> dict[str, tuple[Zone, tuple[Zone, ...]]]:
        if self._column is None:
            return {"": (zone, ())}
        if picked := self._spellings(codes, zone):
            has_eras = len(codes) > 1 and len(self._names.meant_by(picked[0])) > 1
            return dict.fromkeys(picked, (zone, (zone,) * has_eras))
        # A file may have its own name for its only zone, but not that of another market.
        is_picked = self._column.header in self._table.picked
        is_input = any(series.startswith("x_") for _, series in self._options.columns)
        is_other = self._names.coded(codes[0]) and zone.name and not (is_picked and is_input)
        if (len(codes) == 1 or is_picked) and not is_other:
            self._doubt_other_market(self._column)
            return dict.fromkeys(codes, (zone, ()))
        hint = f"It has {listed(map(repr, codes))}."
        if strange := [code for code in codes if not self._names.coded(code)]:
            option = f"--where '{self._column.header}={strange[0]}'"
            hint += f" If one is {zone.code}, pick it, as in {option}."
        raise unknown(f"zone of {self._origin}:", zone.code, codes, hint)

    def _doubt_other_market(self, column: Column) -> None:
        zone = self._chosen
        if zone is None or not zone.name or column.header in self._table.picked:
            return
        for code in column.text.unique():
            meant = [one.code for one in self._names.meant_by(code)]
            if meant and zone.code not in meant:
                self.doubts.append(
                    f"{self._origin} has rows of {code!r}, which is {meant[0]} and not "
                    f"{zone.code}. Correct --zone, or pick with --where '{column.header}=VALUE'."
                )


def _units(columns: list[pd.Series]) -> pd.Series:
    """A currency and a quantity may have a column each."""
    first = columns[0]
    return first if len(columns) == 1 else first + "/" + columns[1] + "/" + first
