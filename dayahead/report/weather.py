"""What was made of the weather, and how near it came to the operators' own forecasts."""

from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from dayahead.report import charts
from dayahead.report.cards import Card, Figure, Table, number
from dayahead.report.subject import SCORED_DAYS, Subject
from dayahead.store.tables.data import REVISIONS
from dayahead.store.tables.weather import WEATHER, WEATHER_ESTIMATES

_DAYS_BACK = 7
_CREDIT = "Weather data by Open-Meteo.com (https://open-meteo.com), CC BY 4.0."
_INDEX_UNITS = {"wind": "% of capacity", "sun": "W/m²", "temperature": "°C"}


def weather(subject: Subject) -> Iterator[Card]:
    stored, code = subject.stored, subject.zone.code
    if not stored.keys(WEATHER_ESTIMATES, zone=code):
        return
    stored.show(WEATHER_ESTIMATES, REVISIONS, since=subject.since - timedelta(days=2))
    rows = subject.query(
        """
        SELECT *, timezone($timezone, start_utc) AS start_local FROM main.weather_estimates
        WHERE zone = $zone AND delivery_day >= $first AND delivery_day - horizon < $day
        ORDER BY series, start_utc, horizon
        """,
        timezone=subject.zone.timezone,
        first=subject.day - timedelta(days=SCORED_DAYS),
    )
    shown = rows[rows["delivery_day"] >= pd.Timestamp(subject.day - timedelta(days=_DAYS_BACK))]
    newest = shown.drop_duplicates(["series", "start_utc"])
    figures = {str(name): _figure(str(name), each) for name, each in newest.groupby("series")}
    if not figures:
        return
    note = "Each hour's newest estimate by the gate. "
    if any(name.startswith("x_") for name in figures):
        note += "An x_weather series is an index, since there is no forecast to learn from. "
    if rows["in_hindsight"].any():
        note += "The weather is taken in hindsight: no gate knew it. "
    if any(stored.keys(WEATHER, zone=owner) for owner in ("*", code)):
        note += _CREDIT
    yield Card("weather", "From the weather", note, figures, list(_errors(rows)), is_wide=True)


def _figure(series: str, rows: pd.DataFrame) -> Figure:
    times = charts.local_times(rows)
    traces = [charts.line("estimate", times, rows["estimate"], "#0072b2")]
    if rows["actual"].notna().any():
        traces.append(charts.line("the operator's forecast", times, rows["actual"], "#e69f00"))
    unit = _INDEX_UNITS[series.split("_")[2]] if series.startswith("x_") else "MW"
    return charts.figure(traces, "", unit)


def _errors(rows: pd.DataFrame) -> Iterator[Table]:
    errors = rows["error"].abs().groupby([rows["series"], rows["horizon"]]).mean().dropna()
    if len(errors):
        table = errors.unstack()
        headers = [f"MAE in MW, last {SCORED_DAYS} days", *(f"Day {day}" for day in table.columns)]
        cells = [[str(name), *(number(e, 0) for e in row)] for name, row in table.iterrows()]
        yield Table(headers, cells)
