"""A clock that the test moves, and a run of days against the stand-in."""

import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from dayahead.markets import clock
from flows.afternoon import afternoon
from flows.daily import daily

SOURCES = ("entsoe", "smard")


class Clock:
    """Sleeping moves it on, and then does what was planned for that time."""

    def __init__(self, patch):
        self.moment, self.plans, self.sleeps = None, [], 0
        patch.setattr(clock, "now", self._now)
        patch.setattr(clock, "sleep", self._sleep)

    def _now(self):
        # Two loads never share an instant.
        self.moment += timedelta(microseconds=1)
        return self.moment

    def set(self, day, hour, minute):
        local = datetime(
            day.year, day.month, day.day, hour, minute, tzinfo=ZoneInfo("Europe/Berlin")
        )
        self.moment = local.astimezone(ZoneInfo("UTC"))

    def after(self, minutes, action):
        self.plans.append((self.moment + timedelta(minutes=minutes), action))

    def _sleep(self, seconds):
        self.moment += timedelta(seconds=max(seconds, 0))
        self.sleeps += 1
        for plan in [plan for plan in self.plans if plan[0] <= self.moment]:
            self.plans.remove(plan)
            plan[1]()


def withhold(standin, *days):
    for source in SOURCES:
        standin.change(source, withheld=frozenset(days))


def replay(standin, moving, settings, root, first, days, odds=0.04):
    """Yields (delivery day, event, the run's final state, its CPU seconds, files in `root`)."""
    rng, shifts = np.random.default_rng(0), {}
    events = ["late", "missing", "corrected", "outage", "usual"]
    event = "usual"
    for number in range(days):
        today = first + timedelta(days=number - 1)
        moving.set(today, 10, 50)
        withhold(standin, *([today] if event in ("late", "missing") else []))
        if event == "late":
            moving.after(20, lambda: withhold(standin))
        if event == "corrected":
            shifts[today - timedelta(days=1)] = 3.0
            for source in SOURCES:
                standin.change(source, shifts=dict(shifts))
        if event == "outage":
            standin.change(SOURCES[0], withheld=frozenset([today]))
        began = time.process_time()
        state = daily(["DE-LU"], settings=str(settings), return_state=True)
        seconds = time.process_time() - began
        files = sum(path.is_file() for path in root.rglob("*"))
        yield today + timedelta(days=1), event, state, seconds, files

        event = rng.choice(events, p=[odds] * 4 + [1 - 4 * odds])
        moving.set(today, 13, 15)
        tomorrow = today + timedelta(days=1)
        withhold(standin, *([tomorrow] if event in ("late", "missing") else []))
        if event == "outage":
            standin.change(SOURCES[0], withheld=frozenset([tomorrow]))
        afternoon(["DE-LU"], settings=str(settings))
        standin.requests.clear()
