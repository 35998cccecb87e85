"""Which of the runs that are due may have a process: the most urgent, as cores come free."""

import math
from dataclasses import dataclass, field

from flows.running.turns import Stage

# A run that has not computed for so long waits for a source, and leaves its core to the next.
_RESTING_SECONDS = 1
# After either of these it hangs for all that we know, and holds nobody back.
_SILENT_SECONDS, _LONGEST_SECONDS = 10, 90
# Those that wait for sources still take memory.
_PROCESSES_PER_CORE = 3
_BYTES_OF_A_RUN = 400e6


@dataclass(eq=False)
class Seat:
    stage: Stage
    taken_at: float | None = None  # None while it queues
    computed_at: float = 0

    def is_stuck(self, now: float) -> bool:
        assert self.taken_at is not None
        return now - self.computed_at > _SILENT_SECONDS or now - self.taken_at > _LONGEST_SECONDS


@dataclass
class Seating:
    cores: int
    seats: list[Seat] = field(default_factory=list)  # in the order in which they came

    def admit(self, seat: Seat, now: float, free_bytes: float = math.inf) -> bool:
        queue = [each for each in self.seats if each.taken_at is None]
        if free_bytes < _BYTES_OF_A_RUN and len(queue) < len(self.seats):
            return False
        if seat is not min(queue, key=lambda each: each.stage):
            return False
        present = self._present(now)
        busy = sum(now - each.computed_at <= _RESTING_SECONDS for each in present)
        # One more than there are cores, to fill the others' waits for the disk and for Prefect.
        has_room = busy <= self.cores and len(present) < _PROCESSES_PER_CORE * self.cores
        if not has_room or any(each.stage < seat.stage for each in present):
            return False
        seat.taken_at = seat.computed_at = now
        return True

    def advance(self, seat: Seat, stage: Stage, now: float) -> bool:
        """Whether it may keep its process for that stage."""
        seat.stage = stage
        queue = [each for each in self.seats if each.taken_at is None]
        return not any(each.stage < stage for each in [*queue, *self._present(now)])

    def _present(self, now: float) -> list[Seat]:
        return [each for each in self.seats if each.taken_at is not None and not each.is_stuck(now)]
