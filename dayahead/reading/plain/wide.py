"""Tables with one row a day, turned into one row an interval."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from dayahead.errors import UnreadableError
from dayahead.reading.files import Column, Grid
from dayahead.reading.files.numbers import MISSING
from dayahead.reading.plain.headers import has_role
from dayahead.reading.plain.layout import Table
from dayahead.reading.plain.units import without_units

_SLOT_COUNTS = (24, 25, 48, 50, 96, 100)
_ROW_ROLES = ("zone", "series", "unit", "forecasting")
_AGAIN = r"(?: ?[ab*]|\.1| ?bis| ?dst)?"  # how a doubled hour's column is told from the first
_CLOCK_TIME = re.compile(
    rf"(\d\d?){_AGAIN}(?:(:\d\d)(?::00)?( ?[ap]m)?|(?= ?[-\u2013] ?\d))"
    rf"(?: ?[-\u2013] ?\d\d?(?::\d\d){{0,2}})?{_AGAIN}"
)
_NUMBERED = re.compile(rf"(\D*?)(\d{{1,3}})(?:\.0)?{_AGAIN}(?:[ _]?q([1-4]))?h?")


def melted(table: Table) -> tuple[Table, list[int]] | None:
    """The long table, with the slot and the value as its last columns, and the slots' columns.

    None if the table does not have one row a day.
    """
    body = table.body
    labels = _labelled_slots(body.headers) if table.has_header else _counted_slots(table)
    if not labels:
        return None
    places = list(labels)
    days, count = len(body), len(places)
    # Day by day, so that the order of rows tells the doubled hour apart as in a long table.
    order = np.arange(days * count).reshape(count, days).T.ravel()
    rows = np.repeat(np.arange(days), count)
    first = body.columns[places[0]]
    value = replace(
        first,
        header="",
        above=(),
        text=pd.concat([body.columns[at].text for at in places], ignore_index=True),
        lines=np.tile(body.lines, count),
        typed=np.concatenate([body.columns[at].typed for at in places]),
    ).take(order)
    slot_text = pd.Series(np.tile(list(labels.values()), days), dtype="str")
    slot = Column(body.origin, "slot", slot_text, value.lines, np.zeros(len(rows), dtype=bool))
    kept = [
        at
        for at, header in enumerate(body.headers)
        if at in (*table.dated, table.issued) or any(has_role(header, role) for role in _ROW_ROLES)
    ]
    columns = (*(body.columns[at].take(rows) for at in kept), slot, value)
    long = Grid(body.origin, columns, value.lines, body.widths[rows], body.open_ended)
    # The columns for the autumn day's extra hour are empty on all others.
    is_extra = np.tile(_is_extra(list(labels.values())), days)
    is_kept = ~(is_extra & value.matches(MISSING))
    others = (one for at, one in enumerate(body.columns) if at not in (*kept, *places))
    beside = tuple(column.take(rows[is_kept]) for column in others)
    dated = tuple(map(kept.index, table.dated))
    issued = None if table.issued is None else kept.index(table.issued)
    return replace(
        table, body=long.take(is_kept), dated=dated, issued=issued, beside=beside
    ), places


def _is_extra(labels: list[str]) -> np.ndarray:
    is_repeat = pd.Series(labels).duplicated().to_numpy()
    usual = len(labels) // 24 * 24
    return is_repeat if is_repeat.any() else np.arange(len(labels)) >= usual


def _labelled_slots(headers: list[str]) -> dict[int, str]:
    """By column: its slot as a number or a time of day."""
    families: dict[str, dict[int, str]] = {}
    for at, header in enumerate(headers):
        bare = without_units(header).strip(" ()[]_")
        if time := _CLOCK_TIME.fullmatch(bare):
            families.setdefault(":", {})[at] = f"{time[1]}{time[2] or ':00'}{time[3] or ''}"
        elif numbered := _NUMBERED.fullmatch(bare):
            label = numbered[2] + (f" q{numbered[3]}" if numbered[3] else "")
            families.setdefault(numbered[1], {})[at] = label
    whole = [labels for labels in families.values() if len(labels) in _SLOT_COUNTS]
    if len(whole) > 1:
        firsts = " and ".join(repr(headers[next(iter(labels))]) for labels in whole)
        raise UnreadableError(f"Two series have a column for each hour, from {firsts}.")
    return _as_quarters(whole[0]) if whole else {}


def _as_quarters(labels: dict[int, str]) -> dict[int, str]:
    """The tenth quarter-hour may be headed Hour 3 Q2."""
    if not all(" q" in label for label in labels.values()):
        return labels
    pairs = {at: tuple(map(int, label.split(" q"))) for at, label in labels.items()}
    first_hour = min(hour for hour, _ in pairs.values())
    per_hour = max(part for _, part in pairs.values())
    return {at: str((hour - first_hour) * per_hour + part) for at, (hour, part) in pairs.items()}


def _counted_slots(table: Table) -> dict[int, str]:
    """With no header, the columns after the date are slots if there are as many as a day has."""
    columns = table.body.columns
    dates = columns[table.dated[0]].text
    used = [at for at, column in enumerate(columns) if (column.text != "").any()]
    places = range(max(table.dated[-1], table.issued or 0) + 1, used[-1] + 1)
    has_times = dates.str.contains(r"[ T](?:0?[1-9]|[12]\d):").any()
    is_daily = dates.is_unique or table.issued is not None
    if len(places) not in _SLOT_COUNTS or has_times or not is_daily:
        return {}
    labels = [str(number + 1) for number in range(len(places))]
    # Either the extra hour has columns of its own after 02:00, or the autumn row runs longer.
    extra = len(places) // 24 if len(places) % 24 else 0
    if extra and (columns[places[-1]].text != "").mean() > 0.5:
        if (columns[places[3 * extra]].text != "").mean() > 0.5:
            return {}  # one of them is something else, such as the day's mean
        labels = labels[: 3 * extra] + labels[2 * extra : -extra]
    return dict(zip(places, labels, strict=True))
