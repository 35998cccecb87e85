"""What the forecasts rest on: the variables that models chose, and the state of the data."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from dayahead.markets import clock
from dayahead.report import charts
from dayahead.report.cards import Card, Cell, Figure, Table, number
from dayahead.report.subject import Subject
from dayahead.store.observations import stored_series
from dayahead.store.tables.data import PRICES, REVISIONS

_FIT_DAYS = 7
_VARIABLES_SHOWN = 14
_COUNTS = ("missing_days", "partial_days", "imputed", "quarantined", "revised")


def selected_variables(subject: Subject) -> Iterator[Card]:
    shares = subject.query(
        """
        WITH recent AS (
            FROM stored.coefficients
            WHERE zone = $zone AND inputs = $inputs AND is_current
                AND first_day BETWEEN $first AND $day
        ),
        equations AS (SELECT model, count(*) AS equations FROM recent GROUP BY model)
        SELECT model, variable, round(100 * sum(coalesce(kept, 1)) / equations, 3) AS share
        FROM (SELECT model, unnest(variables) AS variable, unnest(selected) AS kept FROM recent)
        JOIN equations USING (model)
        GROUP BY model, variable, equations
        ORDER BY model, share DESC, variable
        """,
        first=subject.day - timedelta(days=_FIT_DAYS - 1),
    )
    # A model that keeps all its variables has chosen nothing.
    figures = {
        model: _shares(rows.head(_VARIABLES_SHOWN), subject.colour(model))
        for model in subject.models
        if ((rows := shares[shares["model"] == model])["share"] < 100).any()
    }
    if figures:
        note = (
            "The variables kept most often in the last week's equations. price[d-1 23:00] is the "
            "price at 23:00 a day before delivery; with no time, that of the same interval."
        )
        who = "the models look" if len(figures) > 1 else f"{next(iter(figures))} looks"
        yield Card("variables", f"What {who} at", note, figures)


def _shares(rows: pd.DataFrame, colour: str) -> Figure:
    bars = {
        "type": "bar",
        "orientation": "h",
        "y": [charts.label(variable) for variable in rows["variable"]],
        "x": charts.numbers(rows["share"]),
        "marker": {"color": colour},
        "hovertemplate": "%{y}: %{x:.0f}%<extra></extra>",
    }
    x = {"range": [0, 100], "ticksuffix": "%"}
    y = {"type": "category", "autorange": "reversed", "dtick": 1}
    layout = {"showlegend": False, "hovermode": "closest", "height": 120 + 22 * len(rows)}
    return charts.figure([bars], "Share of equations", "", x, y, **layout)


def data_quality(subject: Subject) -> Iterator[Card]:
    # Once there are forecasts it is written daily, and must not read every year each time.
    since = subject.since if subject.forecast_day else None
    series = _qualities(subject, since)
    if not series:
        return
    rows = [
        [
            row["series"],
            *(
                "" if pd.isna(day) else f"{day:%Y-%m-%d}"
                for day in (row["first_day"], row["last_day"])
            ),
            *(_count(row[name]) for name in _COUNTS),
        ]
        for row in series
    ]
    headers = ["Series", "From", "To", "Missing days", "Partial days", "Filled in"]
    tables = [Table([*headers, "Quarantined", "Revised"], rows, text_columns=3)]
    reasons = subject.query("""
        SELECT series, rule, max(reason) AS reason, count(*) AS count FROM quarantine
        WHERE zone = $zone GROUP BY ALL ORDER BY count DESC, series, rule LIMIT 20
    """)
    if len(reasons):
        cells = [[*row[:3], number(row[3], 0)] for row in reasons.itertuples(index=False)]
        headers = ["Series", "Rule", "Example", "Rows"]
        tables.append(Table(headers, cells, text_columns=3, folded_as="Why rows are in quarantine"))
    note = "All that is stored for the zone."
    if since:
        note = f"The whole quarantine, and other counts since {since}; data_quality has all days."
    note += " Prices that were filled in are never scored."
    yield Card("data", "Data quality", note, tables=tables, is_wide=True)


def _qualities(subject: Subject, since: date | None) -> list[dict[Any, Any]]:
    """Each series' whole span, and its counts from that day on."""
    stored, timezone = subject.stored, subject.zone.timezone
    stored.show(REVISIONS, since=since and datetime.combine(since, time(), ZoneInfo(timezone)))
    with stored.showing(PRICES, since=since):
        counted = subject.query("FROM data_quality WHERE zone = $zone").to_dict("records")
    rows = {row["series"]: row for row in counted}
    for name in stored_series(stored, subject.zone.code):
        ends = clock.delivery_days(stored.outer_values(REVISIONS, series=name), timezone).tolist()
        row = rows.setdefault(name, dict.fromkeys([*_COUNTS, "first_day"]) | {"series": name})
        if not pd.isna(row["first_day"]):
            # The view does not see a gap with which these days begin.
            row["missing_days"] += (row["first_day"].date() - max(ends[0], since or date.min)).days
        row["first_day"], row["last_day"] = ends
    return [rows[name] for name in sorted(rows, key=lambda name: (name != "price", name))]


def _count(value: float) -> Cell:
    return Cell(number(value, 0), "quiet" if pd.isna(value) or value == 0 else "strong")
