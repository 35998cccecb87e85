"""Why this forecast: which inputs it had, and how far each group moved it from an ordinary day."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from dayahead.markets.zones import UNKNOWN_UNIT
from dayahead.report import charts
from dayahead.report.cards import Card, Cell, Figure, Table, number
from dayahead.report.subject import Subject

_DEFAULT_MODEL = "ensemble"
_NEWEST = "zone = $zone AND inputs = $inputs AND delivery_day = $day"
_ORDINARY = "ordinary day"
_USUAL_GROUPS = ("load", "wind", "sun", "earlier auction")
_COLOURS = {
    **{"load": "#d55e00", "wind": "#56b4e9", "sun": "#f0c419", "wind and sun": "#009e73"},
    **{"earlier auction": "#7b3294", "recent prices": "#0072b2", "neighbours": "#cc79a7"},
    **{"fuels": "#8c6d31", "temperature": "#882255", "other inputs": "#999933"},
}


def why(subject: Subject) -> Iterator[Card]:
    rows = subject.query(f"FROM forecast_explanations WHERE {_NEWEST} ORDER BY start_utc, place")
    if rows.empty:
        return
    model = min(set(rows["model"]), key=lambda name: (name != _DEFAULT_MODEL, name))
    rows = rows[rows["model"] == model]
    inputs = subject.query(
        f"FROM forecast_inputs WHERE {_NEWEST} AND model = $model ORDER BY place, series",
        model=model,
    )
    amounts = rows.pivot(index=["start_utc", "start_local"], columns="factor", values="amount")
    amounts = amounts[rows["factor"].unique()]
    note = (
        f"By {model}, in {subject.unit}, from the inputs that it had then. An ordinary day is the "
        "mean of the last four weeks' working days, or of their days off. Each move is the "
        "forecast, less what it would be were that group alone ordinary. The remainder holds the "
        "calendar, and what the groups do only together."
    )
    if lacking := [name for name in _USUAL_GROUPS if not any(name in had for had in amounts)]:
        note += f" It had no input for: {', '.join(lacking)}."
    tables = [_moves(amounts, inputs), _inputs(inputs)]
    figures = {"": _figure(amounts, subject.unit)}
    yield Card("why", "Why this forecast?", note, figures, tables, is_wide=True)


def _moves(amounts: pd.DataFrame, inputs: pd.DataFrame) -> Table:
    hours = amounts.index.get_level_values("start_local").to_series().dt.hour
    is_peak = hours.between(8, 19).to_numpy()
    blocks = pd.DataFrame([amounts.mean(), amounts[is_peak].mean(), amounts[~is_peak].mean()])
    rows: list[list[Cell | str]] = []
    for name, means in blocks.items():
        own = inputs[inputs["factor"] == name].to_dict("records")
        sign = "" if name == _ORDINARY else "+"
        cells = [number(mean, sign=sign) for mean in means]
        rows.append([str(name).capitalize(), _in_brief(own), *cells])
    totals = [Cell(number(total), "strong") for total in blocks.sum(axis=1)]
    rows.append([Cell("Forecast", "strong"), "", *totals])
    return Table(["", "Input, against ordinary", "Base", "Peak", "Off-peak"], rows, text_columns=2)


def _in_brief(inputs: list[dict[Any, Any]]) -> str:
    if len(inputs) != 1:
        return f"{len(inputs)} series" if inputs else ""
    [row] = inputs
    text = f"{_level(row['level'])} vs {_level(row['ordinary_level'])} {_unit(row)}".strip()
    return f"{text}, estimated" if row["estimated"] else text


def _inputs(inputs: pd.DataFrame) -> Table:
    rows = [
        [
            row["series"],
            row["factor"],
            _basis(row),
            _unit(row),
            _level(row["level"]),
            _level(row["ordinary_level"]),
        ]
        for row in inputs.to_dict("records")
    ]
    headers = ["Series", "Group", "What it had", "Unit", "Level", "Ordinary"]
    return Table(headers, rows, text_columns=4, folded_as="The inputs that it had")


def _basis(row: dict[Any, Any]) -> str:
    if row["estimated"]:
        return "its own estimate, from earlier days"
    special = {"recent prices": "the week before", "fuels": "the newest price"}
    return special.get(row["factor"], "the day's values")


def _level(value: float) -> str:
    return number(value, 0 if abs(value) >= 1000 else 2)


def _unit(row: dict[Any, Any]) -> str:
    return "" if row["unit"] == UNKNOWN_UNIT else str(row["unit"])


def _figure(amounts: pd.DataFrame, unit: str) -> Figure:
    times = pd.DatetimeIndex(amounts.index.get_level_values("start_local")).strftime("%H:%M")
    x, moves = times.where(~times.duplicated(), times + " again").tolist(), amounts.iloc[:, 1:]
    traces: list[charts.Trace] = [
        {"type": "bar", "name": charts.label(str(name)), "x": x, "y": charts.numbers(column)}
        | {"marker": {"color": _COLOURS.get(str(name), charts.GREY)}}
        for name, column in moves.items()
    ]
    traces.append(charts.line("all together", x, moves.sum(axis=1), charts.INK, width=2.2))
    axis = {"type": "category", "tickvals": [f"{hour:02}:00" for hour in range(0, 24, 4)]}
    return charts.figure(traces, "", f"From an ordinary day, {unit}", axis, barmode="relative")
