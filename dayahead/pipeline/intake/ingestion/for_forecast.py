"""Fetching all that a zone's models read: its own series, and those of other zones."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta

from dayahead.errors import DayaheadError
from dayahead.markets.borders import earlier_auctions
from dayahead.markets.zones import Zone, find_zone
from dayahead.models.base import LONGEST_HORIZON
from dayahead.models.information.needs import BORDERING, EARLIER_AUCTIONS, Need, expand
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.memory import memory_of
from dayahead.pipeline.intake.ingestion.zone import Ingestion
from dayahead.pipeline.intake.weather.fetching import fetch_weather, wanted_points
from dayahead.sources.publishers.open_meteo import HOW_TO_CHOOSE
from dayahead.sources.publishers.open_meteo import PUBLISHER as OPEN_METEO
from dayahead.store.observations import stored_series
from dayahead.store.snapshot import Snapshot
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones
from dayahead.weather.names import draws_on_weather

_EXAA = "exaa_price@DE-LU"
_TOLD_OF_EXAA = "told of EXAA"


def ingest_for_forecast(
    warehouse: Warehouse,
    zone: str,
    delivery_day: date,
    history_days: Mapping[str, int],
    settings: Settings,
    progress: Callable[[str], None] = lambda text: None,
    fewest_days: Mapping[str, int] | None = None,
) -> list[str]:
    """The zone's own series, and then those with names such as `price@FR`. Returns notes."""
    own = Ingestion(warehouse, zone, settings, progress=progress)
    own.for_forecast(delivery_day, history_days, fewest_days)
    lines, snapshot = own.report.lines(), warehouse.snapshot()
    home = find_zone(zone, known_zones(snapshot))
    foreign: dict[str, dict[str, int]] = defaultdict(dict)
    for name, days in _foreign(snapshot, home, history_days):
        series, _, code = name.partition("@")
        foreign[code][series] = max(days, foreign[code].get(series, 0))
    for code, wanted in foreign.items():
        try:
            other = Ingestion(warehouse, code, settings, progress=progress)
            if "exaa_price" in wanted and not other.can_ask_for("exaa_price"):
                del wanted["exaa_price"]
                lines += _about_exaa(warehouse, home)
            if wanted:
                other.for_forecast(delivery_day, wanted, for_zone=home.code)
                lines += other.report.lines()
        except DayaheadError as error:
            lines.append(f"{code}: {error}")
    return lines


def ingest_weather(
    warehouse: Warehouse,
    zone: str,
    delivery_day: date,
    history_days: Mapping[str, int],
    settings: Settings,
    progress: Callable[[str], None] = lambda text: None,
) -> list[str]:
    """If a model would read what is made of it, and the user has chosen the source. Gives notes."""
    snapshot = warehouse.snapshot()
    zones = known_zones(snapshot)
    home = find_zone(zone, zones)
    if not any(map(draws_on_weather, history_days)) or not wanted_points(zones, home):
        return []
    foreign = (name for name, _ in _foreign(snapshot, home, history_days))
    others = {name.partition("@")[2] for name in foreign if draws_on_weather(name)} & zones.keys()
    last = delivery_day + timedelta(days=LONGEST_HORIZON)
    try:
        if OPEN_METEO.has_account(settings):
            return fetch_weather(warehouse, zone, settings, None, last, progress, sorted(others))
    except DayaheadError as error:
        return [f"{home.code} weather: {error}"]
    progress(
        f"{home.code} is forecast without weather, which tells the gate of tomorrow's wind and "
        f"sun. To fetch it from Open-Meteo, {HOW_TO_CHOOSE}."
    )
    return []


def _foreign(
    snapshot: Snapshot, zone: Zone, history_days: Mapping[str, int]
) -> Iterator[tuple[str, int]]:
    """Of what a model merely may use, only EXAA is begun. The rest is kept up if it is stored."""
    stored = stored_series(snapshot, zone.code)
    for pattern, days in history_days.items():
        is_optional = pattern == EARLIER_AUCTIONS or pattern.endswith(BORDERING)
        for need in expand([Need(pattern, days)], stored, zone):
            series, _, code = need.series.partition("@")
            is_begun = need.series == _EXAA and "exaa_price" not in stored
            if code and (not is_optional or is_begun or series in stored_series(snapshot, code)):
                yield need.series, days


def _about_exaa(warehouse: Warehouse, zone: Zone) -> list[str]:
    memory = memory_of(warehouse, zone)
    is_stored = "exaa_price" in stored_series(warehouse.snapshot(), "DE-LU")
    if is_stored or memory.settled[_TOLD_OF_EXAA] or _EXAA not in earlier_auctions(zone):
        return []
    memory.settled[_TOLD_OF_EXAA].add(zone.today())
    if warehouse.exists():
        memory.save()
    return [
        f"{zone.code} is forecast without Germany's EXAA auction, which closes before the gate and "
        "takes up to 40% off the error of zones that are coupled to Germany. Only ENTSO-E has it: "
        "get a free token (docs/sources.md) and set DAYAHEAD_ENTSOE_TOKEN."
    ]
