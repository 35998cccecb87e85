"""Bringing a zone's series up to date, for a forecast or on a user's request."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import date, timedelta
from fnmatch import fnmatchcase

from dayahead.errors import DataError, DayaheadError, UsageError
from dayahead.markets import clock
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone, find_zone
from dayahead.network.outcomes import MissingCredentials, NotYetPublished, OutsideFreeWindow
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.coverage import last_possible, newest_day, stored_sources
from dayahead.pipeline.intake.ingestion.downloads import Downloader
from dayahead.pipeline.intake.ingestion.drop_folder import DROP_SOURCE, read_drop_folder
from dayahead.pipeline.intake.ingestion.errands import run_errands
from dayahead.pipeline.intake.ingestion.fallback import Fallback, Wish
from dayahead.pipeline.intake.ingestion.memory import memory_of
from dayahead.pipeline.intake.ingestion.outlook import announcement, too_short
from dayahead.pipeline.intake.ingestion.report import Report
from dayahead.sources.order import sources_of
from dayahead.sources.registry import find_publisher
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

DEFAULT_DAYS = 30


class Ingestion:
    """One zone's sources. `source` names the only one to ask."""

    def __init__(
        self,
        warehouse: Warehouse,
        zone: str,
        settings: Settings,
        source: str | None = None,
        progress: Callable[[str], None] = lambda text: None,
    ) -> None:
        self._warehouse = warehouse
        self._zone = find_zone(zone, known_zones(warehouse.snapshot()))
        self._settings = settings
        self._source = find_publisher(source).name if source else None
        self._progress = progress
        self._sources = sources_of(self._zone, [source] if source else settings.sources)
        self._folder = settings.drop_folder if self._source in (None, DROP_SOURCE) else None
        self.report = Report(self._zone.code)

    def for_forecast(
        self,
        delivery_day: date,
        history_days: Mapping[str, int],
        fewest_days: Mapping[str, int] | None = None,
        for_zone: str | None = None,
    ) -> None:
        """The days of history are by series, where `flow_from_*` stands for all flows.

        An input of which too few can be had is not begun; `fewest_days` says if some model does
        with fewer than usual. It fails only if there are no prices to go on with. `for_zone` is
        the one that is to be forecast, if it is another.
        """
        self._run(
            [
                Wish(series, delivery_day - timedelta(days=days), delivery_day)
                for pattern, days in history_days.items()
                for series in self._offered()
                if fnmatchcase(series, pattern)
            ],
            fewest_days or {},
            for_zone or self._zone.code,
        )
        has_prices = newest_day(self._warehouse.snapshot(), self._zone, "price") is not None
        if not has_prices and (ended := self._prices_ended(delivery_day)):
            raise ended
        if not has_prices and (faults := self.report.failures.get("price")):
            raise _as_one(faults)

    def for_range(self, start: date | None, end: date | None, refresh: bool = False) -> None:
        """Every series that is offered. It fails if a fault left days missing, or none came."""
        self._check_sources()
        zone, snapshot = self._zone, self._warehouse.snapshot()
        last = end or min(zone.today() + timedelta(days=1), zone.last_day or date.max)
        if start and end and start > end:
            raise UsageError(f"--start {start} is after --end {end}.")
        usual = date.fromordinal(max(1, min(last, zone.today()).toordinal() - DEFAULT_DAYS))
        wishes = []
        for series in self._offered():
            first = start or min(usual, newest_day(snapshot, zone, series) or usual)
            wishes.append(Wish(series, first, last, self._source, start is not None, refresh))
        self._run(wishes)
        if ended := self._prices_ended(start or usual):
            if not self.report.present:
                raise ended
            self.report.notes.append(str(ended))

        if end and end > (auctioned := last_possible(zone, "price")):
            self.report.notes.append(f"{zone.code} prices after {auctioned} are not yet published.")
        if wishes and (error := self._range_error(start or usual, last)):
            raise error

    def can_ask_for(self, series: str) -> bool:
        """Whether a source has it for which the user has the account that it needs."""
        able = (each for each in self._sources if series in each.offers(self._zone))
        return any(each.has_account(self._settings) for each in able)

    def _offered(self) -> list[str]:
        names = dict.fromkeys(name for each in self._sources for name in each.offers(self._zone))
        return [name for name in names if self._source or not self._is_users_fuel(name)]

    def _is_users_fuel(self, series: str) -> bool:
        """A fuel has many indices, and the gaps of one are not to be filled from another."""
        if not series_kind(series).trading_days:
            return False
        stored = stored_sources(self._warehouse.snapshot(), self._zone, series)
        return bool(stored - {each.name for each in self._sources})

    def _prices_ended(self, day: date) -> DataError | None:
        zone = self._zone
        able = [each for each in self._sources if "price" in each.offers(zone)]
        last = max((each.last_day(zone, "price") for each in able), default=date.max)
        if day <= last:
            return None
        return DataError(
            f"No source has {zone.code} prices after {last}. Load them with `dayahead import`."
        )

    def _check_sources(self) -> None:
        code = self._zone.code
        if self._sources or self._folder:
            return
        if self._source == DROP_SOURCE:
            raise UsageError("EPEX SPOT has no API. Set DAYAHEAD_EPEX_FOLDER, or import its files.")
        if others := ", ".join(each.name for each in sources_of(self._zone)):
            chosen = self._source or "DAYAHEAD_SOURCES"
            raise UsageError(f"{chosen} has nothing for {code}, whose sources are {others}.")
        raise UsageError(f"No source offers {code}. Load its data with `dayahead import`.")

    def _range_error(self, first: date, last: date) -> DayaheadError | None:
        report, zone = self.report, self._zone
        # A fuel comes on the side, unless it is all that was asked for.
        offered = set(self._offered())
        main = {name for name in offered if not series_kind(name).trading_days}
        main = offered if self._source or not main else main
        faults = [
            fault for name in report.failures if name in main for fault in report.failures[name]
        ]
        # An account that one does not have, or a window that is known, limits but does not fail.
        broken = [f for f in faults if not isinstance(f, MissingCredentials | OutsideFreeWindow)]
        if broken or report.present & main:
            return _as_one(broken) if broken else None
        if first > zone.today():
            return NotYetPublished("The market", f"{zone.code} from {first}")
        if faults and not report.answered & main:
            return _as_one(faults)
        asked = ", ".join(each.title for each in self._sources)
        if rules := report.quarantine_rules(main):
            return DataError(
                f"{asked}: all that came for {zone.code} from {first} to {last} is in quarantine "
                f"as {', '.join(rules)}. The view quarantine has the reasons."
            )
        life = f" The zone began on {zone.first_day}." * (last < (zone.first_day or last))
        life += f" The zone ended on {zone.last_day}." * (first > (zone.last_day or first))
        return DataError(f"{asked}: no data for {zone.code} from {first} to {last}.{life}")

    def _run(
        self,
        wishes: Sequence[Wish],
        fewest_days: Mapping[str, int] | None = None,
        for_zone: str | None = None,
    ) -> None:
        """Without `fewest_days`, a series is fetched however short it is."""
        warehouse, zone, report = self._warehouse, self._zone, self.report
        memory = memory_of(warehouse, zone)
        with ExitStack() as stack:
            stack.callback(lambda: memory.save() if warehouse.exists() else None)
            if self._folder:
                read_drop_folder(warehouse, zone, self._folder, memory, report)
            downloaders = [
                Downloader(warehouse, zone, source, self._settings, report, self._progress)
                for source in self._sources
            ]
            for downloader in downloaders:
                stack.enter_context(downloader.client)
            fallbacks = []
            for wish in wishes:
                able = [each for each in downloaders if wish.series in each.publisher.offers(zone)]
                if self._prices_ended(wish.first if wish.insist else wish.last):
                    # What is left of such a zone is no reason to open an account.
                    able = [each for each in able if each.has_account]
                if able and (possible := _within_reach(wish, zone, able)):
                    fallbacks.append(Fallback(warehouse, zone, possible, able, memory, report))
            if for_zone:
                fallbacks = [each for each in fallbacks if not each.is_shared_with(for_zone)]
            useless = {} if fewest_days is None else too_short(fallbacks, fewest_days)
            for fallback, reason in useless.items():
                fallbacks.remove(fallback)
                if not (told := memory.settled[f"told {fallback.series} is short"]):
                    told.add(zone.today())
                    report.notes.append(
                        f"{zone.code} {fallback.series} is not fetched: {reason}. "
                        f"`dayahead ingest {zone.code}` begins to collect it."
                    )
            if text := announcement(zone.code, fallbacks):
                self._progress(text)
            began = clock.now()
            run_errands([each.run() for each in fallbacks])
            if for_zone:
                for fallback in fallbacks:
                    fallback.share(for_zone, began)


def _within_reach(wish: Wish, zone: Zone, able: Sequence[Downloader]) -> Wish | None:
    oldest = min(each.service.history_from for each in able)
    first = max(wish.first, oldest, zone.first_day or oldest)
    newest = max(each.publisher.last_day(zone, wish.series) for each in able)
    last = min(wish.last, newest, last_possible(zone, wish.series), zone.last_day or wish.last)
    return replace(wish, first=first, last=last) if first <= last else None


def _as_one(faults: Sequence[DayaheadError]) -> DayaheadError:
    """A single cause keeps its type, which tells whether trying again can help."""
    distinct = {str(fault): fault for fault in faults}
    if len(distinct) == 1:
        return faults[0]
    return DataError("\n".join(["The download is incomplete.", *distinct]))
