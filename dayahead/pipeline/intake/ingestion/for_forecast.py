"""Fetching all that a zone's models read: its own series, and those of other zones."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date

from dayahead.errors import DayaheadError
from dayahead.markets.borders import earlier_auctions
from dayahead.markets.zones import Zone, find_zone
from dayahead.models.information.view import BORDERING, EARLIER_AUCTIONS, Need, expand
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.memory import memory_of
from dayahead.pipeline.intake.ingestion.zone import Ingestion
from dayahead.store.observations import stored_series
from dayahead.store.snapshot import Snapshot
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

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
                other.for_forecast(delivery_day, wanted)
                lines += other.report.lines()
        except DayaheadError as error:
            lines.append(f"{code}: {error}")
    return lines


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
