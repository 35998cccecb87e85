"""Estimates from the weather as issues of a history's series, which the models then simply read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from dayahead.arrays import Flags, Floats
from dayahead.markets.batch import Batch
from dayahead.markets.points import NEIGHBOURS_VARIABLES
from dayahead.markets.weather import HOUR, UNITS
from dayahead.markets.zones import Zone
from dayahead.models.information.history import History, base_series
from dayahead.models.information.issues import cut_times, known_from
from dayahead.weather.estimates import Estimate
from dayahead.weather.names import TARGETS, index_name

_NEVER = np.datetime64("9999", "s")
# For so long after its last day, weather counts as late and not as ended.
_LATE_DAYS = 28

Parts = Sequence[tuple[Estimate, Floats]]
Remarks = dict[tuple[str, date, int], str]


def series_of(
    home: Zone, stored: Collection[str], by_zone: Mapping[str, Sequence[Estimate]]
) -> dict[str, Parts]:
    """By the name that `home` has for them, the hourly values of each estimate."""
    made = dict[str, list[tuple[Estimate, Floats]]]()
    neighbours = [code.casefold() for code in home.weather.neighbours]
    for code, found in by_zone.items():
        other = "" if code == home.code else code
        for each in found:
            variable = each.variable
            name, index = f"{TARGETS[variable]}@{other}".rstrip("@"), index_name(variable, other)
            if name in stored and not np.isnan(each.power).all():
                made.setdefault(name, []).append((each, each.power))
            is_near = other.casefold() in neighbours and variable in NEIGHBOURS_VARIABLES
            is_wanted = (is_near or not other) and index not in stored
            if is_wanted and not np.isnan(each.index).all():
                made.setdefault(index, []).append((each, each.index))
    return dict(made)


def with_estimates(
    history: History,
    by_zone: Mapping[str, Sequence[Estimate]],
    kept: dict[str, tuple[Batch, Remarks]] | None = None,
) -> History:
    """`kept` saves the work for another history of the same zone and data."""
    observed, remarks, kept = dict(history.observed), Remarks(), {} if kept is None else kept
    for name, parts in series_of(history.zone, history.observed, by_zone).items():
        if name not in kept:
            kept[name] = _with_issues(history, name, parts)
        if len(kept[name][0]):
            observed[name] = kept[name][0]
            remarks |= kept[name][1]
    return replace(history, observed=observed, remarks=remarks)


def _with_issues(history: History, name: str, parts: Parts) -> tuple[Batch, Remarks]:
    """A real value that a gate knew goes before an estimate, however old it is."""
    real, owner, first = history.observed.get(name), history.owner(name), parts[0][0]
    hours, issues, remarks = first.hours, [], Remarks()
    real_from = np.full(len(hours.starts), _NEVER)
    if real is not None:
        at = (real.start_utc - hours.starts[0]) // HOUR
        rows = (at >= 0) & (at < len(real_from))
        np.minimum.at(real_from, at[rows], known_from(real.take(rows), history.zone, owner, "gate"))
    unit = real.unit if real else "%" if first.variable == "wind_speed" else UNITS[first.variable]
    about = owner.code, base_series(name), "weather", unit
    for estimate, values in parts:
        leads = estimate.leads(history.zone)
        gates = cut_times(hours.days - leads, history.zone, "gate")
        is_needed = (real_from > gates[hours.day]) & (leads >= 0)[hours.day]
        issued, needed = estimate.issued[hours.day], np.where(is_needed, values, np.nan)
        issues.append(Batch.of(*about, hours.starts, 60, needed, issued=issued))
        remarks.update(_remarks(history, name, estimate, values, is_needed))
    if real and not any(map(len, issues)):
        return real, remarks
    joined = Batch.joined([real, *issues] if real else issues)
    joined.value.flags.writeable = False  # so that several models can share the work on it
    return joined, remarks


def _remarks(
    history: History, name: str, estimate: Estimate, values: Floats, is_needed: Flags
) -> Iterator[tuple[tuple[str, date, int], str]]:
    """What a forecast that reads the series has to say."""
    hours, leads = estimate.hours, estimate.leads(history.zone)
    has_value = hours.by_day(np.isfinite(values), np.logical_or)
    is_due = np.convolve(has_value, np.ones(_LATE_DAYS + 1)) > 0
    after = (0, _LATE_DAYS)
    needed = np.pad(hours.by_day(is_needed, np.logical_or), after, "edge")
    lacking = np.pad(
        1 - hours.by_day(estimate.share) / np.diff(hours.bounds), after, constant_values=1
    )
    in_hindsight, leads = np.pad(estimate.in_hindsight, after), np.pad(leads, after, "edge")
    is_overdue = (leads == 0) & _is_due_at_gate(history, name)
    for row in np.flatnonzero(is_due & needed & ((lacking > 1e-9) | in_hindsight | is_overdue)):
        day = (hours.days[0] + row).item()
        if in_hindsight[row]:
            text = "the weather is taken in hindsight: no gate knew it"
        elif lacking[row] == 1:
            text = f"the weather for {day} is late, so {name} rests on older forecasts"
        elif lacking[row] > 1e-9:
            text = f"{lacking[row]:.0%} of the weather behind {name} on {day} is missing"
        else:
            text = f"{name} for {day} has not arrived in full, so it is estimated from the weather"
        yield (name, day, int(leads[row])), text


def _is_due_at_gate(history: History, name: str) -> bool:
    zone = history.zone
    if name not in history.observed:
        return False
    day = date(2001, 1, 10)
    return zone.known_until(base_series(name), day, "gate", history.owner(name)).date() > day
