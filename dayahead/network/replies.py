"""What came of one request: a reply, or a failure."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from email.utils import parsedate_to_datetime

import requests
from urllib3.exceptions import MaxRetryError

from dayahead.markets import clock


@dataclass(frozen=True)
class Reply:
    status: int
    content: bytes
    headers: Mapping[str, str]

    def excerpt(self) -> str:
        """The beginning of the text, without markup, for a message."""
        text = self.content[:4000].decode("utf-8", "replace")
        printable = "".join(c if c.isprintable() else " " for c in re.sub(r"<[^>]*>?", " ", text))
        return " ".join(printable.split())[:200]

    def sent_at(self) -> float | None:
        """By the service's clock, in seconds since 1970."""
        try:
            return parsedate_to_datetime(self.headers.get("Date", "")).timestamp()
        except (TypeError, ValueError, OverflowError):
            return None

    def retry_after(self) -> float | None:
        """In seconds. The header holds seconds or a date."""
        text = self.headers.get("Retry-After", "").strip()
        if text.isdecimal():
            return float(text)
        try:
            return max(0, (parsedate_to_datetime(text) - clock.now()).total_seconds())
        except (TypeError, ValueError):
            return None


def describe_failure(error: requests.RequestException) -> str:
    """In our own words, since the exception's text may quote the request."""
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return "the request timed out"
    if isinstance(error, requests.exceptions.SSLError):
        return "no secure connection could be made"
    if isinstance(error, requests.exceptions.ProxyError):
        return "the proxy let no connection through"
    if isinstance(error, requests.ConnectionError):
        return "no connection could be made"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the reply was cut short"
    return f"the request failed with {type(error).__name__}"


def never_arrived(error: requests.RequestException) -> bool:
    """requests passes a failure to connect on in this wrapping, and no later one."""
    return any(isinstance(cause, MaxRetryError) for cause in error.args)
