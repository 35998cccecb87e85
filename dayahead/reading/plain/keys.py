"""Tables with a row for each hub, provider or type, and so with several rows for one time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Ints
from dayahead.errors import UsageError, unknown
from dayahead.markets import clock
from dayahead.reading.files import Column
from dayahead.reading.files.dates import looks_like_date
from dayahead.reading.files.grid import LETTER
from dayahead.reading.files.wallclock import both_readings
from dayahead.reading.plain.assigning import key, listed, names_of, places_named
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.times.columns import TimeColumns

# With this share of its times on several rows, a table is keyed and not merely untidy.
_KEYED_SHARE = 0.2
_CONVINCING_TIMES = 12
_SAMPLE_ROWS = 200


def rows_where(table: Table, where: Sequence[tuple[str, str]]) -> Table:
    """A row needs one of the values given for each column."""
    body = table.body
    wanted: dict[int, list[str]] = {}
    for header, value in where:
        places = places_named(body.columns, header)
        if len(places) != 1:
            hint = "--where takes one column's header or position."
            raise unknown(f"column of {body.origin}:", header, names_of(body.columns), hint)
        wanted.setdefault(places[0], []).append(value)
    if not wanted:
        return table
    names = [header or str(at + 1) for at, header in enumerate(body.headers)]
    kept = np.ones(len(body), dtype=bool)
    for at, values in wanted.items():
        codes, cells = pd.factorize(body.columns[at].text)
        keys = [key(cell) for cell in cells]
        for value in values:
            if key(value) not in keys:
                raise UsageError(
                    f"{body.origin} has no row with {value!r} under {names[at]!r}. "
                    f"It has {listed(map(repr, cells))}."
                )
        kept &= np.isin(keys, [*map(key, values)])[codes]
    if not kept.any():
        raise UsageError(f"{body.origin} has no row that fits every --where.")
    return replace(
        table,
        body=replace(body.take(kept), open_ended=body.open_ended and bool(kept[-1])),
        notes=(*table.notes, f"--where picks {kept.sum():,} of {len(kept):,} rows."),
        picked=tuple(names[at] for at in wanted),
    )


@dataclass(frozen=True)
class Key:
    """A column that tells apart the rows of one time."""

    name: str  # as --where takes it
    column: Column  # of the rows in question
    is_throughout: bool
    is_date: bool
    may_be_hour: bool

    def question(self, can_add: bool = False) -> str:
        values = self.column.text.unique().tolist()
        remedy = f"Pick one, as in --where '{self.name}={values[0]}'."
        if self.is_date:
            remedy += f" If it is when each value became known, say --column '{self.name}=issued'."
        elif self.may_be_hour:
            remedy += f" If it tells the hour, say --column '{self.name}=start'."
        elif can_add:
            remedy += " The rows of several --where are added up."
        return (
            f"{self.column.origin} has several rows for one time, which differ in "
            f"{self.name!r}: {listed(map(repr, values))}. {remedy}"
        )


class Keys:
    def __init__(self, table: Table, times: TimeColumns) -> None:
        self._written = times.moments.local
        if times.slots is not None:
            self._written = self._written + times.slots * times.slot_minutes * clock.MINUTE
        stamps = self._written.astype(np.int64) - 60 * np.nan_to_num(times.moments.offset)
        # A slot beyond the 24th hour is not the next day's first.
        self._stamps = pd.factorize(stamps + (0 if times.slots is None else times.slots / 128))[0]
        self.columns: dict[str, Column] = {}
        for at, column in enumerate((*table.body.columns, *table.beside)):
            if at == table.issued or has_role(column.header, "minutes"):
                self._stamps = _paired(self._stamps, column.text)
            elif at not in times.used:
                self.columns.setdefault(column.header or str(at + 1), column)

    def dividing(self) -> list[Column]:
        """The columns of words that tell apart the rows of many times."""
        times = self._stamps.max() + 1
        if len(self._stamps) <= (1 + _KEYED_SHARE) * times:
            return []
        return [
            column
            for column in filter(_holds_words, self.columns.values())
            if _paired(self._stamps, column.text).max() + 1 > (1 + _KEYED_SHARE) * times
        ]

    def behind(self, rows: Ints, values: Floats, timezone: str) -> Key | None:
        """What makes these rows give different values for one time."""
        rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
        stamps = self._stamps[rows]
        repeats = np.bincount(stamps)[stamps]
        if not (repeats > 1).any():
            return None
        differs = repeats > 1
        kinds = pd.Series(values[differs]).groupby(stamps[differs]).transform("nunique")
        differs[repeats > 1] = kinds.to_numpy() > 1
        differs[differs] = (repeats[differs] > 2) | ~self._near_change(rows[differs], timezone)
        count = len(np.unique(stamps[differs]))
        is_throughout = count > _KEYED_SHARE * (1 / repeats).sum()
        if not is_throughout and count < _CONVINCING_TIMES:
            return None
        merits: dict[str, tuple[bool, bool, bool, int, bool]] = {}
        for name, whole in self.columns.items():
            column = whole.take(rows)
            gain = int(_paired(stamps[differs], column.text[differs]).max()) + 1 - count
            shares = pd.Series(differs).groupby(column.text).mean()
            is_date = looks_like_date(column.take(slice(_SAMPLE_ROWS))).any()
            is_words = _holds_words(column) and not is_date
            is_number = column.matches(r"\d*").all() and len(shares) <= 2 * repeats.max()
            is_key = is_words or is_number or is_date
            if is_key and gain * 2 >= count and (is_throughout or shares.max() > 0.5):
                is_issue = has_role(name, "issued")
                merits[name] = is_issue, is_words, bool(is_number), gain, bool(is_date)
        if not merits:
            return None
        name = max(merits, key=merits.__getitem__)
        column, written = self.columns[name].take(rows), self._written[rows]
        may_be_hour = (written == written.astype("M8[D]")).all() and column.matches(r".*\d.*").all()
        return Key(name, column, is_throughout, merits[name][-1], bool(may_be_hour))

    def _near_change(self, rows: Ints, timezone: str) -> Flags:
        """The autumn hour comes twice by right, and an hour off where times are ends."""
        shifted = (self._written[rows] + hours * 60 * clock.MINUTE for hours in (-1, 0, 1))
        return np.any([np.less(*both_readings(one, timezone)) for one in shifted], axis=0)


def _paired(codes: Ints, cells: pd.Series) -> Ints:
    """A number from 0 for each distinct pair."""
    others, distinct = pd.factorize(cells)
    return np.asarray(pd.factorize(codes * len(distinct) + others)[0], dtype=np.int64)


def _holds_words(column: Column) -> bool:
    distinct = replace(column, text=column.text.drop_duplicates().iloc[:_SAMPLE_ROWS])
    is_word = distinct.matches(f".*{LETTER}.*") & ~distinct.matches(r"[-+\d.,]+e[-+]?\d+")
    return bool(is_word.mean() >= 0.5)
