"""The intervals of an export, such as "27/10/2024 02:00:00 (CEST) - 27/10/2024 02:00:00 (CET)"."""

import re
from dataclasses import replace

import numpy as np

from dayahead.arrays import Instants, Ints
from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.reading.documents import ReadOptions
from dayahead.reading.files import Column, parse_moments, to_utc
from dayahead.reading.files.wallclock import both_readings
from dayahead.sources.common.parsing import INTERVAL_MINUTES

# The site's clocks by their winter name. Each keeps summer time, also where only "CET" is written.
_CLOCKS = {"UTC": "UTC", "WET": "Europe/Lisbon", "CET": "Europe/Brussels", "EET": "Europe/Athens"}
_SUMMER_LABELS = ("west", "cest", "eest")
_WINTER_LABELS = ("wet", "cet", "eet")


class ExportTimes:
    def __init__(self, column: Column, options: ReadOptions, notes: list[str]) -> None:
        self._column = column
        self._timezone = _timezone(column, options, notes)
        self._starts = parse_moments(column, options.date_order, "dmy")
        column.refuse(np.isnat(self._starts.local), "is not an interval.")
        ends = replace(column, text=self._starts.end)
        self._ends = parse_moments(ends, self._starts.order, "dmy").local
        column.refuse(np.isnat(self._ends), "is an interval without an end. Is the file truncated?")

    def of(self, rows: Ints) -> tuple[Instants, Ints]:
        """The starts and lengths of one series' rows. The row of the skipped hour has NaT."""
        local, ends = self._starts.local[rows], self._ends[rows]
        starts = to_utc(local, self._timezone)
        label = self._starts.label.iloc[rows]
        if (label != "").any():
            earlier, later = both_readings(local, self._timezone)
            starts = np.where(label.isin(_SUMMER_LABELS), earlier, starts)
            starts = np.where(label.isin(_WINTER_LABELS), later, starts)

        # Across a clock change, an interval seems an hour longer or shorter than it is.
        written = (ends - local) // clock.MINUTE
        minutes = (written - 1) % 60 + 1
        true_ends = clock.to_local(starts + minutes * clock.MINUTE, self._timezone)
        is_sound = np.isin(minutes, INTERVAL_MINUTES) & ((written == minutes) | (true_ends == ends))
        self._column.take(rows).refuse(~is_sound, "is not 15, 30 or 60 minutes long.")
        return starts, minutes


def _timezone(column: Column, options: ReadOptions, notes: list[str]) -> str:
    """The header names the clock, or else each cell does."""
    for text in (column.header, *column.text.iloc[:1]):
        if named := re.search(r"\(([A-Z]+)(/[A-Z]+)?\)$", text):
            winter = named[1].replace("EST", "ET")
            if winter in _CLOCKS:
                return _CLOCKS[winter]
            if not options.timezone:
                raise UnreadableError(f"{column.origin}: unknown clock {named[0]}. Say --timezone.")
    if not options.timezone:
        notes.append("The file names no clock. Its times are taken as CET/CEST: see --timezone.")
    return options.timezone or _CLOCKS["CET"]
