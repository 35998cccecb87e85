"""What a battery would have earned on each model's forecasts (Lipiecki and Weron 2026)."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dayahead.errors import UsageError
from dayahead.evaluation.dispatch import best_schedules
from dayahead.evaluation.panel import Panel
from dayahead.markets.money import currency_of, factor

_COST_PER_MWH = 25
# About 25 euros, at round rates that never change. In any other currency the cost is 25.
_COSTS_PER_MWH = {
    **{"AUD": 40, "BGN": 50, "CAD": 40, "CZK": 625, "DKK": 185, "HRK": 190, "HUF": 10_000},
    **{"JPY": 4000, "NOK": 290, "NZD": 45, "PLN": 105, "RON": 125, "SEK": 280, "SGD": 35},
}
_LARGEST = 1e6


@dataclass(frozen=True)
class Battery:
    """Size and power are of the cells: filling 1 MWh buys 1 / efficiency, and sells efficiency."""

    size: float = 1.0  # MWh
    power: float = 1.0  # MW
    efficiency: float = 0.95  # each way
    cost: float | None = None  # of the energy discharged, in the prices' unit
    cycles: float = 1.0  # the most that it discharges in a day, in sizes

    def __post_init__(self) -> None:
        for name, highest in ("size", _LARGEST), ("power", _LARGEST), ("cycles", 100):
            if not 1 / _LARGEST <= (value := getattr(self, name)) <= highest:
                limit = f"above 0 and at most {highest:,.0f}"
                raise UsageError(f"The battery's {name} must be {limit}, not {value:g}.")
        if not 0.01 <= self.efficiency <= 1:
            raise UsageError(
                f"The battery's efficiency is a share, such as 0.95, not {self.efficiency:g}."
            )
        if self.cost is not None and not 0 <= self.cost <= _LARGEST:
            raise UsageError(f"The battery's cost must be 0 to 1,000,000, not {self.cost:g}.")


@dataclass(frozen=True, eq=False)
class Earnings:
    battery: Battery  # with its cost
    unit: str  # of the prices
    currency: str  # of the earnings; empty if it is not known
    daily: pd.DataFrame  # model, delivery_day, minutes, earned, perfect, cycles_used

    @property
    def totals(self) -> pd.DataFrame:
        """By model, the highest first."""
        days = self.daily.assign(losing_days=self.daily["earned"] < 0)
        totals = days.groupby("model")[["earned", "perfect", "cycles_used", "losing_days"]].sum()
        totals["share"] = 100 * totals["earned"] / totals["perfect"].replace(0, math.nan)
        return totals.sort_values("earned", ascending=False, kind="stable").reset_index()

    def __str__(self) -> str:
        battery = self.battery
        return (
            f"{battery.size:g} MWh, {battery.power:g} MW, {100 * battery.efficiency:g}% each way, "
            f"a cost of {battery.cost:g}{f' {self.unit}' if self.currency else ''}, "
            f"up to {battery.cycles:g} cycle{'' if battery.cycles == 1 else 's'} a day"
        )


def earnings(panel: Panel, battery: Battery, unit: str, country: str | None) -> Earnings:
    """Each day is planned on the forecast alone, and settled at the auction's prices."""
    per_mwh = currency_of(unit, country)
    currency, to_mwh = per_mwh.partition("/")[0] * ("/" in unit), factor(unit, per_mwh, country)
    usual = _COSTS_PER_MWH.get(currency, _COST_PER_MWH) / to_mwh
    cost = usual if battery.cost is None else battery.cost
    # Perfect foresight is the last model.
    believed = np.vstack([panel.forecasts, panel.actual])
    buy, sell = (
        to_mwh * believed / battery.efficiency,
        to_mwh * (believed * battery.efficiency - cost),
    )
    firsts = np.searchsorted(panel.day, np.arange(len(panel.days)))
    minutes, counts = panel.minutes[firsts], np.bincount(panel.day)
    moved = np.empty_like(believed)
    for length, count in set(zip(minutes.tolist(), counts.tolist(), strict=True)):
        rows = firsts[(minutes == length) & (counts == count), None] + np.arange(count)
        moved[:, rows] = best_schedules(
            buy[:, rows].reshape(-1, count),
            sell[:, rows].reshape(-1, count),
            battery.power * length / 60,
            battery.size,
            battery.size * battery.cycles,
        ).reshape(len(believed), -1, count)
    charged, discharged = moved.clip(min=0), -moved.clip(max=0)
    earned = np.add.reduceat(discharged * sell[-1] - charged * buy[-1], firsts, axis=1)
    cycles = np.add.reduceat(discharged, firsts, axis=1) / battery.size
    shared = {"delivery_day": panel.days.tolist(), "minutes": minutes, "perfect": earned[-1]}
    daily = pd.concat(
        pd.DataFrame({"model": model, "earned": earned[row], "cycles_used": cycles[row]} | shared)
        for row, model in enumerate(panel.models)
    )
    return Earnings(replace(battery, cost=cost), unit, currency, daily.reset_index(drop=True))
