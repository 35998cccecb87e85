"""What the warehouse should hold after any sequence of commands, in plain pandas.

It shares no code with the product. Days have 24 hours, and a day's prices are 24 or 96 numbers.
"""

from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np
import pandas as pd

KEY = ["model", "horizon", "delivery_day"]


def hourly(values):
    return values.reshape(24, -1).mean(axis=1)


def at(values, slots):
    return hourly(values) if len(values) > slots else np.repeat(values, slots // len(values))


@dataclass
class Written:
    model: str
    day: object
    origin: str
    in_time: bool
    seen: list
    by_horizon: dict


@dataclass
class Record:
    loads: list = field(default_factory=list)  # (file name, day, values)
    written: list = field(default_factory=list)
    renewed: dict = field(default_factory=dict)  # (model, horizon, delivery day): prices

    def prices(self):
        days = {}
        for _, day, values in self.loads:
            old = days.get(day, values)
            if len(values) < len(old):
                # An hour that is not the mean of its quarter-hours corrects them.
                is_mean = abs(values - hourly(old)) <= np.maximum(0.011, abs(hourly(old)) / 1000)
                values = np.where(np.repeat(is_mean, 4), old, np.repeat(values, 4))
            days[day] = values
        return days

    def _made(self, model, day, count):
        """The week that it sees, and its forecasts."""
        prices = self.prices()
        week = [prices[day - timedelta(days=back)] for back in range(7, 0, -1)]
        days = [at(values, max(map(len, week))) for values in week]
        for lead in range(count):
            is_weekly = model == "naive" and (day.weekday() + lead) % 7 in (5, 6, 0)
            days.append(days[-7 if is_weekly else -1])
        return [values.tolist() for values in week], days[7:]

    def renew(self, model, day):
        """The days after, as far as that day's runs went."""
        reach = max((len(each.by_horizon) for each in self._of(model, day, "daily")), default=1)
        _, days = self._made(model, day + timedelta(days=1), reach - 1)
        for lead, values in enumerate(days, start=1):
            self.renewed[model, lead + 1, day + timedelta(days=lead)] = values

    def forecast(self, model, day, horizon, origin, in_time=False):
        seen, days = self._made(model, day, horizon)
        new = Written(model, day, origin, in_time, seen, dict(enumerate(days, start=1)))
        if origin == "backfill":
            for old in self._of(model, day, origin):
                if old.seen == seen and len(old.by_horizon) >= horizon:
                    return
                self.written = [each for each in self.written if each is not old]
        self.written.append(new)

    def imported(self, model, day, values, in_time):
        same = self._of(model, day, "imported")
        if not (same and np.array_equal(same[-1].by_horizon[1], values)):
            self.written.append(Written(model, day, "imported", in_time, [], {1: values}))

    def _of(self, model, day, origin):
        return [e for e in self.written if (e.model, e.day, e.origin) == (model, day, origin)]

    def forecasts(self):
        """The last in time; failing that, the last that is no backfill; failing that, that."""
        current = {}
        for each in sorted(self.written, key=lambda e: (e.in_time, e.origin != "backfill")):
            for horizon, values in each.by_horizon.items():
                day = each.day + timedelta(days=horizon - 1)
                current[each.model, horizon, day] = (each.origin, each.in_time, values)
        rows = [(*key, *rest) for key, rest in sorted(current.items())]
        return pd.DataFrame(rows, columns=[*KEY, "origin", "in_time", "price"])

    def errors(self):
        """At a forecast's own resolution, if the prices are as fine."""
        prices = self.prices()
        rows = [
            (row.model, row.horizon, row.delivery_day, at(actual, len(row.price)) - row.price)
            for row in self.forecasts().itertuples()
            if len(actual := prices.get(row.delivery_day, ())) >= len(row.price)
        ]
        return pd.DataFrame(rows, columns=[*KEY, "error"])

    def daily_errors(self):
        """{(model, horizon): {day: {slots: MAE}}}"""
        prices, found = self.prices(), {}
        for row in self.forecasts().itertuples():
            if (actual := prices.get(row.delivery_day)) is not None:
                found.setdefault((row.model, row.horizon), {})[row.delivery_day] = {
                    slots: abs(at(actual, slots) - at(row.price, slots)).mean()
                    for slots in {24, min(len(actual), len(row.price))}
                }
        return found

    def drift(self):
        rows = [
            (*key, len(days), np.mean([maes[max(maes)] for maes in days.values()]))
            for key, days in sorted(self.daily_errors().items())
        ]
        return pd.DataFrame(rows, columns=["model", "horizon", "recent_days", "recent_mae"])

    def leaderboard(self):
        """The ranked models."""
        errors, rows = self.daily_errors(), []
        for horizon in {horizon for _, horizon in errors}:
            own = {model: days for (model, lead), days in errors.items() if lead == horizon}
            queue = sorted(own, key=lambda model: (-len(own[model]), model))
            ranked, shared = [], set(own[queue[0]])
            for model in queue:
                if len(shared & set(own[model])) < min(14, len(own[queue[0]]) / 2):
                    break
                ranked, shared = [*ranked, model], shared & set(own[model])
            finest = {day: min(max(own[model][day]) for model in ranked) for day in shared}
            for model in ranked:
                mae = np.mean([own[model][day][slots] for day, slots in finest.items()])
                rows.append((model, horizon, len(shared), mae))
        return pd.DataFrame(sorted(rows), columns=["model", "horizon", "days", "mae"])
