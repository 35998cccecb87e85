"""What the site keeps in memory of a zone: the end of its curve, the odds, and recent errors."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import pandas as pd

from dayahead.markets.zones import Zone
from dayahead.pipeline.exporting.curve import BANDS, Curve, auction_end
from dayahead.store.read_only import Commit

SCORED_DAYS = 28
# The curve is kept from so many days before its last published price.
_KEPT_DAYS = 7

# As in the views price_curve and price_probabilities, which would each read the percentiles.
_ROWS = f"""
    SELECT curve.*, len(notes) > 0 AS degraded,
        {", ".join(f"percentiles[{level}] AS {name}" for name, level in BANDS.items())},
        main.probability_below(percentiles, 0) AS negative_probability, spike_threshold,
        main.probability_below(
            list_transform(list_reverse(percentiles), lambda price: -price), -spike_threshold
        ) AS spike_probability
    FROM (FROM stored.curve WHERE delivery_day >= $first) AS curve
    ASOF LEFT JOIN stored.price_marks AS marks ON curve.first_day > marks.known_through
    ORDER BY start_utc
"""
_SCORES = """
    SELECT model, sum(abs(error) * minutes) / sum(minutes), count(DISTINCT delivery_day),
        count(DISTINCT delivery_day) FILTER (origin = 'backfill')
    FROM main.forecast_errors
    LEFT JOIN stored.scheduled_models USING (zone, model)
    WHERE inputs = 'gate' AND horizon = 1 AND origin <> 'imported' AND delivery_day >= $first
    GROUP BY model, place
    ORDER BY place NULLS LAST, stored.usual_place(model), model
"""


@dataclass(frozen=True)
class Score:
    """Of a model's next-day forecasts, on the last days that have prices."""

    model: str
    mae: float
    days: int
    backfilled_days: int


@dataclass(frozen=True)
class Issue:
    model: str
    horizon: int
    origin: str
    issued_at: pd.Timestamp
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Outlook:
    """Nothing in it depends on the time of day, so it holds until the zone's files change."""

    curve: Curve
    last_price_day: date
    scores: list[Score]  # in the curve's order of models

    @property
    def first_day(self) -> date:
        return self.last_price_day - timedelta(days=_KEPT_DAYS)

    @property
    def usual_start(self) -> date:
        return min(self.curve.zone.today(), self.last_price_day)

    @cached_property
    def auction_until(self) -> pd.Timestamp:
        is_published = (self.curve.rows["kind"] == "auction").to_numpy()
        return pd.Timestamp(self.curve.ends[is_published][-1], tz="UTC")

    @cached_property
    def curve_until(self) -> pd.Timestamp:
        return pd.Timestamp(self.curve.ends[-1], tz="UTC")

    @cached_property
    def issues(self) -> dict[date, Issue]:
        """The forecast that the curve has for each day, in order."""
        firsts = self.curve.rows.dropna(subset="model").drop_duplicates("delivery_day")
        columns = ["delivery_day", "model", "horizon", "origin", "issued_at", "notes"]
        return {
            day.date(): Issue(model, int(horizon), origin, issued_at, list(notes))
            for day, model, horizon, origin, issued_at, notes in firsts[columns].to_numpy()
        }

    @cached_property
    def imputed_days(self) -> list[date]:
        rows = self.curve.rows
        return [day.date() for day in rows.loc[rows["imputed"], "delivery_day"].unique()]

    @property
    def score(self) -> Score | None:
        """Of the model that makes the first forecast; with none, of the usual one."""
        model = next((issue.model for issue in self.issues.values()), None)
        return next((score for score in self.scores if model in (None, score.model)), None)


def read_outlook(files: Commit, zone: Zone) -> Outlook | None:
    """From the files of this zone alone. None if it has no prices."""
    with files.connect() as connection:
        if not (end := auction_end(connection, zone)):
            return None
    last_day, unit = end
    kept, scored = (last_day - timedelta(days=days) for days in (_KEPT_DAYS, SCORED_DAYS - 1))
    with files.connect(since=scored) as connection:
        rows = connection.execute(_ROWS, {"first": kept}).df()
        scores = connection.execute(_SCORES, {"first": scored}).fetchall()
    return Outlook(Curve(zone, unit, rows), last_day, [Score(*row) for row in scores])
