"""What a report is about: one zone, one input set, and the newest day that was forecast."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import pandas as pd
from duckdb import DuckDBPyConnection

from dayahead.evaluation.panel import Panel
from dayahead.markets.zones import UNKNOWN_UNIT, Zone
from dayahead.pipeline.analysis.panels import Contest, read_panel
from dayahead.store.results import IMPORTED

SCORED_DAYS = 91
# Okabe and Ito's colours, which readers with any colour vision tell apart, then darker ones.
_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"),
    *("#7b3294", "#8c6d31", "#117733", "#882255", "#999933", "#332288"),
)


@dataclass(frozen=True)
class Subject:
    """Nothing here reads the time of day, so the same data give the same report."""

    connection: DuckDBPyConnection
    zone: Zone
    asked_inputs: str | None = None

    def query(self, text: str, **parameters: Any) -> pd.DataFrame:
        """$zone, $inputs, $day and $since are filled in."""
        known = {
            name: getattr(self, name) for name in ("inputs", "day", "since") if f"${name}" in text
        }
        return self.connection.execute(text, {"zone": self.zone.code} | known | parameters).df()

    def value(self, text: str) -> Any:
        return self.connection.execute(text, {"zone": self.zone.code}).fetchall()[0][0]

    @cached_property
    def input_sets(self) -> list[str]:
        query = """SELECT list(DISTINCT inputs ORDER BY inputs) FROM forecasts
            WHERE zone = $zone AND inputs <> 'afternoon'"""
        return self.value(query) or []

    @property
    def inputs(self) -> str:
        return self.asked_inputs or next(iter(self.input_sets), "gate")

    @cached_property
    def unit(self) -> str:
        unit = self.value("SELECT max(unit) FROM prices WHERE zone = $zone") or self.zone.unit
        return "price" if unit == UNKNOWN_UNIT else str(unit)

    @cached_property
    def last_price_day(self) -> date | None:
        last: date | None = self.value("SELECT max(delivery_day) FROM prices WHERE zone = $zone")
        return last

    @cached_property
    def forecast_day(self) -> date | None:
        """Of our own newest recalibration; of an imported forecast only if there is none."""
        newest = self.query("""
            SELECT max(first_day) AS day FROM stored.forecasts
            WHERE zone = $zone AND inputs = $inputs
            GROUP BY origin = 'imported' ORDER BY origin = 'imported'
        """)
        return newest["day"].iloc[0].date() if len(newest) else None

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
    def price_panel(self) -> Panel | None:
        return self._panel(
            Contest(self.zone.code, "values", "price", self.inputs, 1, tuple(self.models))
        )

    @cached_property
    def quantile_panel(self) -> Panel | None:
        models = tuple(self.banded)
        return self._panel(
            Contest(self.zone.code, "quantiles", "price_quantiles", self.inputs, 1, models)
        )

    def _panel(self, contest: Contest) -> Panel | None:
        return (
            read_panel(self.connection, contest, self.since, self.day) if contest.models else None
        )

    def _models_in(self, relation: str) -> list[str]:
        return self.query(f"""
            SELECT DISTINCT model FROM {relation}
            WHERE zone = $zone AND inputs = $inputs AND delivery_day >= $since ORDER BY model
        """)["model"].tolist()
