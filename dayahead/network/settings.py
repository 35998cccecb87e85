"""Where each service is, and the settings that change how it is asked."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from urllib.parse import urlsplit

from dayahead.errors import UsageError

_DEFAULT_TIMEOUT_SECONDS = 60.0
_DEFAULT_RETRIES = 3


@dataclass(frozen=True)
class Service:
    """A publisher's web service. `DAYAHEAD_<NAME>_URL` and `_RATE` override the first fields."""

    url: str
    requests_per_minute: float
    # Each is read from DAYAHEAD_<NAME>_<SECRET>, then from the variables given beside it.
    secrets: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    # How long to stay away after HTTP 429, unless the reply says.
    ban_seconds: float = 60
    history_from: date = date(2005, 1, 1)  # no earlier day is asked for
    # Scattered missing days within so many are fetched as one range, since it costs no more.
    days_per_request: int = 1
    # Whether the rate counts for each path apart. Within one turn, a request that is repeated then
    # gets the same reply again, in place of waiting.
    limits_each_path: bool = False


def variable(source: str, setting: str) -> str:
    return f"DAYAHEAD_{source}_{setting}".upper()


def block_name(source: str, secret: str) -> str:
    """The name of the Prefect Secret block that stands in for a variable."""
    return variable(source, secret).lower().replace("_", "-")


@dataclass(frozen=True)
class Settings:
    """The environment, read when a value is needed. No field is shown, as both hold secrets."""

    environ: Mapping[str, str] = field(default_factory=lambda: os.environ, repr=False)
    # Looks a secret up by its block name. The tasks supply it.
    vault: Callable[[str], str | None] = field(default=lambda name: None, repr=False)

    def url(self, source: str, service: Service) -> str:
        name = variable(source, "url")
        url = (self._text(name) or service.url).rstrip("/")
        try:
            parts = urlsplit(url)
            is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_address = False
        if not is_address or parts.query:
            raise UsageError(f"{name} must be an http:// or https:// address without a query.")
        return url

    def requests_per_minute(self, source: str, service: Service) -> float:
        return self._positive(variable(source, "rate"), service.requests_per_minute)

    def secret(self, source: str, service: Service, secret: str) -> str | None:
        for name in (variable(source, secret), *service.secrets[secret]):
            if value := self._text(name):
                return value
        return (self.vault(block_name(source, secret)) or "").strip() or None

    @property
    def timeout_seconds(self) -> float:
        return self._positive("DAYAHEAD_HTTP_TIMEOUT", _DEFAULT_TIMEOUT_SECONDS)

    @property
    def retries(self) -> int:
        text = self._text("DAYAHEAD_HTTP_RETRIES") or str(_DEFAULT_RETRIES)
        if not text.isdecimal():
            raise UsageError(f"DAYAHEAD_HTTP_RETRIES must be a whole number, not '{text}'.")
        return int(text)

    @property
    def sources(self) -> tuple[str, ...]:
        """The only sources to ask, in order. Empty where each zone keeps its own list."""
        return tuple(self._text("DAYAHEAD_SOURCES").replace(",", " ").split())

    @property
    def drop_folder(self) -> Path | None:
        folder = self._text("DAYAHEAD_EPEX_FOLDER")
        return Path(folder).expanduser() if folder else None

    @property
    def cache_folder(self) -> Path:
        """Shared by all warehouses, since services count requests by account and address."""
        return Path(self._text("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "dayahead"  # noqa: PTH111

    def _text(self, name: str) -> str:
        return self.environ.get(name, "").strip()

    def _positive(self, name: str, default: float) -> float:
        text = self._text(name)
        try:
            number = float(text or default)
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf:
            raise UsageError(f"{name} must be a positive number, not '{text}'.")
        return number
