"""Reading the stored odds of negative prices, of the floor and of spikes, and scoring them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import pandas as pd
from duckdb import DuckDBPyConnection

from dayahead.evaluation.odds import CLIMATE_DAYS, brier_scores, climatology, reliability
from dayahead.pipeline.analysis.panels import Contest

# Each event's column of `price_probabilities`, and when it came about.
EVENTS = {
    "negative": ("negative_probability", "actual < -1e-9"),
    "floor": ("at_floor_probability", "abs(actual - floor_price) < 1e-9"),
    "spike": ("spike_probability", "actual > spike_threshold"),
}
_FORECAST = ", ".join(
    f"{column} AS {event}_probability, ({came})::DOUBLE AS {event}"
    for event, (column, came) in EVENTS.items()
)
_CASES = f"""
    SELECT model, delivery_day, hour(odds.start_local) AS hour, minutes, {_FORECAST}
    FROM price_probabilities AS odds
    JOIN stored.known_prices USING (zone, delivery_day, start_utc, minutes)
    WHERE zone = $zone AND inputs = $inputs AND horizon = $horizon AND list_contains($models, model)
        AND delivery_day BETWEEN $first AND $last AND list_contains($days, delivery_day)
    ORDER BY model, start_utc
"""
_SHARES = ", ".join(f"avg(({came})::DOUBLE) AS {event}" for event, (_, came) in EVENTS.items())
_PAST = f"""
    SELECT delivery_day, hour(start_local) AS hour, {_SHARES}
    FROM (
        SELECT delivery_day, start_local, price AS actual FROM prices
        WHERE zone = $zone AND NOT imputed AND delivery_day BETWEEN $first AND $last
    )
    ASOF JOIN (FROM stored.price_marks WHERE zone = $zone)
        ON delivery_day - $horizon::INTEGER >= known_through
    GROUP BY ALL
"""


@dataclass(frozen=True, eq=False)
class Odds:
    scores: pd.DataFrame  # a row for each model and event
    reliability: pd.DataFrame  # and bin


def score_odds(connection: DuckDBPyConnection, contest: Contest, days: Sequence[date]) -> Odds:
    """Of a contest of percentiles, on these ascending days."""
    shared = {"zone": contest.zone, "horizon": contest.horizon, "last": days[-1]}
    chosen = {"inputs": contest.inputs, "models": list(contest.models), "days": list(days)}
    rows = connection.execute(_CASES, shared | chosen | {"first": days[0]}).df()
    past = connection.execute(_PAST, shared | {"first": days[0] - timedelta(CLIMATE_DAYS)}).df()
    scores, bins = [], []
    for event in EVENTS if len(rows) else ():
        usual = climatology(
            past.assign(came=past[event]),
            rows["delivery_day"].to_numpy("M8[D]"),
            rows["hour"].to_numpy(),
            contest.horizon,
        )
        cases = rows[["model", "minutes"]].assign(
            probability=rows[f"{event}_probability"], came=rows[event], climatology=usual
        )
        for model, own in cases.dropna().groupby("model"):
            key = {"model": model, "event": event}
            scores.append(key | brier_scores(own))
            bins += [key | each for each in reliability(own)]
    return Odds(pd.DataFrame(scores), pd.DataFrame(bins))
