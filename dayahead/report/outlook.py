"""The newest forecast: its figures, its fan and the days after it."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cached_property

import pandas as pd

from dayahead.markets import clock
from dayahead.report import charts
from dayahead.report.alerts import provenance
from dayahead.report.cards import Card, Figure, Table, Tile, long_date, number
from dayahead.report.subject import Subject

_BLOCKS = {"base": "Base", "peak": "Peak, 08 to 20", "off_peak": "Off-peak"}


class Outlook:
    """Of a subject that has a forecast."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._ahead = subject.query("""
            FROM forecast_bands
            WHERE zone = $zone AND inputs = $inputs AND delivery_day >= $day
                AND delivery_day - horizon + 1 = $day
            ORDER BY start_utc, model
        """)
        self._first = self._ahead[self._ahead["horizon"] == self._ahead["horizon"].min()]
        self.day = self._first["delivery_day"].iloc[0].date()
        self.models = [model for model in subject.models if (self._first["model"] == model).any()]
        self._prices = subject.query(
            """FROM prices WHERE zone = $zone AND delivery_day = $day AND NOT imputed
            ORDER BY start_utc""",
            day=self.day,
        )

    @cached_property
    def blocks(self) -> pd.DataFrame:
        """By model, of those that forecast the whole day."""
        query = """
            FROM daily_forecasts
            WHERE zone = $zone AND inputs = $inputs AND delivery_day = $day AND horizon = $horizon
        """
        horizon = int(self._first["horizon"].iloc[0])
        return self._subject.query(query, day=self.day, horizon=horizon).set_index("model")

    def _tiles(self) -> Iterator[Tile]:
        leader, eve = self.models[0], self.day - timedelta(days=1)
        query = "FROM daily_prices WHERE zone = $zone AND delivery_day = $day"
        before = self._subject.query(query, day=eve)
        for column, name in _BLOCKS.items() if leader in self.blocks.index else ():
            value = self.blocks[column][leader]
            changes = (number(value - price, sign="+") for price in before[column])
            yield Tile(name, number(value), "".join(f"{each} vs {eve:%A}" for each in changes))
        rows = self._rows(leader)
        for name, position in (
            ("Highest", rows["price"].argmax()),
            ("Lowest", rows["price"].argmin()),
        ):
            row = rows.iloc[int(position)]
            yield Tile(name, number(row["price"]), f"at {self._labels[row['start_utc']]}")

    def cards(self) -> Iterator[Card]:
        subject, leader = self._subject, self.models[0]
        banded = [model for model in self.models if self._rows(model)["p50"].notna().any()]
        note = f"By {leader}, in {subject.unit}. {provenance(subject, leader)}"
        if banded:
            note += " The price should fall inside the 90% band nine times out of ten."
        if (hours := (self._labels.index[-1] - self._labels.index[0]) / timedelta(hours=1)) != 24:
            note += f" The clocks change: this day has {hours:g} hours."
        yield Card(
            "forecast",
            f"Forecast for {long_date(self.day)}",
            note,
            {model: self._fan(model) for model in banded or [leader]},
            [self._interval_table(banded)],
            tiles=list(self._tiles()),
            is_wide=True,
        )
        far = self._ahead.loc[self._ahead["delivery_day"].dt.date > self.day, "model"]
        if figures := {m: self._days_ahead(m) for m in subject.models if (far == m).any()}:
            note = "As forecast at the same time as the day above."
            yield Card("days-ahead", "The days after", note, figures, is_wide=True)

    def _rows(self, model: str) -> pd.DataFrame:
        return self._first[self._first["model"] == model]

    @cached_property
    def _labels(self) -> pd.Series:
        """The clock time of each start, and of the day's end. The autumn hour comes twice."""
        timezone = self._subject.zone.timezone
        minutes = int(pd.concat([self._first["minutes"], self._prices["minutes"]]).min())
        starts = clock.day_intervals(self.day, self.day, timezone, minutes)
        times = pd.DatetimeIndex(clock.to_local(starts, timezone)).strftime("%H:%M")
        names = [*times.where(~times.duplicated(), times + " again"), "24:00"]
        instants = pd.DatetimeIndex([*starts, starts[-1] + minutes * clock.MINUTE], tz="UTC")
        return pd.Series(names, instants)

    def _steps(self, rows: pd.DataFrame) -> tuple[list[str], pd.DataFrame]:
        rows = charts.stepped(rows)
        return self._labels[rows["start_utc"]].tolist(), rows

    def _fan(self, chosen: str) -> Figure:
        subject = self._subject
        traces = charts.bands(*self._steps(self._rows(chosen)), subject.colour(chosen))
        for model in self.models:
            x, rows = self._steps(self._rows(model))
            style = {"width": 3 if model == chosen else 1.2, "shape": "hv"}
            traces.append(charts.line(model, x, rows["price"], subject.colour(model), **style))
        if len(self._prices):
            x, rows = self._steps(self._prices)
            style = {"width": 2.2, "shape": "hv"}
            traces.append(charts.line("auction price", x, rows["price"], charts.INK, **style))
        axis = {"type": "category", "categoryarray": self._labels.tolist()}
        axis |= {"tickvals": [f"{hour:02}:00" for hour in range(0, 25, 4)]}
        title = f"Start of delivery, {subject.zone.timezone}"
        return charts.figure(traces, title, subject.unit, axis, height=420)

    def _interval_table(self, banded: list[str]) -> Table:
        columns = {
            model: self._rows(model).set_index("start_utc")["price"] for model in self.models
        }
        for model in banded[:1]:
            rows = self._rows(model).set_index("start_utc")
            columns |= {f"{model} 5%": rows["p05"], f"{model} 95%": rows["p95"]}
        if len(self._prices):
            columns["auction price"] = self._prices.set_index("start_utc")["price"]
        table = pd.DataFrame(columns).sort_index()
        cells = [[self._labels[start], *map(number, row)] for start, *row in table.itertuples()]
        for column, name in _BLOCKS.items():
            means = self.blocks[column].reindex(table.columns)
            cells.append([name, *map(number, means)])
        return Table(["Start", *columns], cells, folded_as="The forecast as a table")

    def _days_ahead(self, model: str) -> Figure:
        subject = self._subject
        rows = charts.stepped(self._ahead[self._ahead["model"] == model])
        x, colour = charts.local_times(rows), subject.colour(model)
        traces = charts.bands(x, rows, colour)
        traces.append(charts.line(model, x, rows["price"], colour, width=2, shape="hv"))
        return charts.figure(traces, "", subject.unit, charts.TIME_AXIS)
