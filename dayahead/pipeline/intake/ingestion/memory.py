"""What ingestion remembers of a zone between runs. Losing it costs only a few requests."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from dayahead.markets.zones import Zone
from dayahead.pipeline.intake.ingestion.days import read_days, write_days
from dayahead.store.files import replace_file, zone_stem
from dayahead.store.warehouse import Warehouse

_FIRST_REST_DAYS = 2
_LONGEST_REST_DAYS = 64


class Asked(NamedTuple):
    by: str  # the zone that was to be forecast
    at: float  # seconds since 1970
    first: str  # ISO days
    last: str


class Memory:
    """A day that a source lacks is asked for again after 2 days, then 4, 8, and so on up to 64."""

    def __init__(self, path: Path) -> None:
        self._path = path
        # By "source series" and day: when to ask again, and the length of that rest.
        self._lacking: dict[str, dict[date, tuple[date, int]]] = defaultdict(dict)
        # Days of which something need not be asked, or told, again; by what that is.
        self.settled: dict[str, set[date]] = defaultdict(set)
        self.dropped_files: set[str] = set()  # the digests of those already loaded
        self.asked: dict[str, Asked] = {}  # by series, the last time that a forecast wanted it
        try:
            saved = json.loads(path.read_text())
            for entry in saved["lacking"]:
                rest = date.fromisoformat(entry["until"]), int(entry["rest"])
                self._lacking[entry["key"]] |= dict.fromkeys(read_days(entry["days"]), rest)
            self.dropped_files = set(saved["dropped_files"])
            self.settled |= {key: read_days(days) for key, days in saved.get("settled", {}).items()}
            self.asked = {key: Asked(*entry) for key, entry in saved.get("asked", {}).items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            self._lacking.clear()

    def resting(self, source: str, series: str, today: date) -> set[date]:
        known = self._lacking[f"{source} {series}"]
        return {day for day, (until, _) in known.items() if today < until}

    def note_lacking(self, source: str, series: str, days: Iterable[date], today: date) -> None:
        known = self._lacking[f"{source} {series}"]
        for day in set(days) - self.resting(source, series, today):
            rest = min(2 * known[day][1], _LONGEST_REST_DAYS) if day in known else _FIRST_REST_DAYS
            known[day] = today + timedelta(days=rest), rest

    def save(self) -> None:
        groups = defaultdict(list)
        for key, known in self._lacking.items():
            for day, (until, rest) in known.items():
                groups[key, until, rest].append(day)
        lacking = [
            {"key": key, "days": write_days(days), "until": until.isoformat(), "rest": rest}
            for (key, until, rest), days in groups.items()
        ]
        settled = {key: write_days(days) for key, days in self.settled.items() if days}
        if not (lacking or settled or self.dropped_files or self.asked):
            return
        self._path.parent.mkdir(parents=True, exist_ok=True)
        saved = {
            "lacking": lacking,
            "settled": settled,
            "asked": self.asked,
            "dropped_files": sorted(self.dropped_files),
        }
        with FileLock(self._path.with_suffix(".lock")):
            replace_file(self._path, json.dumps(saved).encode())


def memory_of(warehouse: Warehouse, zone: Zone) -> Memory:
    return Memory(warehouse.root / "ingestion" / f"{zone_stem(zone.code)}.json")
