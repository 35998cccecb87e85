"""One queue for a service's requests, shared through a file by all threads and processes."""

import hashlib
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock

# A booking further ahead than this was made before the machine's clock was set back.
_LONGEST_BOOKING_SECONDS = 24 * 3600


class RateLimit:
    def __init__(
        self,
        folder: Path,
        address: str,
        requests_per_minute: float,
        seconds: Callable[[], float] = time.time,  # real time, also while `clock.now` is replayed
    ) -> None:
        self.spacing = 60 / requests_per_minute
        self._seconds = seconds
        self._path = state_file(folder, "rate", address)

    def book(self) -> float:
        """Take the next free turn, and return the seconds until it comes."""
        with self._state() as (state, now):
            turn = max(now, state["next"], state["paused"])
            state["next"] = turn + self.spacing
        return turn - now

    def next_turn(self) -> float:
        """The seconds until a request booked now could go."""
        with self._state() as (state, now):
            return max(now, state["next"], state["paused"]) - now

    def keep_reply(self, request: str, content: bytes) -> None:
        with self._state() as (state, now), suppress(OSError):
            self._path.with_suffix(".reply").write_bytes(_digest(request).encode() + content)
            state["replied"] = now

    def kept_reply(self, request: str) -> bytes | None:
        """The last reply, if it answers this request and is less than one turn old."""
        with self._state() as (state, now), suppress(OSError):
            if 0 <= now - state.get("replied", 0) < self.spacing:
                kept, mark = self._path.with_suffix(".reply").read_bytes(), _digest(request)
                return kept[len(mark) :] if kept.startswith(mark.encode()) else None
        return None

    def give_back(self) -> None:
        """Undo a booking whose request never reached the service."""
        with self._state() as (state, _):
            state["next"] -= self.spacing

    def pause(self, seconds: float) -> None:
        """Keep everybody away for this long."""
        with self._state() as (state, now):
            state["paused"] = max(state["paused"], now + min(seconds, _LONGEST_BOOKING_SECONDS))

    def paused_for(self) -> float:
        with self._state() as (state, now):
            return max(0, state["paused"] - now)

    @contextmanager
    def _state(self) -> Iterator[tuple[dict[str, float], float]]:
        with locked_state(self._path) as saved:
            now = self._seconds()
            state = {"next": 0.0, "paused": 0.0}
            state |= {key: at for key, at in saved.items() if at <= now + _LONGEST_BOOKING_SECONDS}
            yield state, now
            self._path.write_text(json.dumps(state))


@contextmanager
def locked_state(path: Path) -> Iterator[dict[str, float]]:
    """What the file holds, or nothing if it is absent or damaged. Others wait meanwhile."""
    with FileLock(path.with_suffix(".lock")):
        try:
            saved = json.loads(path.read_text())
        except (OSError, ValueError):
            saved = {}
        yield saved


def state_file(folder: Path, kind: str, address: str) -> Path:
    return _writable(folder) / f"{kind}-{_digest(address)}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


_private_folders: list[tempfile.TemporaryDirectory[str]] = []


def _writable(folder: Path) -> Path:
    """Under a read-only home, the limit is shared within this process only."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            return folder
    except OSError:
        if not _private_folders:
            _private_folders.append(tempfile.TemporaryDirectory(prefix="dayahead-"))
        return Path(_private_folders[0].name)
