"""The columns of one table that are read, and the account of those that are not."""

from collections.abc import Collection, Sequence

import numpy as np

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.reading.files import Column, parse_moments
from dayahead.reading.plain import assigning
from dayahead.reading.plain.groups import Group, column_for
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.wide import melted

_ALL_SLOTS = "*"
_DESCRIBING = ("zone", "series", "unit", "minutes", "imputed")
_LISTED = 12


class Selection:
    def __init__(self, file_name: str, table: Table, columns: Sequence[tuple[str, str]]) -> None:
        self.file_name = file_name
        self.table = table
        self.format = "plain table"
        self.slot_heading = ""
        self._options = columns
        self._candidates: dict[int, Column] = {}
        self._taken: dict[tuple[str, str], str] = {}  # (zone, series): the column's name
        self._ignored: list[str] = []
        self._guesses: list[str] = []
        headers = table.body.headers
        self.names = (*filter(None, headers), *map(str, range(1, len(headers) + 1)))
        stated = assigning.stated_columns(file_name, headers, columns)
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
        if "price" not in stated.values():
            assigned = self._with_price_settled(assigned, labels, group)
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
        labels = {at: column.header for at, column in self._candidates.items()}
        values = [at for at, header in labels.items() if has_role(header, "value")] or [*labels]
        if group.label is None or len(values) != 1 or self.stated.keys() - {*values}:
            return labels, self.stated
        wanted = assigning.key(group.label)
        named = [series for header, series in self._options if assigning.key(header) == wanted]
        return {values[0]: group.label}, {values[0]: named[-1]} if named else self.stated

    def _with_price_settled(
        self, assigned: dict[str, list[int]], labels: dict[int, str], group: Group
    ) -> dict[str, list[int]]:
        """Most tables are of prices, but a forecast or a fuel must never be taken for them."""
        if not assigned and list(labels.values()) == [""] and group.label is None:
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
        if not dates.text.is_unique or len(dates) > 366 * 50:
            return False
        if sum(has_role(header, "trading") for header in body.headers) >= 2:
            return True
        days = parse_moments(dates, usual="dmy").local.astype("datetime64[D]")
        is_daily = len(np.unique(days)) == len(days) > 5
        return bool(is_daily and (clock.weekdays(days) < 5).all())

    def _name(self, labels: dict[int, str], at: int) -> str:
        unnamed = "the day's columns" if self._is_wide else f"column {at + 1}"
        return repr(labels[at]) if labels[at] else unnamed

    def notes(self) -> list[str]:
        pairs = dict.fromkeys(f"{name} as {series}" for (_, series), name in self._taken.items())
        ignored = [f"Ignored {_some(self._ignored)}."] if self._ignored else []
        return [f"Read {', '.join(pairs)}.", *ignored, *self._guesses]

    def no_series_error(self) -> UsageError:
        if self._is_wide or not self._ignored:
            return UsageError(
                f"{self.file_name} does not say which series it holds. Name it, as in "
                f"--column '{_ALL_SLOTS if self._is_wide else 2}=load'."
            )
        return UsageError(
            f"{self.file_name}: no column is beyond doubt a series that can be imported. "
            f"It has {_some(self._ignored)}. Say which is what with --column HEADER=SERIES; "
            "a column's position may stand for its header."
        )


def _is_blank(column: Column) -> bool:
    """Empty, or with neither a header nor a number."""
    return not column.matches(".+" if column.header else r"[^a-z]*\d.*").any()


def _some(names: list[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _LISTED} more" if len(distinct) > _LISTED else ""
    return ", ".join(distinct[:_LISTED]) + more
