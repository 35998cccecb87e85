"""An operator's commands in any order, on a clock that only moves on, against `rules.Record`."""

import tempfile
from contextlib import ExitStack, redirect_stdout
from datetime import UTC, date, datetime, time, timedelta
from io import StringIO
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from dayahead import frames
from dayahead.markets import clock
from flows.afternoon import afternoon
from flows.cli import main
from tests.record.rules import KEY, Record, hourly

FIRST = date(2025, 11, 3)
HISTORY_DAYS = 12
MODELS = ["naive", "persistence"]
SETTINGS = f"""warehouse = "warehouse"
[zones.DE-LU]
offline = true
models = {MODELS}
"""
models = st.sampled_from([MODELS, MODELS[:1], MODELS[1:]])
horizons, slots, back = st.integers(1, 3), st.sampled_from([24, 96]), st.integers(0, 3)


def days(count):
    return timedelta(days=count)


class Desk(RuleBasedStateMachine):
    """`day` is the delivery day that is being bid for. All earlier days have prices."""

    def __init__(self):
        super().__init__()
        self.stack = ExitStack()
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.stack.enter_context(patch.object(clock, "now", self.now))
        self.stack.enter_context(patch("flows.running.zone_runs.ZoneRun.report"))
        (self.folder / "dayahead.toml").write_text(SETTINGS)
        self.record, self.random, self.files = Record(), np.random.default_rng(0), 0
        self.day = FIRST + days(HISTORY_DAYS)
        self.set_clock(9)
        self.load({FIRST + days(number): self.draw(24) for number in range(HISTORY_DAYS)})

    def teardown(self):
        self.stack.close()

    def now(self):
        self.moment += timedelta(milliseconds=1)
        return self.moment

    def set_clock(self, utc_hour):
        self.moment = datetime.combine(self.day - days(1), time(utc_hour), UTC)

    @property
    def is_open(self):
        return self.moment.hour < 11

    def command(self, *arguments):
        with redirect_stdout(StringIO()):
            status = main([*map(str, arguments), "--warehouse", str(self.folder / "warehouse")])
        assert status == 0, arguments

    def draw(self, slots):
        return self.random.uniform(30, 150, slots).round(2)

    def file(self, by_day):
        self.files += 1
        parts = [
            pd.Series(values, pd.date_range(day, periods=n, freq=f"{1440 // n}min", tz="CET"))
            for day, values in by_day.items()
            for n in [len(values)]
        ]
        path = self.folder / f"{self.files}.csv"
        pd.concat(parts).rename("price").rename_axis("start").to_csv(path)
        return path

    def load(self, by_day):
        path = self.file(by_day)
        self.command("import", path, "--zone", "DE-LU")
        self.record.loads += [(path.name, day, values) for day, values in by_day.items()]

    @rule(models=models, horizon=horizons, back=st.sampled_from([0, 0, 0, 1]))
    def run(self, models, horizon, back):
        day, chosen = self.day - days(back), [f"--model={model}" for model in models]
        self.command("run", "DE-LU", *chosen, "--day", day, "--horizon", horizon, "--offline")
        for model in models:
            self.record.forecast(model, day, horizon, "daily", self.is_open and not back)

    @rule(models=models, horizon=horizons, back=back, count=st.integers(0, 2))
    def backfill(self, models, horizon, back, count):
        last, chosen = self.day - days(back), [f"--model={model}" for model in models]
        span = "--start", last - days(count), "--end", last
        self.command("backfill", "DE-LU", *chosen, *span, "--horizon", horizon)
        for model in models:
            for number in range(count + 1):
                self.record.forecast(model, last - days(number), horizon, "backfill")

    @rule(back=back, slots=slots, agrees=st.booleans())
    def correct(self, back, slots, agrees):
        day = self.day - days(back + 1)
        means = hourly(self.record.prices()[day]).round(2)
        self.load({day: means if agrees and slots == 24 else self.draw(slots)})

    @precondition(lambda self: self.is_open)
    @rule(slots=slots)
    def close_the_gate_and_rerun_on_a_correction(self, slots):
        self.run(MODELS, 1, 0)
        self.set_clock(12)
        self.correct(0, slots, agrees=False)
        self.run(MODELS, 2, 0)

    @rule(slots=slots)
    def take_the_results(self, slots):
        self.set_clock(13)
        self.load({self.day: self.draw(slots)})
        afternoon(["DE-LU"], self.day, settings=str(self.folder / "dayahead.toml"))
        for model in MODELS:
            self.record.renew(model, self.day)
        stored = self.query("""SELECT model, horizon, days, mae FROM evaluation_scores
            WHERE breakdown = 'all' AND target = 'price' AND inputs = 'gate' ORDER BY ALL""")
        assert_same(stored, self.record.leaderboard())
        self.day += days(1)
        self.set_clock(9)

    @rule(back=back, slots=slots)
    def import_forecasts(self, back, slots):
        day, values = self.day - days(back), self.draw(slots)
        self.command("import-forecasts", self.file({day: values}), "--zone=DE-LU", "--model=acme")
        self.record.imported("imported:acme", day, values, self.is_open and not back)

    def corrections(self):
        loads = self.record.loads
        return [
            name for name, day, _ in loads[HISTORY_DAYS:] if sum(e[1] == day for e in loads) > 1
        ]

    @precondition(corrections)
    @rule(choice=st.integers(0, 5))
    def withdraw(self, choice):
        name = self.corrections()[choice % len(self.corrections())]
        self.command("withdraw", "--document", name)
        self.record.loads = [load for load in self.record.loads if load[0] != name]

    @rule(command=st.sampled_from(["compact", "reparse"]))
    def tidy(self, command):
        self.command(command)

    def query(self, text):
        return frames.query(text, warehouse=self.folder / "warehouse")

    def by_day(self, view, columns, value):
        chosen = ", ".join([*columns, f"list({value} ORDER BY start_utc) AS {value}"])
        rows = self.query(f"SELECT {chosen} FROM {view} GROUP BY ALL ORDER BY ALL")
        return rows.assign(delivery_day=[day.date() for day in rows["delivery_day"]])

    @invariant()
    def the_views_follow_the_rules(self):
        record, gate = self.record, "(FROM {} WHERE inputs = 'gate')".format
        self.command("verify")
        prices = pd.DataFrame(sorted(record.prices().items()), columns=["delivery_day", "price"])
        assert_same(self.by_day("prices", ["delivery_day"], "price"), prices)
        shown = self.by_day(gate("forecasts"), [*KEY, "origin", "in_time"], "price")
        assert_same(shown, record.forecasts())
        assert_same(self.by_day(gate("forecast_errors"), KEY, "error"), record.errors())
        renewed = [(*key, values) for key, values in sorted(record.renewed.items())]
        later = self.by_day("(FROM forecasts WHERE inputs = 'afternoon')", KEY, "price")
        assert_same(later, pd.DataFrame(renewed, columns=[*KEY, "price"]))
        ranked = f"SELECT model, horizon, days, mae FROM {gate('leaderboard')} WHERE days > 0"
        assert_same(self.query(f"{ranked} ORDER BY ALL"), record.leaderboard())
        drift = f"SELECT model, horizon, recent_days, recent_mae FROM {gate('drift')} ORDER BY ALL"
        assert_same(self.query(drift), record.drift())


def assert_same(stored, expected):
    assert len(stored) == len(expected), f"\n{stored}\n{expected}"
    for column in stored:
        for ours, theirs in zip(stored[column], expected[column], strict=True):
            if isinstance(theirs, float | np.ndarray):
                np.testing.assert_allclose(ours, theirs, atol=1e-9, err_msg=column)
            else:
                assert ours == theirs, f"{column}\n{stored}\n{expected}"
