"""What a report is about: one zone, one input set, and the newest day that was forecast."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import pandas as pd

from dayahead.evaluation.panel import Kind, Panel
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.pipeline.analysis.panels import Contest, first_read, read_panel
from dayahead.store.excerpt import Excerpt
from dayahead.store.results import IMPORTED
from dayahead.store.tables.data import PRICES, QUARANTINE, ZONES
from dayahead.store.tables.explanations import EXPLANATIONS
from dayahead.store.tables.results import (
    COEFFICIENTS,
    FORECASTS,
    JUMPS,
    QUANTILES,
    RECALIBRATIONS,
    RUNS,
)
from dayahead.store.tables.volatility import REALIZED_VOLATILITY, VOLATILITY_FORECASTS

SCORED_DAYS = 91
_RECENT_TABLES = (
    *(PRICES, FORECASTS, QUANTILES, RECALIBRATIONS, JUMPS, COEFFICIENTS, EXPLANATIONS),
    *(REALIZED_VOLATILITY, VOLATILITY_FORECASTS),
)
# How far back stored.spikes_since reads.
_SPIKE_DAYS = 196
# Okabe and Ito's colours, which readers with any colour vision tell apart, then darker ones.
_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#7b3294", "#8c6d31", "#117733", "#882255", "#999933", "#332288"),
)


class Subject:
    """Nothing here reads the time of day, so the same data give the same report.

    Its queries see the zone's rows from a week before `since`, unless `stored` is asked for more.
    """

    def __init__(self, stored: Excerpt, zone: Zone, asked_inputs: str | None = None) -> None:
        self.stored, self.connection, self.zone = stored, stored.connection, zone
        stored.show(ZONES, RUNS, QUARANTINE)
        stored.show(PRICES, since=stored.newest_file_day(PRICES))
        [(last, unit)] = self.connection.sql(
            "SELECT max(delivery_day), max(unit) FROM prices"
        ).fetchall()
        self.last_price_day: date | None = last
        self.unit: str = "price" if (unit or zone.unit) == UNKNOWN_UNIT else unit or zone.unit
        # The newest files nearly always tell.
        newest = self._newest_days(stored.newest_file_day(FORECASTS))
        if (asked_inputs or "gate", False) not in newest:
            newest = self._newest_days(None)
        self.has_forecasts = bool(newest)
        self.inputs = asked_inputs or min(newest, default=("gate",))[0]
        # Of our own newest recalibration; of an imported forecast only if there is none.
        self.forecast_day = newest.get((self.inputs, False)) or newest.get((self.inputs, True))
        stored.show(*_RECENT_TABLES, since=first_read(self.since))

    def _newest_days(self, since: date | None) -> dict[tuple[str, bool], date]:
        """By input set, and whether they were imported."""
        self.stored.show(FORECASTS, since=since)
        query = """SELECT inputs, origin = 'imported', max(first_day) FROM stored.forecasts
            WHERE inputs <> 'afternoon' GROUP BY ALL"""
        return {
            (inputs, is_imported): day
            for inputs, is_imported, day in self.connection.sql(query).fetchall()
        }

    def query(self, text: str, **parameters: Any) -> pd.DataFrame:
        """$zone, $inputs, $day and $since are filled in."""
        known = {
            name: getattr(self, name) for name in ("inputs", "day", "since") if f"${name}" in text
        }
        return self.connection.execute(text, {"zone": self.zone.code} | known | parameters).df()

    @property
    def day(self) -> date:
        """The day on which the report's charts and scores end."""
        return self.forecast_day or self.last_price_day or date(1970, 1, 1)

    @property
    def since(self) -> date:
        return self.day - timedelta(days=SCORED_DAYS - 1)

    @cached_property
    def leaderboard(self) -> pd.DataFrame:
        """Of the scored days, at every horizon."""
        query = "FROM leaderboard_between($since, $day) WHERE zone = $zone AND inputs = $inputs"
        return self.query(query)

    @cached_property
    def banded(self) -> list[str]:
        return self._models_in("stored.quantiles")

    @cached_property
    def models(self) -> list[str]:
        """Ours before imported ones; then those with bands, then the most accurate, first."""
        ranked = self.leaderboard.loc[self.leaderboard["horizon"] == 1, "model"].tolist()
        by_merit = dict.fromkeys([*ranked, *self._models_in("forecasts")])
        return sorted(
            by_merit, key=lambda model: (model.startswith(IMPORTED), model not in self.banded)
        )

    def colour(self, model: str) -> str:
        return _COLOURS[self.models.index(model) % len(_COLOURS)]

    @cached_property
    def spikes(self) -> pd.DataFrame:
        """Of the scored days. They are found once: stored.spike_events_since then reads these."""
        with self.stored.showing(PRICES, since=self.since - timedelta(days=_SPIKE_DAYS)):
            self.query(
                """CREATE TABLE stored.found_spikes AS
                FROM stored.spikes_since($since) WHERE zone = $zone"""
            )
        self.connection.execute(
            "CREATE OR REPLACE MACRO stored.spikes_since(since) AS TABLE FROM stored.found_spikes"
        )
        return self.query("FROM stored.found_spikes WHERE zone = $zone")

    @cached_property
    def price_panel(self) -> Panel | None:
        return self._panel("values", "price", 1, self.models)

    @cached_property
    def quantile_panel(self) -> Panel | None:
        return self._panel("quantiles", "price_quantiles", 1, self.banded)

    def quantile_panels(self) -> Iterator[Panel]:
        """At each horizon, of the models that have bands there."""
        later = self.query("""
            SELECT horizon, list(DISTINCT model ORDER BY model) FROM stored.quantiles
            WHERE zone = $zone AND inputs = $inputs AND delivery_day >= $since AND horizon > 1
            GROUP BY horizon ORDER BY horizon
        """)
        yield from filter(None, [self.quantile_panel])
        for horizon, models in later.itertuples(index=False):
            if panel := self._panel("quantiles", "price_quantiles", horizon, list(models)):
                yield panel

    def _panel(self, kind: Kind, target: str, horizon: int, models: list[str]) -> Panel | None:
        contest = Contest(self.zone.code, kind, target, self.inputs, horizon, tuple(models))
        return read_panel(self.connection, contest, self.since, self.day) if models else None

    def _models_in(self, relation: str) -> list[str]:
        return self.query(f"""
            SELECT DISTINCT model FROM {relation}
            WHERE zone = $zone AND inputs = $inputs AND delivery_day >= $since ORDER BY model
        """)["model"].tolist()
