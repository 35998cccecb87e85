"""Optional inputs, chosen by name.

A model declares a field of type `InputNames`, adds `input_needs` to its needs and calls
`read_inputs`. An input that is absent, short or full of gaps is left out. One whose newest day is
late, or not public at the gate, is read up to the day before. The forecast notes either.
Under `auto` it does not note what holds every day: a series that the zone lacks, or that is never
public at the gate.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, Field

from dayahead.arrays import Floats
from dayahead.markets.series import series_kind
from dayahead.models.base import LONGEST_HORIZON
from dayahead.models.information.history import base_series
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.transforms import TransformName, fit_transform
from dayahead.models.vocabulary.wild_values import tamed_ahead, tamed_matrix

# Stands for whichever of the grid operator's forecasts the zone has.
AUTO = "auto"
_AUTO_SERIES = ("load_forecast", "wind_forecast", "solar_forecast", "renewables_forecast")
# With more of a day filled in than this, the day has not arrived.
_LARGEST_FILLED_SHARE = 0.5


def _checked(names: tuple[str, ...]) -> tuple[str, ...]:
    """Sorted, so that the order in which they are typed does not make another model."""
    for name in names:
        if name == "price":
            raise ValueError("the price is the target, not an input")
        if name != AUTO:
            series_kind(base_series(name))
    return tuple(sorted(set(names)))


InputNames = Annotated[
    tuple[str, ...],
    AfterValidator(_checked),
    Field(description="series joined by +, none, or auto for the operator's forecasts"),
]


@dataclass(frozen=True, eq=False)
class Input:
    name: str
    # (window + 1, slots) up to the first delivery day, or (window + 1,) for a daily series.
    # The days after the newest are NaN.
    values: Floats
    newest: int  # the lag of the newest day that is known
    # By lead, where the gate knows that day: every day's values as they were known so far ahead.
    later: Mapping[int, Floats] = field(default_factory=dict)

    def at_lead(self, lead: int) -> "Input | None":
        return Input(self.name, self.later[lead], 0) if lead in self.later else None

    def lags(self, wanted: Iterable[int]) -> list[int]:
        """The newest known day stands in for any that is wanted and not known."""
        return sorted({max(lag, self.newest) for lag in wanted})

    def scaled(self, transform: TransformName) -> "Input":
        """Slot by slot, on the window: solar at noon has nothing in common with solar at night."""
        fitted = fit_transform(transform, self.values[: -max(self.newest, 1)], axis=0)
        later = {lead: fitted.forward(values) for lead, values in self.later.items()}
        return replace(self, values=fitted.forward(self.values), later=later)


def input_needs(names: Sequence[str], window: int) -> list[Need]:
    return [
        Need(
            name,
            window,
            through=-_candidate_lags(name)[-1],
            optional=True,
            ahead=LONGEST_HORIZON - 1,
        )
        for name in _spelt_out(names)
    ]


def read_inputs(view: MarketView, names: Sequence[str], window: int) -> list[Input]:
    """Those of the named inputs that can be used."""
    inputs: dict[str, Input] = {}
    for name in _spelt_out(names):
        is_redundant = name == "renewables_forecast" and (
            {"wind_forecast", "solar_forecast"} <= inputs.keys()
        )
        if name not in names and (is_redundant or view.history_days(name) == 0):
            continue
        if lack := view.lack(name):
            view.note(f"{name} is left out: {lack}")
        else:
            inputs[name] = _read(view, name, window, is_named=name in names)
    return list(inputs.values())


def _spelt_out(names: Sequence[str]) -> list[str]:
    automatic = _AUTO_SERIES if AUTO in names else ()
    return list(dict.fromkeys([*automatic, *(name for name in names if name != AUTO)]))


def _candidate_lags(name: str) -> list[int]:
    """The newest day by the papers' convention, then the day to fall back on."""
    kind = series_kind(base_series(name))
    # Another zone's auction may close before ours.
    usual = 0 if name.startswith("price@") else -kind.published_through
    return [usual] if kind.trading_days else [usual, usual + 1]


def _read(view: MarketView, name: str, window: int, is_named: bool) -> Input:
    newest = newest_lag(view, name, is_named)
    values = tamed_matrix(view, name, -window, 0)
    known = len(values) - newest
    values[known:] = np.nan
    is_daily = (values[:known] == values[:known, :1]).all()
    later = {} if newest else dict(_later(view, name, values))
    if is_daily:
        values, later = values[:, 0], {lead: each[:, 0] for lead, each in later.items()}
    return Input(name, values, newest, later)


def _later(view: MarketView, name: str, values: Floats) -> Iterator[tuple[int, Floats]]:
    """A day that was not known so far ahead has the values of the next shorter lead."""
    for lead in range(1, LONGEST_HORIZON):
        if np.isnan(view.ahead(name, lead)).any():
            return
        ahead = tamed_ahead(view, name, lead, -len(values))
        values = np.where(np.isnan(ahead), np.vstack([values, ahead[-1]]), ahead)
        yield lead, values


def newest_lag(view: MarketView, name: str, is_named: bool = True) -> int:
    """That of the newest day that is known. Notes it if that is older than usual."""
    usual, *fallback = _candidate_lags(name)
    if not fallback:
        return usual
    lag, filled = usual, view.intervals(name, -usual, -usual).imputed
    if len(filled) == 0 or filled.mean() > _LARGEST_FILLED_SHARE:
        cause = "has not arrived" if len(filled) else "is not public at the gate"
        is_expected = len(filled) or (is_named and not name.startswith("price@"))
        if is_expected and not view.is_quarantined(name, -usual):
            view.note(f"{name} for {view.day_at(-usual)} {cause}, so only earlier days are used")
        (lag,) = fallback
        filled = view.intervals(name, -lag, -lag).imputed
    if filled.any():
        view.note(
            f"{filled.mean():.0%} of {name} on {view.day_at(-lag)} is missing and was filled in"
        )
    return lag
