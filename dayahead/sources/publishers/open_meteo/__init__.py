"""Open-Meteo's Previous Runs API: weather forecasts as they stood some days before each hour."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from http import HTTPStatus

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.points import Point
from dayahead.markets.weather import PREVIOUS_DAYS, Variable
from dayahead.network.client import Client, Reply
from dayahead.network.outcomes import BadCredentials, MissingCredentials, Outage, UnknownShape
from dayahead.network.quota import Quota
from dayahead.network.settings import Service, Settings
from dayahead.reading.documents import Document, ReadOptions
from dayahead.sources.publisher import Publisher
from dayahead.sources.publishers.open_meteo import files
from dayahead.sources.publishers.open_meteo.columns import ASKED_AS, MODEL

CHOICE = "DAYAHEAD_OPEN_METEO"
HOW_TO_CHOOSE = f"set {CHOICE}=non-commercial, or {CHOICE}_KEY (docs/weather.md)"
MINUTE, HOUR, DAY = 60, 3600, 86400
FREE_CALLS = {MINUTE: 600, HOUR: 5000, DAY: 10_000}
_PAID_HOST = "https://customer-previous-runs-api.open-meteo.com"
_PATH = "/v1/forecast"
_FREE = Service(
    "https://previous-runs-api.open-meteo.com",
    requests_per_minute=300,
    secrets={"key": ()},
    history_from=date(2024, 3, 6),
)


def weight(points: int, variables: int, days: int) -> float:
    """How many calls a request counts as. One day more is asked for, for the last radiation."""
    columns = variables * len(PREVIOUS_DAYS)
    return points * max(1, columns / 10 * max(1, (days + 1) / 14))


class OpenMeteo(Publisher):
    """It offers no zone's series. Its values belong to points, which zones share."""

    name = "open_meteo"
    title = "Open-Meteo"
    service: Service = _FREE  # type: ignore[misc]

    def recognises(self, document: Document) -> bool:
        return files.is_open_meteo(document)

    def read(self, document: Document, options: ReadOptions) -> files.WeatherReading:
        return files.read(document, options)

    def has_account(self, settings: Settings) -> bool:
        """Whether the user has chosen. The free hosts' terms do not suit everybody."""
        return bool(_choice(settings)) or self._has_key(settings)

    def connect(self, settings: Settings) -> Client:
        if not self.has_account(settings):
            raise MissingCredentials(self.title, HOW_TO_CHOOSE)
        has_key = self._has_key(settings)
        service = replace(_FREE, url=_PAID_HOST) if has_key else _FREE
        client = Client(self.name, self.title, service, settings)
        is_free = not has_key and _choice(settings) == "non-commercial"
        if not has_key and not is_free and client.url == _FREE.url:
            raise UsageError(f"{CHOICE}=self-hosted needs the server's address in {CHOICE}_URL.")
        client.url = client.url.removesuffix(_PATH)
        client.memory["headers"] = {"X-Api-Key": client.secret("key")} if has_key else {}
        limits = FREE_CALLS if is_free else {}
        client.memory["quota"] = Quota(settings.cache_folder, client.url, limits)
        return client

    def ask(
        self,
        client: Client,
        points: Sequence[Point],
        variables: Sequence[Variable],
        first: date,
        last: date,
    ) -> Document:
        """One request, for UTC days. The points are all at sea, or all on land."""
        columns = [f"{ASKED_AS[v]}_previous_day{n}" for v in variables for n in PREVIOUS_DAYS]
        query = {
            "latitude": ",".join(f"{point.latitude:g}" for point in points),
            "longitude": ",".join(f"{point.longitude:g}" for point in points),
            "hourly": ",".join(columns),
            "models": MODEL,
            "start_date": first.isoformat(),
            "end_date": (last + timedelta(days=1)).isoformat(),
            "wind_speed_unit": "ms",
            "cell_selection": "sea" if points[0].is_at_sea else "land",
        }
        calls = weight(len(points), len(variables), (last - first).days + 1)
        self._wait_for_quota(client, calls)
        context = {
            "source": self.name,
            "points": ";".join(point.name for point in points),
            "days": f"{first}/{last}",
            "asked": str(clock.instant(clock.now())),
        }
        name = f"{self.title} {'+'.join(variables)} at {len(points)} points, {first} to {last}"
        return Document(name, self._get(client, query).content, context)

    def _has_key(self, settings: Settings) -> bool:
        return settings.secret(self.name, _FREE, "key") is not None

    def _wait_for_quota(self, client: Client, calls: float) -> None:
        while wait := client.memory["quota"].spend(calls):
            if wait > MINUTE:
                raise QuotaSpent(self.title, wait)
            client.sleep(wait)

    def _get(self, client: Client, query: dict[str, str]) -> Reply:
        headers = client.memory["headers"]
        refusals = HTTPStatus.BAD_REQUEST, HTTPStatus.TOO_MANY_REQUESTS
        reply = client.get(_PATH, query, headers=headers, accept=refusals)
        if reply.status == HTTPStatus.OK:
            return reply
        said = client.redact(reply.excerpt())
        if reply.status == HTTPStatus.BAD_REQUEST:
            if "API key" in said:
                raise BadCredentials(self.title, f"HTTP 400 ({said}). Check {CHOICE}_KEY")
            raise UnknownShape(self.title, f"HTTP 400 ({said})")
        if window := re.search("Hourly|Daily", said):
            client.memory["quota"].use_up(HOUR if window[0] == "Hourly" else DAY)
            raise Outage(self.title, f"HTTP 429 ({said})")
        client.sleep(min(reply.retry_after() or MINUTE, MINUTE))
        return client.get(_PATH, query, headers=headers)


class QuotaSpent(Outage):
    headline = "has no free calls left"
    advice = "A later run goes on from here."

    def __init__(self, source: str, seconds: float) -> None:
        super().__init__(source, f"there are more in {seconds / MINUTE:.0f} minutes")
        self.args = source, seconds
        self.seconds = seconds


def _choice(settings: Settings) -> str:
    choice = settings.environ.get(CHOICE, "").strip().lower()
    if choice not in ("", "non-commercial", "self-hosted"):
        raise UsageError(f"{CHOICE} is non-commercial or self-hosted. A key goes in {CHOICE}_KEY.")
    return choice


PUBLISHER = OpenMeteo()
