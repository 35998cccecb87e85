"""The columns of one table that are read, and the account of those that are not."""

from collections.abc import Collection, Sequence
from pathlib import PurePath

import numpy as np

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.reading.files import Column, parse_moments
from dayahead.reading.plain import assigning, headers
from dayahead.reading.plain.groups import Group, column_for
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.wide import melted
from dayahead.reading.plain.zone_names import ZoneNames

_ALL_SLOTS = "*"
_DESCRIBING = ("zone", "series", "unit", "minutes", "imputed")
_SAMPLE_ROWS = 200


class Selection:
    def __init__(
        self, file_name: str, table: Table, columns: Sequence[tuple[str, str]], zones: ZoneNames
    ) -> None:
        self.file_name = file_name
        self.table = table
        self.format = "plain table"
        self.slot_heading = ""
        self._options = columns
        self._candidates: dict[int, Column] = {}
        self._taken: dict[tuple[str, str], str] = {}  # (zone, series): the column's name
        self._ignored: list[str] = []
        self._guesses: list[str] = []
        self._zones = zones
        self.doubts: list[str] = []
        self.names = assigning.names_of(table.body.columns)
        stated = assigning.stated_columns(file_name, table.body.columns, columns)
        if any(role == assigning.ISSUED and at != table.issued for at, role in stated.items()):
            raise UsageError(f"{file_name}: give the column of issue times by its position.")
        stated = {at: role for at, role in stated.items() if at != table.issued}
        self._is_wide = bool(long := melted(table))
        if long:
            stated = self._to_long(*long, stated)
        self.time_roles = {at: role for at, role in stated.items() if role in assigning.TIME_ROLES}
        self.stated = {at: series for at, series in stated.items() if at not in self.time_roles}
        if labels := column_for(self.table.body, "series"):
            self.names += tuple(labels.text.unique())

    def _to_long(self, long: Table, slots: list[int], stated: dict[int, str]) -> dict[int, str]:
        self.format = f"plain table, one row a day in {len(slots)} columns"
        self.slot_heading = self.table.body.headers[slots[0]]
        self.table = long
        self.names += (_ALL_SLOTS,)
        named = {series for at, series in stated.items() if at in slots}
        named |= {series for header, series in self._options if header == _ALL_SLOTS}
        if len(named) > 1 or any(at not in slots for at in stated.keys() - {0}):
            raise UsageError(
                f"{self.file_name} has one row a day, and so one series. "
                f"Name it with --column '{_ALL_SLOTS}=SERIES'."
            )
        return {len(long.body.columns) - 1: series for series in named}

    def find_candidates(self, time_columns: Collection[int]) -> dict[int, Column]:
        """The columns that may hold a series."""
        for at, column in enumerate(self.table.body.columns):
            is_time = at in (*self.table.dated, *time_columns, self.table.issued)
            if at in self.stated and is_time:
                raise UsageError(f"{self.file_name}: column {at + 1} holds dates, not values.")
            describes = any(has_role(column.header, role) for role in _DESCRIBING)
            if at in self.stated or not (is_time or describes or _is_blank(column)):
                self._candidates[at] = column
        return self._candidates

    def columns_of(self, group: Group) -> dict[str, list[Column]]:
        """By series, the cells of this group's rows."""
        labels, stated = self._labels(group)
        assigned = assigning.assign(self.file_name, labels, stated, group.zone)
        assigned |= self._by_last_row(labels, assigned, group.zone)
        if "price" not in stated.values():
            assigned = self._with_price_settled(assigned, labels, group)
            if "price" in assigned:
                self._doubt_auction(assigned["price"][0], labels, group)
        for series, places in assigned.items():
            name = " + ".join(self._name(labels, at) for at in places)
            if self._taken.setdefault((group.zone.code, series), name) != name:
                other = self._taken[group.zone.code, series]
                raise UsageError(
                    f"{self.file_name}: {other} and {name} would both be {series}. "
                    "Give one of them another series with --column."
                )
        used = {at for places in assigned.values() for at in places}
        self._ignored += [self._name(labels, at) for at in labels if at not in used]
        return {
            series: [self._candidates[at].take(group.rows) for at in places]
            for series, places in assigned.items()
        }

    def _labels(self, group: Group) -> tuple[dict[int, str], dict[int, str]]:
        """What each column is called, and what --column makes of it."""
        labels = {at: column.name for at, column in self._candidates.items()}
        values = [at for at in labels if has_role(self._candidates[at].header, "value")] or [
            *labels
        ]
        if group.label is None or len(values) != 1 or self.stated.keys() - {*values}:
            return labels, self.stated
        wanted = assigning.key(group.label)
        named = [series for header, series in self._options if assigning.key(header) == wanted]
        return {values[0]: group.label}, {values[0]: named[-1]} if named else self.stated

    def _by_last_row(
        self, labels: dict[int, str], assigned: dict[str, list[int]], zone: Zone
    ) -> dict[str, list[int]]:
        """A row above may be a mere remark. The header then counts alone, if nothing is against."""
        used = {at for places in assigned.values() for at in places}
        alone = {}
        for at, column in self._candidates.items():
            if not column.above or at in used or labels[at] != column.name:
                continue
            series, above = headers.recognise(column.header, zone), " ".join(column.above)
            meant = {one.code for cell in column.above for one in self._zones.meant_by(cell)}
            is_elsewhere = zone.name and meant and zone.code not in meant
            is_against = headers.other_auctions(above, zone) or is_elsewhere
            is_against = is_against or (
                series != "price" and headers.changes_sense(above, column.header)
            )
            if series and series not in assigned and not is_against:
                alone[at] = column.header
        return assigning.assign(self.file_name, alone, {}, zone)

    def _doubt_auction(self, at: int, labels: dict[int, str], group: Group) -> None:
        """Every auction's result is headed "price", and only its surroundings say whose it is."""
        column, zone = self._candidates[at], group.zone
        others = [label for place, label in labels.items() if place != at]
        words = (one.take(group.rows[:_SAMPLE_ROWS]) for one in self._columns_beside(at))
        cells = [one.text.iloc[0] for one in words if one.text.nunique() == 1]
        around = " ".join([PurePath(self.file_name).stem, self._heading(), *cells])
        said = headers.other_auctions(around, zone) - headers.other_auctions(" ".join(others), zone)
        if "da" in headers.meanings(labels[at]):
            said &= {"exaa"}
        cause = f"the file speaks of {min(said)!r}" if said else ""
        above = " ".join(column.above)
        if column.header and above and not headers.fits_price(above, zone):
            # The row above is surely a row of names where the dates have theirs only there.
            is_name = not self.table.body.headers[self.table.dated[0]]
            if is_name or headers.changes_sense(above, column.header):
                cause = f"it is called {above!r}"
        if cause:
            name = _ALL_SLOTS if self._is_wide else labels[at] or at + 1
            self.doubts.append(
                f"{self.file_name}: {self._name(labels, at)} may not be the day-ahead auction's "
                f"price, since {cause}. Say --column '{name}=price' if it is, or else give its "
                "series, such as exaa_price or intraday_price."
            )

    def _columns_beside(self, at: int) -> list[Column]:
        others = (column for place, column in self._candidates.items() if place != at)
        return [*others, *self.table.beside]

    def _with_price_settled(
        self, assigned: dict[str, list[int]], labels: dict[int, str], group: Group
    ) -> dict[str, list[int]]:
        """Most tables are of prices, but a forecast or a fuel must never be taken for them."""
        # pandas heads a column that has no name with 0.
        unnamed = [self._candidates[at].header in ("", "0") for at in labels]
        if not assigned and unnamed == [True] and group.label is None:
            if assigning.other_quantities(self.file_name, self._heading()) or self._is_traded():
                return {}
            name = _ALL_SLOTS if self._is_wide else next(iter(labels)) + 1
            self._guesses.append(
                "No header names the series, so it is taken as price. "
                f"--column '{name}=SERIES' says otherwise."
            )
            return {"price": [*labels]}
        if "price" in assigned:
            is_forecast = column_for(self.table.body, "forecasting") is not None
            is_forecast |= assigning.is_price_forecast(self.file_name, self.table.title)
            is_actual = assigning.says_actual(labels[assigned["price"][0]])
            if (is_forecast and not is_actual) or self._is_traded():
                return {series: at for series, at in assigned.items() if series != "price"}
        return assigned

    def _heading(self) -> str:
        sheet = self.table.body.origin.removeprefix(self.file_name)
        return f"{self.table.title} {sheet} {self.slot_heading}"

    def _is_traded(self) -> bool:
        """Electricity has a price every day. Fuels are traded on weekdays, from open to close."""
        body = self.table.body
        dates = body.columns[self.table.dated[0]]
        if len(dates) > 366 * 50 or not dates.text.is_unique:
            return False
        names = (name for column in body.columns for name in (column.header, *column.above))
        if sum(has_role(name, "trading") for name in names) >= 2:
            return True
        days = parse_moments(dates, usual="dmy").local.astype("datetime64[D]")
        is_daily = len(np.unique(days)) == len(days) > 5
        return bool(is_daily and (clock.weekdays(days) < 5).all())

    def _name(self, labels: dict[int, str], at: int) -> str:
        unnamed = "the day's columns" if self._is_wide else f"column {at + 1}"
        return repr(labels[at]) if labels[at] else unnamed

    def notes(self, zone_column: str | None) -> list[str]:
        unused = [name for name in self._ignored if name != repr(zone_column)]
        pairs = dict.fromkeys(f"{name} as {series}" for (_, series), name in self._taken.items())
        ignored = [f"Ignored {assigning.listed(unused)}."] if unused else []
        return [f"Read {', '.join(pairs)}.", *ignored, *self._guesses]

    def no_series_error(self) -> UsageError:
        if self._is_wide or not self._ignored:
            return UsageError(
                f"{self.file_name} does not say which series it holds. Name it, as in "
                f"--column '{_ALL_SLOTS if self._is_wide else 2}=load'."
            )
        return UsageError(
            f"{self.file_name}: no column is beyond doubt a series that can be imported. "
            f"It has {assigning.listed(self._ignored)}. Say which is what with "
            "--column HEADER=SERIES; a column's position may stand for its header."
        )


def _is_blank(column: Column) -> bool:
    """Empty, or with neither a header nor a number."""
    return not column.matches(".+" if column.header else r"[^a-z]*\d.*").any()
