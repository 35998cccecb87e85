"""How good the forecasts were: the leaderboard, its significance, and where the errors lie."""

import math
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
import pandas as pd

from dayahead.arrays import Floats
from dayahead.evaluation import accuracy
from dayahead.evaluation.battery import Battery, earnings
from dayahead.evaluation.diebold_mariano import diebold_mariano
from dayahead.evaluation.long_run import FEWEST_DAYS_PER_HORIZON
from dayahead.evaluation.panel import Panel
from dayahead.report import charts
from dayahead.report.cards import Card, Cell, Table, counted, number
from dayahead.report.subject import Subject
from dayahead.store.tables.data import PRICES
from dayahead.store.tables.results import FORECASTS

_FEWEST_PAST_DAYS = 28
# How far back stored.drift_scored_since reads.
_DRIFT_REACH = timedelta(days=28 + 364)


def accuracy_cards(subject: Subject) -> Iterator[Card]:
    panel = subject.price_panel
    if panel is None:
        if subject.models:
            note = (
                "No next-day forecast of the last 13 weeks has a known price yet. "
                "`dayahead backfill` forecasts past days, and so gives a record at once."
            )
            yield Card("leaderboard", "Leaderboard", note, is_wide=True)
    else:
        losses = accuracy.interval_losses(panel)
        scores = accuracy.score_table(panel, losses, ["all", "slot"])
        overall = scores[scores["breakdown"] == "all"].sort_values(["mae", "model"])
        yield _leaderboard(subject, panel, overall)
        if len(panel.models) > 1:
            yield _significance(panel, panel.by_day(losses["mae"]), overall.index.tolist())
        yield _worth(subject, panel)
        yield _by_hour(subject, scores[scores["breakdown"] == "slot"])
    if len(subject.leaderboard):
        yield _by_horizon(subject)
    if subject.quantile_panel:
        yield _calibration(subject, subject.quantile_panel)


def _span(panel: Panel) -> str:
    return f"{counted(len(panel.days), 'day')} from {panel.days[0]} to {panel.days[-1]}"


def _leaderboard(subject: Subject, panel: Panel, overall: pd.DataFrame) -> Card:
    with subject.stored.showing(FORECASTS, PRICES, since=subject.since - _DRIFT_REACH):
        drift = subject.query(
            """SELECT model, mae_ratio FROM stored.drift_scored_since($since)
            WHERE zone = $zone AND inputs = $inputs AND horizon = 1 AND past_days >= $fewest""",
            fewest=_FEWEST_PAST_DAYS,
        ).dropna()
    changes = {model: f"{ratio - 1:+z.0%}" for model, ratio in drift.itertuples(index=False)}
    rows: list[list[Cell | str]] = [
        [
            f"{rank}. {row['model']}",
            Cell(number(row["mae"]), "strong"),
            number(row["rmse"]),
            number(row["bias"], sign="+"),
            number(row["rmae"]),
            *([changes.get(row["model"], "")] if changes else []),
        ]
        for rank, row in enumerate(overall.to_dict("records"), start=1)
    ]
    note = (
        f"Next-day errors in {subject.unit}, on the same {_span(panel)}. A positive bias means "
        "forecasts were too low. Relative is the MAE over that of last week's prices."
    )
    headers = ["Model", "MAE", "RMSE", "Bias", "Relative"]
    if changes:
        headers.append("Drift")
        note += " Drift sets the MAE of the last 28 days against the model's own year before."
    if left_out := [model for model in subject.models if model not in panel.models]:
        note += f" Too few days to rank: {', '.join(left_out)}."
    table = Table(headers, rows)
    return Card("leaderboard", "Leaderboard", note, tables=[table], is_wide=len(panel.models) == 1)


def _significance(panel: Panel, daily: Floats, order: list[int]) -> Card:
    title = "Is the difference more than luck?"
    if len(panel.days) < FEWEST_DAYS_PER_HORIZON:
        return Card("significance", title, f"The test needs {FEWEST_DAYS_PER_HORIZON} shared days.")
    rows: list[list[Cell | str]] = [
        [f"{rank}. {panel.models[one]}", *(_verdict(panel, daily, one, other) for other in order)]
        for rank, one in enumerate(order, start=1)
    ]
    note = (
        "Each row against the model with the column's number. Blue: the row is better. Orange: it "
        "is worse. Grey: too close to call at the 5% level. The figure is the one-sided p-value of "
        "the Diebold-Mariano test on daily MAE: the smaller, the surer."
    )
    headers = ["Model", *(f"vs {rank}" for rank in range(1, len(order) + 1))]
    return Card("significance", title, note, tables=[Table(headers, rows)])


def _verdict(panel: Panel, daily: Floats, one: int, other: int) -> Cell:
    p_value = diebold_mariano(daily[one], daily[other]).p_value
    if math.isnan(p_value):
        return Cell("", "heat")
    side, tail = ("better", p_value) if p_value < 0.5 else ("worse", 1 - p_value)
    style = "tied" if tail >= 0.05 else side if tail >= 0.01 else f"{side} sure"
    relation = "too close to" if style == "tied" else f"{side} than"
    hint = f"{panel.models[one]} is {relation} {panel.models[other]}"
    return Cell("<.001" if tail < 0.001 else f"{tail:.3f}"[1:], f"heat {style}", hint)


def _worth(subject: Subject, panel: Panel) -> Card:
    found = earnings(panel, Battery(), subject.unit, subject.zone.country)
    totals = found.totals
    rows: list[list[Cell | str]] = [
        [
            row["model"],
            Cell("" if math.isnan(row["share"]) else f"{row['share']:z.1f}%", "strong"),
            *(number(row[name], 0) for name in ("earned", "cycles_used", "losing_days")),
        ]
        for row in totals.to_dict("records")
    ]
    perfect = f"{number(totals['perfect'].iloc[0], 0)} {found.currency}".strip()
    note = (
        "A battery planned on each model's next-day forecast and paid the auction's prices, on the "
        f"leaderboard's days: {found}. With perfect foresight it would have earned {perfect}."
    )
    earned = f"Earned, {found.currency}" if found.currency else "Earned"
    table = Table(["Model", "Share of perfect", earned, "Cycles", "Losing days"], rows)
    return Card("worth", "What the forecasts were worth", note, tables=[table])


def _by_hour(subject: Subject, scores: pd.DataFrame) -> Card:
    axis = {"type": "category", "tickvals": [f"{hour:02}:00" for hour in range(0, 24, 4)]}
    figures = {}
    for column, name in ("mae", "MAE"), ("bias", "Bias"):
        traces = [
            charts.line(model, rows["part"].tolist(), rows[column], subject.colour(model))
            for model in subject.models
            if len(rows := scores[scores["model"] == model])
        ]
        y_title = f"{name}, {subject.unit}"
        figures[name] = charts.figure(traces, "", y_title, axis, {"rangemode": "tozero"})
    return Card("by-hour", "Error by time of day", "On the leaderboard's days.", figures)


def _by_horizon(subject: Subject) -> Card:
    scored = subject.leaderboard.dropna(subset="mae")
    note = "At each horizon, on the days that its models share."
    if (scored["horizon"] == 1).all():
        note = "Only the next day has been scored. `--horizon 7` forecasts a week ahead."
    traces = [
        {
            "type": "bar",
            "name": charts.label(model),
            "x": rows["horizon"].tolist(),
            "y": charts.numbers(rows["mae"]),
            "customdata": rows["days"].tolist(),
            "hovertemplate": "%{y:,.2f} on %{customdata} days",
            "marker": {"color": subject.colour(model)},
        }
        for model in subject.models
        if len(rows := scored[scored["model"] == model])
    ]
    figure = charts.figure(traces, "Days ahead", f"MAE, {subject.unit}", {"dtick": 1})
    return Card("by-horizon", "Error by horizon", note, {"": figure})


def _calibration(subject: Subject, panel: Panel) -> Card:
    levels = np.arange(1, 100).tolist()
    ideal = charts.line("ideal", levels, levels, charts.GREY, dash="dot")
    traces = [ideal | {"hoverinfo": "skip"}] + [
        charts.line(model, levels, 100 * shares, subject.colour(model), width=2.2)
        for model, shares in zip(panel.models, accuracy.calibration(panel), strict=True)
    ]
    axis = {"range": [0, 100], "ticksuffix": "%", "hoverformat": ".0f"}
    figure = charts.figure(traces, "Forecast percentile", "Prices at or below it", axis, axis)
    scores = accuracy.score_table(panel, accuracy.interval_losses(panel), ["all"])
    rows = [
        [
            row["model"],
            *(f"{row[f'coverage_{band}']:.1f}%" for band in accuracy.BANDS),
            number(row["pinball"]),
        ]
        for row in scores.to_dict("records")
    ]
    table = Table(["Prices inside", *(f"{band}% band" for band in accuracy.BANDS), "Pinball"], rows)
    note = f"Honest bands follow the diagonal. Next-day forecasts of {_span(panel)}."
    return Card("calibration", "Can the bands be trusted?", note, {"": figure}, [table])
