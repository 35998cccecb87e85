"""The spikes that came, and how well their odds and those of negative prices were forecast."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from dayahead.pipeline.analysis.odds import Climate
from dayahead.report import charts
from dayahead.report.cards import Card, Figure, Table, counted, number
from dayahead.report.subject import SCORED_DAYS, Subject

_LISTED_EVENTS = 8
_EVENT_NAMES = {"spike": "Spike", "negative": "Negative price", "floor": "Zero or the floor"}


def spike_events(subject: Subject) -> Iterator[Card]:
    if subject.spikes.empty:
        return
    events = subject.query(
        """FROM stored.spike_events_since($since) WHERE zone = $zone
        ORDER BY round(statistic, 6) DESC, start_utc"""
    )
    listed = events.head(_LISTED_EVENTS).sort_values("start_utc", ascending=False)
    rows = [
        [
            f"{row['start_local']:%a %Y-%m-%d %H:%M}",
            f"{row['minutes'] / 60:g}",
            number(row["price"]),
            number(row["usual"]),
            number(row["price"] - row["usual"], sign="+"),
        ]
        for row in listed.to_dict("records")
    ]
    note = (
        f"Prices far from the median of their time of day over the two weeks before, in "
        f"{subject.unit}: {counted(len(events), 'event')} since {subject.since}."
    )
    if len(listed) < len(events):
        note += f" These are the {len(listed)} largest."
    table = Table(["From", "Hours", "Furthest price", "Usual", "Departure"], rows)
    yield Card("spikes", "Spikes", note, tables=[table], is_wide=True)


def odds(subject: Subject) -> Iterator[Card]:
    if not subject.banded:
        return
    rows, figures = [], {}
    climate = Climate(subject.stored, subject.since)
    for panel in subject.quantile_panels():
        found = climate.score(panel, subject.inputs)
        for event, name in _EVENT_NAMES.items() if len(found.scores) else ():
            scores = found.scores[found.scores["event"] == event]
            # An event that neither came nor was expected has nothing to show.
            if scores["brier"].any():
                bins = found.reliability[found.reliability["event"] == event]
                figures[f"{name}, horizon {panel.horizon}"] = _diagram(subject, bins)
                rows += [_row(name, panel.horizon, each) for each in scores.to_dict("records")]
    if rows:
        note = (
            f"Over the last {SCORED_DAYS} days. Honest odds follow the diagonal; a point's size "
            "shows its cases. Here a spike is a price three standard deviations above the mean of "
            "four weeks. Skill is the share of the Brier score that the model saves against the "
            "season's own frequency."
        )
        headers = ["Event", "Model", "Horizon", "Forecast", "Came", "Brier", "Skill"]
        table = Table(headers, rows, text_columns=2, folded_as="Brier scores")
        yield Card("odds", "Can the odds be trusted?", note, figures, [table])


def _row(event: str, horizon: int, score: dict[Any, Any]) -> list[str]:
    return [
        event,
        score["model"],
        str(horizon),
        f"{score['probability']:.1%}",
        f"{score['observed']:.1%}",
        number(score["brier"], 4),
        number(score["skill"]),
    ]


def _diagram(subject: Subject, bins: pd.DataFrame) -> Figure:
    ideal = charts.line("ideal", [0, 100], [0, 100], charts.GREY, dash="dot")
    traces = [ideal | {"mode": "lines", "hoverinfo": "skip"}]
    for model, own in bins.groupby("model"):
        x, colour = charts.numbers(100 * own["probability"]), subject.colour(str(model))
        traces.append(
            charts.line(str(model), x, 100 * own["observed"], colour)
            | {
                "mode": "lines+markers",
                "marker": {"size": charts.numbers(4 + 2 * own["intervals"] ** 0.25)},
                "customdata": own["intervals"].tolist(),
                "hovertemplate": "%{y:.0f}% of %{customdata} cases",
            }
        )
    axis = {"range": [-3, 103], "ticksuffix": "%", "hoverformat": ".0f"}
    return charts.figure(traces, "Forecast probability", "How often it came", axis, axis)
