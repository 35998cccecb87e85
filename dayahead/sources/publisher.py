"""The one interface behind which every publisher stands."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import ClassVar

from dayahead.markets.zones import Zone
from dayahead.network.client import Client
from dayahead.network.settings import Service, Settings
from dayahead.reading.documents import Document, Reading, ReadOptions


class Publisher(ABC):
    """Fetching gives bytes and parsing takes bytes, so downloads and files share their parser."""

    name: ClassVar[str]  # in the `source` column, in --source, and in the names of settings
    title: ClassVar[str]  # in messages
    service: ClassVar[Service | None] = None  # None for a publisher of files only

    @abstractmethod
    def recognises(self, document: Document) -> bool:
        """Whether this is one of the publisher's formats, judged quickly from the content.

        It never raises. A damaged file is recognised too, so that `read` can say what is wrong.
        """

    @abstractmethod
    def read(self, document: Document, options: ReadOptions) -> Reading:
        """Every value of the document, or `UnreadableError`. "No data" reads as no batches.

        `options.zone` picks one zone of several, or supplies it where the document does not say.
        A download is read with the zone that it was fetched for.
        """

    def offers(self, zone: Zone) -> tuple[str, ...]:
        """The series that `fetch` can be asked for."""
        return ()

    def free_window_start(self, zone: Zone) -> date | None:
        """Where only recent days are served, the oldest of them. No earlier day is asked for."""
        return None

    def last_day(self, zone: Zone, series: str) -> date:
        """No later day is asked for."""
        return date.max

    def has_account(self, settings: Settings) -> bool:
        """Whether the user has set all that the service needs."""
        service = self.service
        return not service or all(settings.secret(self.name, service, s) for s in service.secrets)

    def requests_for(self, zone: Zone, series: str, first: date, last: date) -> set[str]:
        """A name for each request that `fetch` makes if all goes well, to tell how long it takes.

        Series that come in one reply give the same name. Where the service limits each path, a
        name begins with the path and a space.
        """
        days = self.service.days_per_request if self.service else 1
        return {f"{series} {begin}" for begin, _ in day_chunks(first, last, days)}

    def fetch(
        self, client: Client, zone: Zone, series: str, first: date, last: date
    ) -> Iterator[Document]:
        """The replies for these delivery days, both included, oldest first and unparsed.

        Each is yielded as it arrives, so that an interruption loses nothing. They may hold more
        days or series than were asked for. Ingestion works out which days stayed empty, and why;
        any other failure is one of `outcomes`.
        """
        return iter(())

    def connect(self, settings: Settings) -> Client:
        if self.service is None:
            raise TypeError(f"{self.title} has no web service.")
        return Client(self.name, self.title, self.service, settings)

    def downloaded(
        self, what: str, content: bytes, zone: Zone, context: Mapping[str, str] | None = None
    ) -> Document:
        """A reply as a document, which remembers whom it came from and the zone it was for."""
        known = {"source": self.name, "zone": zone.code, **(context or {})}
        return Document(f"{self.title} {zone.code} {what}", content, known)


def day_chunks(first: date, last: date, days: int) -> Iterator[tuple[date, date]]:
    """Consecutive ranges of at most `days` days, both ends included."""
    while first <= last:
        end = min(last, first + timedelta(days=days - 1))
        yield first, end
        first = end + timedelta(days=1)
