"""Bringing the weather at a zone's points up to date. A point's day is asked for once."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from dayahead.errors import UnreadableError
from dayahead.markets.points import NEIGHBOURS_VARIABLES, Point
from dayahead.markets.weather import PREVIOUS_DAYS, UNITS, Variable
from dayahead.markets.zones import Zone, find_zone
from dayahead.network.client import Client
from dayahead.network.outcomes import Outage, SourceError, UnknownShape
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.archive import archive
from dayahead.pipeline.intake.ingestion.days import spans
from dayahead.pipeline.intake.loading import load
from dayahead.pipeline.intake.merging import Parsed
from dayahead.reading.documents import ReadOptions
from dayahead.sources.publishers.open_meteo import PUBLISHER, weight
from dayahead.store.snapshot import Snapshot
from dayahead.store.warehouse import Warehouse
from dayahead.store.weather import lacking_days
from dayahead.store.zones import known_zones

# A quarter of a minute's free calls, and some 3 MB.
_HEAVIEST_REQUEST = 150
# Up to this many days cost no more than one.
_FREE_DAYS = 13
_BAD_REPLIES_TO_GIVE_UP = 2
_CALLS_WORTH_TELLING = 100

Wanted = Mapping[Point, Collection[Variable]]


@dataclass(frozen=True)
class Request:
    points: tuple[Point, ...]
    variables: tuple[Variable, ...]
    first: date
    last: date

    @property
    def calls(self) -> float:
        return weight(len(self.points), len(self.variables), (self.last - self.first).days + 1)


def wanted_points(zones: Mapping[str, Zone], zone: Zone, others: Collection[str] = ()) -> Wanted:
    """Its own, its neighbours' and those of `others`, each with all that any zone reads there."""
    reads = [(each, tuple(UNITS)) for each in (zone, *(zones[code] for code in others))]
    reads += [(find_zone(code, zones), NEIGHBOURS_VARIABLES) for code in zone.weather.neighbours]
    wanted: dict[Point, set[Variable]] = {
        point: set() for each, names in reads for n in names for point in each.weather.points(n)
    }
    for each in zones.values():
        for name in UNITS:
            for point in wanted.keys() & each.weather.points(name):
                wanted[point].add(name)
    return wanted


def requests_for(snapshot: Snapshot, wanted: Wanted, first: date, last: date) -> list[Request]:
    """The newest days first, and of those the first points: a download may be cut short."""
    first = max(first, PUBLISHER.service.history_from)
    alike: dict[tuple[date, date, bool, tuple[Variable, ...]], list[Point]] = defaultdict(list)
    for point, variables in wanted.items() if first <= last else ():
        lacking = {v: lacking_days(snapshot, point.name, v, first, last) for v in sorted(variables)}
        names = tuple(name for name, days in lacking.items() if days)
        for begin, end in spans(set().union(*lacking.values()), _FREE_DAYS):
            alike[begin, end, point.is_at_sea, names].append(point)
    found = [
        request
        for (begin, end, _, names), points in alike.items()
        for request in _light_enough(Request(tuple(points), names, begin, end))
    ]
    return sorted(found, key=lambda request: request.last, reverse=True)


def _light_enough(whole: Request) -> Iterator[Request]:
    per_fortnight = weight(1, len(whole.variables), _FREE_DAYS)
    size = int(_HEAVIEST_REQUEST / per_fortnight)
    for at in range(0, len(whole.points), size):
        points, last = whole.points[at : at + size], whole.last
        days = 14 * int(_HEAVIEST_REQUEST / per_fortnight / len(points)) - 1
        while last >= whole.first:
            first = max(whole.first, last - timedelta(days=days - 1))
            yield Request(points, whole.variables, first, last)
            last = first - timedelta(days=1)


def fetch_weather(
    warehouse: Warehouse,
    code: str,
    settings: Settings,
    first: date | None = None,
    last: date | None = None,
    progress: Callable[[str], None] = lambda text: None,
    others: Collection[str] = (),
) -> list[str]:
    """For these delivery days, by default all there are. What came before a failure is kept."""
    snapshot = warehouse.snapshot()
    zones = known_zones(snapshot)
    zone = find_zone(code, zones)
    newest = zone.today() + timedelta(days=PREVIOUS_DAYS[-1])
    # A delivery day reaches into the UTC days beside it.
    first = first - timedelta(days=1) if first else date.min
    last = min(last or newest, zone.last_day or newest, newest) + timedelta(days=1)
    with PUBLISHER.connect(settings) as client:
        requests = requests_for(snapshot, wanted_points(zones, zone, others), first, last)
        if (calls := sum(request.calls for request in requests)) >= _CALLS_WORTH_TELLING:
            progress(
                f"{zone.code} weather: {len(requests)} requests to {PUBLISHER.title}, "
                f"which count as {calls:,.0f} calls"
            )
        new, notes, faults = 0, list[str](), list[SourceError]()
        for request in requests:
            outcome = _download(warehouse, client, request)
            if isinstance(outcome, SourceError):
                # One bad reply must not block the others in every run.
                faults.append(outcome)
                if len(faults) == _BAD_REPLIES_TO_GIVE_UP:
                    break
            else:
                new, notes = new + outcome[0], [*notes, *outcome[1]]
    if new:
        progress(f"{zone.code} weather data by Open-Meteo.com (CC BY 4.0): {new:,} new")
    if faults:
        raise faults[0]
    return notes


def _download(
    warehouse: Warehouse, client: Client, request: Request
) -> tuple[int, tuple[str, ...]] | SourceError:
    """The number of new values and the notes, or why the reply could not be read."""
    document = PUBLISHER.ask(client, request.points, request.variables, request.first, request.last)
    options = ReadOptions()
    try:
        reading = PUBLISHER.read(document, options)
    except UnreadableError as error:
        archive(warehouse, [(document, options)])
        if b"while streaming data" in document.content[-2000:]:
            return Outage(PUBLISHER.title, f"{document.name} broke off with an error")
        return UnknownShape(PUBLISHER.title, client.redact(str(error)))
    loaded = load(warehouse, [Parsed(document, options, reading)], downloaded=True)
    return sum(each.new for each in loaded), reading.notes
