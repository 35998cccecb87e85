"""Tables that say when each value became known, and so give an interval once for each issue."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Instants, Ints
from dayahead.markets import clock
from dayahead.reading.documents import DateOrder
from dayahead.reading.files import Column, Moments, parse_moments, to_utc
from dayahead.reading.files.numbers import MISSING
from dayahead.reading.files.wallclock import both_readings
from dayahead.reading.plain.times import clocks
from dayahead.reading.plain.times.lengths import interval_lengths
from dayahead.reading.plain.times.placing import Placer
from dayahead.reading.plain.units import spaced

_HOUR = 60 * clock.MINUTE
_ROWS_THAT_SHOW_A_LENGTH = 3


@dataclass(frozen=True)
class IssueTimes:
    column: Column
    moments: Moments

    @classmethod
    def of(cls, column: Column, stated: DateOrder | None, usual: DateOrder | None) -> "IssueTimes":
        is_blank = column.matches(f"{MISSING}|nat")
        moments = parse_moments(replace(column, text=column.text.mask(is_blank, "")), stated, usual)
        column.refuse(np.isnat(moments.local) & ~is_blank, "is not a date and time.")
        return cls(column, moments)


class IssuePlacer:
    """Places each distinct time once, as if the table had one issue, and then fits each issue."""

    def __init__(self, placer: Placer, issues: IssueTimes) -> None:
        self._all = placer
        self._notes: list[str] = []
        self.issued = self._instants(issues)
        self._issue = pd.factorize(self.issued.astype(np.int64))[0]
        slots = 0 if placer.times.slots is None else placer.times.slots[placer.rows]
        written = pd.DataFrame(
            {"local": placer.local, "slot": slots, "offset": -np.nan_to_num(placer.offset)}
        )
        written["turn"] = written.groupby([*written.columns, self._issue]).cumcount()
        self._is_repeat = (written["turn"] > 0).to_numpy()
        self._time = written.groupby([*written.columns]).ngroup().to_numpy(np.int64)
        first = np.unique(self._time, return_index=True)[1]
        values = pd.DataFrame(np.column_stack(placer.values)).groupby(self._time).first()
        self._distinct = replace(
            placer,
            rows=placer.rows[first],
            values=list(values.to_numpy(np.float64).T),
            stated_minutes=None if placer.stated_minutes is None else placer.stated_minutes[first],
        )

    @property
    def notes(self) -> list[str]:
        return self._distinct.notes + self._notes

    @property
    def doubts(self) -> list[str]:
        return self._distinct.doubts

    def place(self, has_value: Flags, is_traded: bool) -> tuple[Instants, Ints]:
        is_filled = np.bincount(self._time, weights=has_value) > 0
        starts, minutes = self._distinct.place(is_filled, is_traded)
        starts, minutes = starts[self._time], minutes[self._time]
        if (minutes == clock.WHOLE_DAY).all():
            return starts, minutes
        known = has_value & ~np.isnat(starts)
        is_numbered = self._all.times.slots is not None
        if np.isnan(self._all.offset).all() and (not is_numbered or self._is_repeat.any()):
            self._settle_doubled_hour(starts)
        if is_numbered:
            return starts, minutes
        ends = starts + minutes * clock.MINUTE
        marks_end = self._distinct.marks_end
        if self._all.stated_minutes is None:
            epoch = np.datetime64(0, "s")
            self._fit_lengths(minutes, epoch - (ends - epoch) if marks_end else starts, known)
        else:
            minutes = self._all.stated_minutes
        return ends - minutes * clock.MINUTE if marks_end else starts, minutes

    def _each_issue(self, wanted: Flags) -> list[Ints]:
        rows = np.flatnonzero(wanted)
        rows = rows[np.argsort(self._issue[rows], kind="stable")]
        return np.split(rows, np.flatnonzero(np.diff(self._issue[rows])) + 1) if len(rows) else []

    def _fit_lengths(self, minutes: Ints, marks: Instants, known: Flags) -> None:
        """One issue may give in hours what a later one gives in quarter-hours."""
        if (minutes == 60).all():
            return
        wall = clock.to_local(marks, self._all.zone.timezone)
        for rows in self._each_issue(known):
            if len(rows) >= _ROWS_THAT_SHOW_A_LENGTH:
                own = interval_lengths(marks[rows], wall[rows])
                minutes[rows] = minutes[rows] if own is None else own

    def _settle_doubled_hour(self, starts: Instants) -> None:
        """The order of an issue's own rows tells the two autumn hours apart."""
        timezone = self._all.timezone
        wall = clock.to_local(starts, timezone)
        first, second = both_readings(wall, timezone)
        is_doubled = first < second
        lone: dict[tuple[np.datetime64, np.datetime64], int] = {}
        for rows in self._each_issue(np.isin(self._issue, self._issue[is_doubled])):
            starts[rows] = to_utc(wall[rows], timezone)
            doubled = rows[is_doubled[rows]]
            if len(rows) == 1:
                lone[wall[rows[0]], self.issued[rows[0]]] = rows[0]
            elif (starts[doubled] == first[doubled]).all() and len(doubled) < len(rows):
                # An issue that begins in that hour and passes through it once began in the second.
                is_opening = wall[doubled] - wall[rows].min() < _HOUR
                if wall[rows].min() == wall[doubled].min():
                    starts[doubled[is_opening]] = second[doubled[is_opening]]
        # Values that are issued one by one, at a fixed lead, come an hour apart.
        for (time, issued), row in lone.items():
            if (time, issued - _HOUR) in lone:
                starts[row] = second[row]

    def _instants(self, issues: IssueTimes) -> Instants:
        """In a doubt the later instant, so that no value is used before it was known."""
        rows, moments = self._all.rows, issues.moments
        column, local, offset = issues.column.take(rows), moments.local[rows], moments.offset[rows]
        is_given = ~np.isnat(local)
        if is_given.any() and not moments.has_time.any():
            self._notes.append("Issues have a date but no time, so each counts from its day's end.")
            local = local + np.timedelta64(86399, "s")
        timezone = clocks.named_clock(spaced(column.header)) or self._table_clock()
        labels = moments.label.iloc[rows]
        if distinct := [label for label in labels.unique() if label]:
            year = local[is_given][0].item().year
            known = clocks.label_offsets(distinct, timezone, year) or {}
            named = clocks.named_clock(distinct[0]) if len(distinct) == 1 else None
            timezone = named or timezone
            if not named:
                offset = np.where(np.isnan(offset), labels.map(known).to_numpy(float), offset)
                column.refuse(np.isnan(offset) & (labels != "").to_numpy(), "names no known clock.")
        is_naive = is_given & np.isnan(offset)
        if is_naive.any():
            self._notes.append(f"Issue times are on the clock of {timezone}.")
        stated = local - offset.astype("timedelta64[m]")
        issued: Instants = np.where(is_naive, both_readings(local, timezone)[1], stated)
        column.refuse(is_given & np.isnat(issued), f"is a time that {timezone} skips in spring.")
        return issued

    def _table_clock(self) -> str:
        """Beside times that are marked as UTC, unmarked ones are UTC too."""
        is_utc = self._all.is_assumed and (self._all.offset == 0).all()
        return "UTC" if is_utc else self._all.timezone
