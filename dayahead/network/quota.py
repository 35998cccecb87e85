"""A service's allowance of weighted calls, shared through a file by all threads and processes."""

import json
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from dayahead.network.rate_limit import locked_state, state_file


class Quota:
    """`limits` are by the length of a window in seconds. Windows begin on the UTC clock's marks."""

    def __init__(
        self,
        folder: Path,
        address: str,
        limits: Mapping[int, float],
        seconds: Callable[[], float] = time.time,
    ) -> None:
        self._path = state_file(folder, "quota", address)
        self._limits = limits
        self._seconds = seconds

    def spend(self, weight: float) -> float:
        """Count the call and return 0 if it fits. Otherwise, the seconds until it may."""
        with self._spent() as (spent, now):
            full = [
                n for n, limit in self._limits.items() if spent[n] and spent[n] + weight > limit
            ]
            if full:
                return max(length - now % length for length in full)
            for length in spent:
                spent[length] += weight
        return 0

    def use_up(self, length: int) -> None:
        """The service says that this window is full: others behind the same address count too."""
        with self._spent() as (spent, _):
            if length in spent:
                spent[length] = self._limits[length]

    @contextmanager
    def _spent(self) -> Iterator[tuple[dict[int, float], float]]:
        with locked_state(self._path) as saved:
            now = self._seconds()
            keys = {length: f"{length} {now // length:.0f}" for length in self._limits}
            spent = {length: saved.get(key, 0.0) for length, key in keys.items()}
            yield spent, now
            self._path.write_text(json.dumps({keys[length]: spent[length] for length in keys}))
