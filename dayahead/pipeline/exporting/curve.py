"""A zone's rows of the view `price_curve`, and what can be made of them."""

from dataclasses import dataclass, replace
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from duckdb import DuckDBPyConnection

from dayahead.arrays import Instants
from dayahead.errors import UsageError
from dayahead.markets import clock, money
from dayahead.markets.zones import Zone

BANDS = {"p05": 5, "p25": 25, "p75": 75, "p95": 95}
COLUMNS = (
    *("zone", "start_utc", "start_local", "delivery_day", "minutes", "price", "unit", "kind"),
    *BANDS,
    *("imputed", "model", "inputs", "horizon", "origin", "issued_at", "degraded"),
)
_AMOUNTS = ["price", *BANDS]
_QUARTER = 15
_ENERGIES = ("kWh", "MWh")
# Enough for any price, and few enough that 86.1 EUR/MWh is the very number 0.0861 EUR/kWh.
_DECIMALS = 10


@dataclass(frozen=True, eq=False)
class Curve:
    zone: Zone
    unit: str
    rows: pd.DataFrame  # in order of time

    @property
    def starts(self) -> Instants:
        return self.rows["start_utc"].dt.tz_convert(None).to_numpy().astype("datetime64[s]")

    @property
    def ends(self) -> Instants:
        return self.starts + self.rows["minutes"].to_numpy() * clock.MINUTE

    def between(self, first: date, last: date) -> "Curve":
        days = self.rows["delivery_day"].to_numpy().astype("datetime64[D]")
        is_inside = (days >= np.datetime64(first)) & (days <= np.datetime64(last))
        return replace(self, rows=self.rows[is_inside])

    def in_unit(self, wanted: str | None) -> "Curve":
        if wanted is None:
            return self
        unit = full_unit(wanted, self.unit, self.zone)
        amounts = self.rows[_AMOUNTS] * money.factor(self.unit, unit, self.zone.country)
        return Curve(self.zone, unit, self.rows.assign(**amounts.round(_DECIMALS)))

    def in_steps(self, minutes: int) -> "Curve":
        """Longer intervals are repeated and shorter ones averaged, with their bands.

        A step that is partly forecast is a forecast, and one that is partly missing is left out.
        """
        if (self.rows["minutes"] == minutes).all():
            return self
        quarters = self._quarters()
        local = quarters["start_utc"].dt.tz_convert(ZoneInfo(self.zone.timezone))
        quarters["start_utc"] -= pd.to_timedelta(local.dt.minute % minutes, unit="min")
        # A published price is its own band.
        is_published = quarters["kind"] == "auction"
        for band in BANDS:
            quarters[band] = quarters[band].mask(is_published, quarters["price"])
        steps = quarters.groupby("start_utc")
        rows = steps.last()
        rows[_AMOUNTS] = steps[_AMOUNTS].mean(skipna=False).round(_DECIMALS)
        rows["imputed"] = steps["imputed"].any()
        is_forecast = ~is_published.groupby(quarters["start_utc"]).all()
        rows["kind"] = np.where(is_forecast, "forecast", "auction")
        rows.loc[~is_forecast, list(BANDS)] = np.nan
        rows = rows[steps.size() == minutes // _QUARTER]
        return replace(self, rows=rows.assign(minutes=minutes).reset_index())

    def table(self, timezone: str | None = None) -> pd.DataFrame:
        """With `COLUMNS`. `start_local` is on this clock, by default the market's."""
        local = ZoneInfo(clock.check_timezone(timezone or self.zone.timezone))
        return self.rows.assign(
            zone=self.zone.code,
            unit=self.unit,
            start_local=self.rows["start_utc"].dt.tz_convert(local),
            delivery_day=self.rows["delivery_day"].dt.date,
        )[list(COLUMNS)].reset_index(drop=True)

    def _quarters(self) -> pd.DataFrame:
        counts = self.rows["minutes"].to_numpy() // _QUARTER
        quarters = self.rows.iloc[np.repeat(np.arange(len(counts)), counts)]
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        quarters = quarters.reset_index(drop=True)
        quarters["start_utc"] += pd.to_timedelta(within * _QUARTER, unit="min")
        return quarters


def full_unit(wanted: str, unit: str, zone: Zone) -> str:
    """`kWh` and `MWh` stand for whole money of the currency of `unit`. No currency is exchanged."""
    standard = money.currency_of(unit, zone.country)
    if not standard.endswith("/MWh"):
        raise UsageError(f"The unit of {zone.code}'s prices is {unit}, which cannot be converted.")
    currency = standard.removesuffix("/MWh")
    full = f"{currency}/{wanted}" if wanted in _ENERGIES else wanted
    if money.currency_of(full, zone.country) != standard:
        raise UsageError(
            f"{zone.code}'s prices are in {unit}, and cannot be given in '{wanted}'. "
            f"Ask for kWh, MWh or another unit of {currency}."
        )
    return full


def auction_end(connection: DuckDBPyConnection, zone: Zone) -> tuple[date, str] | None:
    """The day of the last published price, and its unit."""
    query = "SELECT last_day, unit FROM stored.auction_ends WHERE zone = ?"
    rows = connection.execute(query, [zone.code]).fetchall()
    return (rows[0][0], rows[0][1]) if rows else None


def read_curve(
    connection: DuckDBPyConnection, zone: Zone, unit: str, first: date | None, last: date | None
) -> Curve:
    query = """FROM main.price_curve WHERE zone = ? AND delivery_day BETWEEN ? AND ?
        ORDER BY start_utc"""
    rows = connection.execute(query, [zone.code, first or date.min, last or date.max]).df()
    return Curve(zone, unit, rows)
