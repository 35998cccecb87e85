"""What is late or degraded in a zone's curve, as things stand now."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from dayahead.markets.series import end_of_day
from dayahead.markets.zones import RESULTS_AFTER_GATE, Zone
from dayahead.pipeline.operation.settings import RESULTS_WAIT, Timetable, ZoneSettings
from dayahead.site.outlook import Outlook
from dayahead.site.schemas import Problem

# A run that begins to forecast at the cut-off needs a little time.
_FORECAST_GRACE = timedelta(minutes=10)


def problems(zone: Zone, outlook: Outlook | None, timetable: Timetable | None) -> list[Problem]:
    """Late ones first. `timetable` is None for a zone that is not scheduled."""
    if outlook is None:
        return [Problem(kind="late", message="There are no prices, or they cannot be read.")]
    if zone.last_day and zone.last_day < zone.today():
        return []
    is_forecast = bool(timetable or outlook.scores or outlook.issues)
    late = [*_late(outlook, timetable or _at_the_gate(zone), is_forecast)]
    return [
        *(Problem(kind="late", message=message) for message in late),
        *(Problem(kind="degraded", message=text) for text in dict.fromkeys(_degraded(outlook))),
    ]


def _at_the_gate(zone: Zone) -> Timetable:
    results = (datetime.combine(date(2000, 1, 1), zone.gate) + RESULTS_AFTER_GATE).time()
    return Timetable(zone, ZoneSettings(), zone.gate, zone.gate, results)


def _late(outlook: Outlook, timetable: Timetable, is_forecast: bool) -> Iterator[str]:
    def is_published(day: date) -> bool:
        return outlook.auction_until >= end_of_day(day, timetable.zone.timezone)

    # The prices of a zone that is only another's neighbour are fetched the morning after.
    wait = RESULTS_WAIT + timedelta(days=0 if is_forecast else 1)
    if not is_published(day := timetable.last_day_due(timetable.results, wait)):
        yield f"The auction's prices for {day} have not come."
    day = timetable.last_day_due(timetable.cutoff, _FORECAST_GRACE)
    if is_forecast and not is_published(day):
        issue = outlook.issues.get(day)
        if issue is None:
            yield f"There is no forecast for {day}."
        elif issue.horizon > 1:
            yield f"The forecast for {day} is an earlier one, made {issue.horizon} days ahead."


def _degraded(outlook: Outlook) -> Iterator[str]:
    today = outlook.curve.zone.today()
    issues = [issue for day, issue in outlook.issues.items() if day >= today]
    # A model that only a backfill ran is not the usual one, and one with no record yet is new.
    daily = [score.model for score in outlook.scores if score.days > score.backfilled_days]
    if issues and issues[0].model in daily[1:]:
        yield f"{issues[0].model} stands in for {daily[0]}."
    for issue in issues:
        yield from (f"{issue.model}: {note.rstrip('.')}." for note in issue.notes)
    for day in outlook.imputed_days:
        if day >= today:
            yield f"Missing prices of {day} are filled in."
