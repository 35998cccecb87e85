"""`dayahead.check_model`: change what the gate did not know, and the forecast must not move."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from dayahead.arrays import Flags, Floats
from dayahead.errors import DayaheadError, LeakError
from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.series import InputSet
from dayahead.markets.simulation import simulate_every_series
from dayahead.markets.zones import Zone
from dayahead.models.base import Model
from dayahead.models.information.history import History, base_series
from dayahead.models.information.needs import expand
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.plugins import is_plugin
from dayahead.models.registry import as_model
from dayahead.research.side_channels import files_read, scrambled_globals
from dayahead.research.tables import history_of, zone_of
from dayahead.solvers.cores import on_this_core, one_blas_thread

# The day after an autumn clock change, so that the last known day has 25 hours.
_SIMULATED_DAY, _SIMULATED_FROM = date(2024, 10, 28), date(2020, 1, 1)
_DAYS_AFTER, _RECENT_DAYS = 8, 28
# No honest forecast errs by less than this share of the day's own variation.
_TOO_GOOD = 0.01

# From a series, and which of its rows the gate did not know.
_Change = Callable[[Batch, Flags], Batch]


def check_model(
    model: str | Model | type[Model],
    table: pd.DataFrame | None = None,
    zone: str = "DE-LU",
    *,
    inputs: InputSet = "gate",
    timezone: str | None = None,
) -> None:
    """Raise `LeakError` unless the forecast is a function of what its gate knew, and of that alone.

    It runs on a simulated market, or on a day near the end of your `table`. It finds mistakes;
    it is no proof against a model that sets out to cheat.
    """
    chosen, place = as_model(model), zone_of(zone, timezone, None)
    if table is None:
        history, day = _simulated(chosen, place), _SIMULATED_DAY
    else:
        history = history_of(table, place, timezone)
        known = history.observed.get(chosen.target)
        starts = (
            [] if known is None else clock.delivery_days(known.start_utc, place.timezone).tolist()
        )
        day = max(starts, default=history.through) - timedelta(days=_DAYS_AFTER)
    with one_blas_thread(), on_this_core():
        fault = _first_fault(_Probe(chosen, history, day, inputs), table is None)
    if fault:
        raise LeakError(f"{chosen.label} {fault}")


class _Probe:
    def __init__(self, model: Model, history: History, day: date, inputs: InputSet) -> None:
        self.model, self.history, self.day, self.inputs = model, history, day, inputs

    def numbers(self, change: _Change | None = None, days_later: int = 0) -> Floats:
        history = self.history
        if change:
            changed = {
                name: change(batch, self._is_unknown(name, batch))
                for name, batch in history.observed.items()
            }
            observed = {name: batch for name, batch in changed.items() if len(batch)}
            history = replace(history, observed=observed)
        day = self.day + timedelta(days=days_later)
        view = MarketView(history, day, self.inputs, self.model.needs())
        forecast = issue(self.model, view, self.model.longest_horizon).forecast
        parts = forecast.values, forecast.quantiles
        return np.concatenate([part.ravel() for part in parts if part is not None])

    def outcome(self) -> Floats:
        needs = [replace(self.model.needs()[0], days=1)]
        view = MarketView(self.history, self.day + timedelta(days=1), "published", needs)
        return view.matrix(self.model.target, -1).ravel()

    def _is_unknown(self, name: str, batch: Batch) -> Flags:
        zone, issued = self.history.zone, batch.issue_times()
        until = zone.known_until(batch.series, self.day, self.inputs, self.history.owner(name))
        is_later = issued > clock.instant(zone.cut_time(self.day, self.inputs))
        return np.where(np.isnat(issued), batch.start_utc >= clock.instant(until), is_later)


def _first_fault(probe: _Probe, is_simulated: bool) -> str | None:
    try:
        honest = probe.numbers()
    except DayaheadError as error:
        if not is_simulated:
            raise
        return f"cannot forecast a simulated market from its view alone. {error}"
    probe.numbers(_scrambled, days_later=2)
    if not np.array_equal(probe.numbers(), honest):
        return "gives another forecast the second time: it keeps state, or draws unseeded numbers."
    if is_plugin(type(probe.model)):
        with files_read() as paths:
            probe.numbers()
        if paths:
            return f"reads {paths[0]} while it forecasts. Give it that data as a series."
        for name, scrambled in scrambled_globals(probe.model, probe.day):
            with scrambled:
                if not np.array_equal(probe.numbers(), honest):
                    return f"reads values of {probe.day} or later from the global {name}."
    for change in (_scrambled, _absent):
        if not np.array_equal(probe.numbers(change), honest):
            return f"moves when values that the gate of {probe.day} did not know are changed."
    if np.array_equal(probe.numbers(_recent_past_scrambled), honest):
        return "does not move when the known past is changed, so it reads something else."
    if probe.model.output == "values":
        actual = probe.outcome()
        if np.abs(honest[: len(actual)] - actual).mean() < _TOO_GOOD * actual.std():
            return f"foresees the outcome of {probe.day} all but exactly."
    return None


def _scrambled(batch: Batch, rows: Flags) -> Batch:
    noise = np.random.default_rng(0).uniform(1.2, 2, len(batch))
    return replace(batch, value=np.where(rows, noise * (batch.value + 5), batch.value))


def _absent(batch: Batch, is_unknown: Flags) -> Batch:
    return batch.take(~is_unknown)


def _recent_past_scrambled(batch: Batch, is_unknown: Flags) -> Batch:
    known = batch.start_utc[~is_unknown]
    since = (known.max() if len(known) else batch.start_utc.max()) - np.timedelta64(
        _RECENT_DAYS, "D"
    )
    return _scrambled(batch, ~is_unknown & (batch.start_utc > since))


def _simulated(model: Model, zone: Zone) -> History:
    last = _SIMULATED_DAY + timedelta(days=_DAYS_AFTER)
    observed = simulate_every_series(zone, _SIMULATED_FROM, last)
    for name in (need.series for need in expand(model.needs(), observed, zone)):
        alike = observed.get(base_series(name), observed["x_own"])
        observed.setdefault(name, replace(alike, series=base_series(name)))
    return History(zone, observed, last)
