"""Requests to one service: paced, retried, limited in size, and with no secret let out."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from http import HTTPStatus
from itertools import count
from typing import Any, Self
from urllib.parse import quote, quote_plus, urljoin, urlsplit

import requests

import dayahead
from dayahead.network.outcomes import BadCredentials, MissingCredentials, Outage, UnknownShape
from dayahead.network.rate_limit import RateLimit
from dayahead.network.replies import Reply, describe_failure, never_arrived
from dayahead.network.settings import Service, Settings, block_name, variable

__all__ = ["Client", "Reply"]

MAX_REPLY_BYTES = 64 * 2**20  # after decompression
# A service that asks for a longer pause is left alone, and the next source is tried.
LONGEST_WAIT_SECONDS = 120
_FIRST_BACKOFF_SECONDS = 2
_NOTICEABLE_SECONDS = 5
_CONNECT_SECONDS = 10
_TIMEOUTS_PER_REPLY = 5  # so that a trickling reply ends, too
_MAX_REDIRECTS = 5
# A shorter secret could occur in a reply by chance, and masking it would damage the data.
_SHORTEST_MASKED_IN_REPLIES = 8
_MASK = "[redacted]"
# 404 is here because ENTSO-E has answered so for days during a migration.
_OUTAGE_STATUSES = (404, 408, 425, 429)

_logger = logging.getLogger(__name__)


class Client:
    """Paths are relative to the service's address.

    A reply is returned if its status is 200 or in `accept`. Otherwise 401 and 403 raise
    `BadCredentials`; 404, 429, 5xx and broken connections are retried and then raise `Outage`;
    any other status raises `UnknownShape`.
    """

    def __init__(
        self,
        name: str,
        title: str,
        service: Service,
        settings: Settings,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.title = title
        # What a publisher keeps between fetches of one run, such as a login or an index.
        self.memory: dict[str, Any] = {}
        self._name = name
        self.service = service
        self._settings = settings
        self.sleep = sleep
        self.url = settings.url(name, service)
        self._hidden: set[str] = set()
        self.hide(urlsplit(self.url).password or "")
        self._rate = settings.requests_per_minute(name, service)
        self._limit = self._limit_of("")  # that of the request in hand
        self._is_closed = False
        # How many seconds this machine's clock was ahead of the service's, at each reply.
        self.clock_leads: list[float] = []
        self._session = _Session()
        self._session.headers["User-Agent"] = f"dayahead/{dayahead.__version__}"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._is_closed = True
        self._session.close()

    def seconds_for(self, requests: Collection[str]) -> float:
        """How long the rate limit holds up the requests that `Publisher.requests_for` names."""
        is_apart = self.service.limits_each_path
        paths = Counter(request.partition(" ")[0] if is_apart else "" for request in requests)
        limits = ((self._limit_of(path), number) for path, number in paths.items())
        return sum(limit.next_turn() + (number - 1) * limit.spacing for limit, number in limits)

    def secret(self, secret: str) -> str:
        """One of the service's secrets. From now on it is masked in replies and messages."""
        value = self._settings.secret(self._name, self.service, secret)
        name = variable(self._name, secret)
        if value is None:
            block = block_name(self._name, secret)
            raise MissingCredentials(self.title, f"set {name}, or the Prefect Secret block {block}")
        if not value.isprintable():
            raise BadCredentials(self.title, f"{name} holds a line break or control character")
        self.hide(value)
        return value

    def hide(self, secret: str) -> None:
        """Mask a secret that was obtained on the way, such as a bearer token."""
        if secret:
            self._hidden |= {secret, quote(secret, safe=""), quote_plus(secret)}

    def redact(self, text: str) -> str:
        for secret in sorted(self._hidden, key=len, reverse=True):
            text = text.replace(secret, _MASK)
        return text

    def get(
        self,
        path: str = "",
        params: Mapping[str, str | int] | None = None,
        *,
        headers: Mapping[str, str] | None = None,
        accept: Collection[int] = (),
        retries: int | None = None,  # in place of the setting
    ) -> Reply:
        request = requests.Request("GET", self.url + path, dict(headers or {}), params=params)
        if not self.service.limits_each_path:
            return self._with_retries(request, accept, retries)
        self._limit = self._limit_of(path)
        if (content := self._limit.kept_reply(repr(params))) is not None:
            return Reply(HTTPStatus.OK, content, {})
        reply = self._with_retries(request, accept, retries)
        if reply.status == HTTPStatus.OK:
            self._limit.keep_reply(repr(params), reply.content)
        return reply

    def post(
        self,
        path: str = "",
        *,
        json: Any = None,
        form: Mapping[str, str] | None = None,
        headers: Mapping[str, str] | None = None,
        accept: Collection[int] = (),
    ) -> Reply:
        request = requests.Request("POST", self.url + path, dict(headers or {}), json=json)
        request.data = dict(form or {})
        return self._with_retries(request, accept)

    def _limit_of(self, path: str) -> RateLimit:
        return RateLimit(self._settings.cache_folder, self.url + path, self._rate)

    def _with_retries(
        self, request: requests.Request, accept: Collection[int], retries: int | None = None
    ) -> Reply:
        retries = self._settings.retries if retries is None else retries
        for attempt in count():
            try:
                reply = self._follow(request)
            except requests.RequestException as error:
                trouble = describe_failure(error)
                if never_arrived(error):
                    # Most likely there is no network, and each source would take its time.
                    retries = min(retries, 1)
                    self._limit.give_back()
            else:
                if reply.status == HTTPStatus.OK or reply.status in accept:
                    return reply
                trouble = self._trouble(reply)
            if attempt >= retries:
                break
            if not self._limit.paused_for():
                self.sleep(min(_FIRST_BACKOFF_SECONDS * 2**attempt, LONGEST_WAIT_SECONDS))
        # Raised out here, so that no exception of requests, which quotes the request, is chained.
        raise Outage(self.title, trouble)

    def _trouble(self, reply: Reply) -> str:
        """Describe a failure that may pass, or raise the one that will not."""
        said = self.redact(reply.excerpt())
        trouble = f"HTTP {reply.status}" + (f" ({said})" if said else "")
        is_refusal = reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN)
        if is_refusal and self.service.secrets:
            names = " and ".join(variable(self._name, secret) for secret in self.service.secrets)
            raise BadCredentials(self.title, f"{trouble}. Check {names}")
        if not (is_refusal or reply.status in _OUTAGE_STATUSES or reply.status >= 500):
            raise UnknownShape(self.title, trouble)
        if reply.status >= 500 and self.service.limits_each_path:
            self._limit.give_back()  # or each zone would wait a whole turn to hear the same
        pause = reply.retry_after()
        if pause is None and reply.status == HTTPStatus.TOO_MANY_REQUESTS:
            pause = self.service.ban_seconds
        if pause:
            self._limit.pause(pause)
        return trouble

    def _follow(self, request: requests.Request) -> Reply:
        for _ in range(_MAX_REDIRECTS + 1):
            response, reply = self._send(request)
            if not response.is_redirect:
                return reply
            request = self._redirected(request, response)
        raise Outage(self.title, f"more than {_MAX_REDIRECTS} redirects")

    def _redirected(self, old: requests.Request, response: requests.Response) -> requests.Request:
        """requests drops only `Authorization` on the way to another host; any secret must go."""
        try:
            target = urljoin(response.url, response.headers["Location"])
            is_foreign = _origin(target) != _origin(self.url)
        except ValueError:
            raise UnknownShape(self.title, "a redirect to something that is no address") from None
        new = requests.Request("GET", target, dict(old.headers))
        if response.status_code in (HTTPStatus.TEMPORARY_REDIRECT, HTTPStatus.PERMANENT_REDIRECT):
            new.method, new.data, new.json = old.method, old.data, old.json
        if is_foreign:
            has_body = bool(new.data or new.json)
            if self.redact(target) != target or (has_body and self._hidden):
                raise UnknownShape(
                    self.title, "a redirect that would take a secret to another host"
                )
            new.headers = {k: v for k, v in new.headers.items() if self.redact(v) == v}
        return new

    def _send(self, request: requests.Request) -> tuple[requests.Response, Reply]:
        self._wait_for_turn()
        if self._is_closed:  # a thread that was left behind at a time-out
            raise Outage(self.title, "the download was stopped")
        timeout = self._settings.timeout_seconds
        try:
            response = self._session.request(
                str(request.method),
                request.url,
                params=request.params,
                data=request.data,
                json=request.json,
                headers=request.headers,
                timeout=(min(_CONNECT_SECONDS, timeout), timeout),
                allow_redirects=False,
                stream=True,
            )
        except (requests.exceptions.InvalidHeader, UnicodeEncodeError):
            response = None
        if response is None:
            raise BadCredentials(self.title, "a secret holds characters that no header can carry")
        with response:
            content = self._body(response, time.monotonic() + _TIMEOUTS_PER_REPLY * timeout)
        for secret in self._hidden:
            if len(secret) >= _SHORTEST_MASKED_IN_REPLIES:
                content = content.replace(secret.encode(), _MASK.encode())
        reply = Reply(response.status_code, content, response.headers)
        if sent := reply.sent_at():
            self.clock_leads.append(time.time() - sent)
        return response, reply

    def _wait_for_turn(self) -> None:
        pause = self._limit.paused_for()
        if pause > LONGEST_WAIT_SECONDS:
            raise Outage(self.title, f"it wants no requests for another {pause / 60:.0f} minutes")
        wait = self._limit.book()
        if wait > _NOTICEABLE_SECONDS:
            _logger.info("Waiting %.0f s for the rate limit of %s", wait, self.title)
        if wait:
            self.sleep(wait)

    def _body(self, response: requests.Response, deadline: float) -> bytes:
        too_large = UnknownShape(self.title, f"a reply over {MAX_REPLY_BYTES / 2**20:g} MiB")
        declared = response.headers.get("Content-Length", "")
        if declared.isdecimal() and int(declared) > MAX_REPLY_BYTES:
            raise too_large
        body = bytearray()
        for chunk in response.iter_content(2**14):
            body += chunk
            if len(body) > MAX_REPLY_BYTES:
                raise too_large
            if time.monotonic() > deadline:
                raise requests.Timeout
        return bytes(body)


class _Session(requests.Session):
    def get_redirect_target(self, resp: requests.Response) -> None:
        """Even a redirect that is not followed would have its body read, past the size limit."""


def _origin(url: str) -> tuple[str, str | None, int | None]:
    parts = urlsplit(url)
    return parts.scheme, parts.hostname, parts.port
