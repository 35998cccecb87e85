"""From what the time columns say to UTC starts and lengths."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats, Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.markets.zones import Zone
from dayahead.reading.files import to_utc
from dayahead.reading.files.wallclock import both_readings
from dayahead.reading.plain.times import clocks
from dayahead.reading.plain.times.columns import TimeColumns
from dayahead.reading.plain.times.lengths import distinct_times, interval_lengths
from dayahead.reading.plain.times.slots import counted_from_midnight, slot_starts
from dayahead.reading.plain.units import spaced


@dataclass
class Placer:
    """Places the rows of one zone and series, in the file's order."""

    times: TimeColumns
    rows: Ints
    zone: Zone
    stated_timezone: str | None
    title: str
    values: Sequence[Floats]  # of all series that share these rows
    stated_minutes: Ints | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.dates = self.times.dates.take(self.rows)
        self.local = self.times.moments.local[self.rows]
        self.offset = self._offsets()
        self._check_fixed_offset()
        self.timezone, self.is_assumed = self._clock()
        self.marks_end = False

    def place(self, has_value: Flags, is_traded: bool) -> tuple[Instants, Ints]:
        """Starts and minutes. A start is NaT where the clocks skip it."""
        if self.times.slots is not None:
            return self._slots(self.times.slots[self.rows])
        if (days := self._days(has_value, is_traded)) is not None:
            return clock.midnights(days, self.zone.timezone), np.full(len(days), clock.WHOLE_DAY)
        lacks_offset = np.isnan(self.offset)
        is_naive = bool(lacks_offset.all())
        marks_end = self.marks_end = self._marks_end(is_naive)
        counted = None
        if is_naive and not marks_end:
            counted = counted_from_midnight(self.local, has_value, self.timezone, self.values)
        if counted is not None:
            self.notes.append("On clock-change days the times count the hours since midnight.")
            instants = counted
            wall = np.where(np.isnat(counted), self.local, clock.to_local(counted, self.timezone))
            self._check_clock(wall, has_value & ~np.isnat(counted), can_show=False)
        elif is_naive:
            # Ends that are labelled as start plus length show the clock change an hour late.
            earlier = self.local - 60 * clock.MINUTE
            is_late = marks_end and not clocks.rival_clock(earlier[has_value], self.timezone)
            self._check_clock(earlier if is_late else self.local, has_value)
            instants = to_utc(self.local, self.timezone)
        else:
            self.dates.refuse(lacks_offset, "has no offset from UTC, although other rows have one.")
            self.notes.append("Times carry their offset from UTC.")
            instants = self.local - self.offset.astype("timedelta64[m]")
        if marks_end:
            return self._from_ends(instants, has_value, is_naive)
        return instants, self._lengths(instants, has_value)

    def _offsets(self) -> Floats:
        offset, labels = self.times.moments.offset[self.rows], self.times.moments.label
        labels = labels.iloc[self.rows]
        distinct = [label for label in labels.unique() if label]
        if not distinct or (len(distinct) == 1 and clocks.named_clock(distinct[0])):
            return offset  # a lone CET is used all year by people who mean the local time
        timezone = self.stated_timezone or self.zone.timezone
        known = clocks.label_offsets(distinct, timezone, self.local[0].item().year)
        if known is None and not self.stated_timezone:
            self.dates.refuse(
                np.isnan(offset) & (labels != "").to_numpy(),
                "names a clock that is not known. Give its zone with --timezone.",
            )
        if known is None or (np.isnan(offset) & (labels == "").to_numpy()).any():
            return offset
        return np.where(np.isnan(offset), labels.map(known).to_numpy(dtype=float), offset)

    def _check_fixed_offset(self) -> None:
        """Some programs put a Z after local times."""
        self._is_mismarked = False
        if np.isnan(self.offset[0]) or (self.offset != self.offset[0]).any():
            return
        zone, stated = self.zone, self.stated_timezone
        rivals = [stated] if stated else filter(None, (zone.timezone, zone.civil_timezone))
        if (found := clocks.local_behind_offset(self.local, rivals)) is None:
            return
        timezone, shown = found
        twice = np.flatnonzero(self.local == shown[0])
        if len(twice) and all(pd.Series(one[twice]).nunique() < 2 for one in self.values):
            return
        row = int(np.abs(self.local - shown[0]).argmin())
        seen = f"is at a clock change of {timezone}, which times with a fixed offset cannot show."
        if stated:
            self.offset, self._is_mismarked = np.full(len(self.local), np.nan), True
            self.notes.append(self.dates.describe(row, f"{seen} They are read as local times."))
        else:
            remedy = f"Say --timezone {timezone} if they are local times, or else --timezone UTC."
            self.doubts.append(self.dates.describe(row, f"{seen} {remedy}"))

    def _clock(self) -> tuple[str, bool]:
        """The time zone of times with no offset, and whether nothing but the market names it."""
        if self.stated_timezone and self._is_mismarked:
            return self.stated_timezone, False
        labels = " ".join(self.times.moments.label.unique())
        named = clocks.named_clock(f"{spaced(self.times.headers)} {labels}")
        # --timezone also gives a new zone its clock, so it cannot overrule a column called UTC.
        if named and (named.startswith(("UTC", "Etc/")) or not self.stated_timezone):
            return named, False
        if self.stated_timezone:
            return self.stated_timezone, False
        titled = clocks.named_clock(self.title)
        is_naive = np.isnan(self.offset).any() or self.times.slots is not None
        is_settled = self.times.slots is not None and self.times.slot_minutes == 30
        if is_settled and self.zone.settlement_timezone and not titled:
            return self.zone.settlement_timezone, False
        if is_naive and titled and not _agree(titled, self.zone.timezone, self.local):
            raise UnreadableError(
                f"{self.dates.origin}: the title speaks of another clock than {self.zone.code}'s. "
                f"Say --timezone {titled} or --timezone {self.zone.timezone}."
            )
        return self.zone.timezone, True

    def _slots(self, slots: Ints) -> tuple[Instants, Ints]:
        days, minutes = self.local.astype("datetime64[D]"), self.times.slot_minutes
        starts, is_elapsed = slot_starts(days, slots, minutes, self.timezone, self.values)
        if is_elapsed:
            self.notes.append("On clock-change days the numbers count the time since midnight.")
        is_filled = np.any([~np.isnan(column) for column in self.values], axis=0)
        local = days + slots * minutes * clock.MINUTE
        if is_elapsed:
            is_filled &= ~np.isnat(starts)
            local = np.where(np.isnat(starts), local, clock.to_local(starts, self.timezone))
        self._check_clock(local, is_filled, can_show=not is_elapsed)
        return starts, np.full(len(starts), minutes)

    def _days(self, has_value: Flags, is_traded: bool) -> Instants | None:
        """The days, if each row stands for a whole one."""
        written = self.local.astype("datetime64[D]")
        stated = self.stated_minutes
        if stated is not None and (stated[has_value] != clock.WHOLE_DAY).any():
            return None
        is_single = len(distinct_times(self.local[has_value])) == 1 and stated is None
        if is_single and self.times.moments.has_time[self.rows].any() and not is_traded:
            return None
        if (self.local == written).all():
            repeated = np.unique(written[has_value], return_counts=True)[1]
            if len(repeated) and np.median(repeated) > 2:
                raise UnreadableError(
                    self.dates.describe(0, "comes on many rows, and no column tells their hours. ")
                    + "Name that column with --column HEADER=start."
                )
            return written
        # Midnights written in UTC can share a date where the clocks change.
        if len(distinct_times(written)) < 0.98 * len(distinct_times(self.local)):
            return None
        offset = self.offset.astype("timedelta64[m]")
        utc = np.where(np.isnat(offset), to_utc(self.local, self.timezone), self.local - offset)
        wall = clock.to_local(utc, self.zone.timezone)
        if (wall == wall.astype("datetime64[D]")).all():
            return wall.astype("datetime64[D]")
        return written if is_traded else None  # the time of a market's close

    def _check_clock(self, local: Instants, has_value: Flags, can_show: bool = True) -> None:
        self.notes.append(f"Times are on the clock of {self.timezone}.")
        doubt = None
        if rival := clocks.rival_clock(local[has_value], self.timezone):
            row = int(np.abs(local - rival[1]).argmin())
            doubt = row, rival[0], f"is at a clock change of {rival[0]}, not of {self.timezone}."
        elif self.is_assumed and clocks.covers_whole_days(local, "UTC", self.timezone):
            cause = f"would be midnight in {self.zone.code} if the times were UTC."
            doubt = int(local.argmin()), "UTC", cause
        if doubt is None:
            self._check_civil_clock(local[has_value], can_show)
            if (
                self.is_assumed
                and np.isnat(both_readings(local[has_value], self.timezone)[0]).any()
            ):
                self.notes.append(
                    "Spring days have the hour that clocks skip, so days are taken as forced to "
                    "24 hours. If the times are UTC or have no summer time, say so with --timezone."
                )
            return
        message = self.dates.describe(doubt[0], doubt[2])
        if self.stated_timezone:
            self.notes.append(message)
        else:
            raise UnreadableError(
                f"{message} Say --timezone {doubt[1]} or --timezone {self.timezone}."
            )

    def _check_civil_clock(self, local: Instants, can_show: bool) -> None:
        """Where the country's clock is not the market's, a table may be on either."""
        civil, market = self.zone.civil_timezone, self.zone.timezone
        if not (civil and self.is_assumed and len(local)) or clocks.named_clock(self.title):
            return
        if can_show and any(map(len, clocks.changes_shown(local, market))):
            return
        if clocks.covers_whole_days(local, civil, market):
            cause = f"would be the market's midnight if the times were those of {civil}."
            self.doubts.append(
                self.dates.describe(int(self.local.argmin()), cause)
                + f" Say --timezone {civil} or --timezone {market}."
            )
        self.notes.append(
            f"Warning: that is the market's clock, an hour from that of {self.zone.name}, and "
            f"nothing in the file tells them apart. For local times say --timezone {civil}."
        )

    def _marks_end(self, is_naive: bool) -> bool:
        if self.times.marks_end is not None:
            return self.times.marks_end
        if self.dates.matches(r".*[ T]24:00(:00)?").any():
            return True
        distinct = distinct_times(self.local)
        if not is_naive or len(distinct) < 23 or self.timezone != self.zone.timezone:
            return False
        bounds = np.array([distinct[0] - (distinct[1] - distinct[0]), distinct[-1]])
        # Finer steps are refused for what they are, whichever end the times give.
        is_readable = distinct[1] - distinct[0] >= 15 * clock.MINUTE
        if is_readable and (bounds == bounds.astype("datetime64[D]")).all():
            name = self.dates.header or self.times.used[0] + 1
            cause = (
                "is the first time and midnight the last, so the times may be the intervals' "
                f"ends. Say --column '{name}=end' or --column '{name}=start'."
            )
            if self.is_assumed and self.zone.civil_timezone:
                cause += f" For local times say --timezone {self.zone.civil_timezone}."
            raise UnreadableError(self.dates.describe(int(self.local.argmin()), cause))
        return False

    def _from_ends(self, ends: Instants, has_value: Flags, is_naive: bool) -> tuple[Instants, Ints]:
        self.notes.append("Each time is the end of its interval.")
        # Mirrored, ends are starts.
        epoch = np.datetime64(0, "s")
        minutes = self._lengths(epoch - (ends - epoch), has_value)
        readings = [ends - minutes * clock.MINUTE]
        if is_naive:
            # The hour before the spring change ends at 02:00 for some, and at 03:00 for others.
            readings.insert(0, to_utc(self.local - minutes * clock.MINUTE, self.timezone))

        def placed(starts: Instants) -> int:
            return len(distinct_times(starts[has_value & ~np.isnat(starts)]))

        return max(readings, key=placed), minutes

    def _lengths(self, starts: Instants, has_value: Flags) -> Ints:
        if self.stated_minutes is not None:
            return self.stated_minutes
        wall = clock.to_local(starts, self.zone.timezone)
        known = has_value & ~np.isnat(starts)
        self.dates.refuse(
            known & (wall.astype(np.int64) % 900 != 0),
            "is not on a quarter-hour. Intervals of 15, 30 or 60 minutes or a day can be read.",
        )
        minutes = np.full(len(starts), 60)
        if known.any():
            lengths = interval_lengths(starts[known], wall[known])
            minutes[known] = self._lone_length(wall[known]) if lengths is None else lengths
            # A row that could not be placed is as long as the one before it.
            minutes = minutes[np.maximum.accumulate(np.where(known, np.arange(len(known)), 0))]
        return minutes

    def _lone_length(self, wall: Instants) -> int:
        """For a few scattered rows, such as corrections."""
        gaps = np.diff(distinct_times(wall)) // clock.MINUTE
        if len(gaps) >= 3 and (gaps == gaps.min()).mean() > 0.5:
            cause = (
                f"begins a series with a value every {gaps.min()} minutes. Intervals of 15, 30 or "
                "60 minutes that start on the clock's own marks, or whole days, can be read."
            )
            raise UnreadableError(self.dates.describe(0, cause))
        usual = self.zone.auction_minutes(wall.max().item().date()) or 60
        minutes = int(np.gcd.reduce(np.append(wall.astype(np.int64) // 60, usual)))
        self.notes.append(f"No two rows are neighbours, so each is taken as {minutes} minutes.")
        return minutes


def _agree(timezone: str, other: str, instants: Instants) -> bool:
    return bool((clock.to_local(instants, timezone) == clock.to_local(instants, other)).all())
