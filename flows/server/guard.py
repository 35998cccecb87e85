"""Keeping other sites' pages away from Prefect's API, through which anyone could run code.

A browser names the calling page in `Origin`. A page can pass for our own only by pointing its name
at this machine, and that name then stands in `Host`. Scripts send no `Origin`.
"""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import NamedTuple
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

_CORS = "access-control-allow-origin"


class _Site(NamedTuple):
    name: str  # empty if the text is no host
    port: int | None  # None for HTTP's and HTTPS's own

    @classmethod
    def of(cls, text: str) -> "_Site":
        """From `name`, `name:port` or an address that begins with its scheme."""
        try:
            parts = urlsplit(text if "://" in text else f"//{text}")
            port = None if parts.port in (80, 443) else parts.port
        except ValueError:
            return cls("", None)
        return cls("" if "@" in parts.netloc else (parts.hostname or "").removesuffix("."), port)

    @property
    def address(self) -> IPv4Address | IPv6Address | None:
        try:
            return ip_address(self.name)
        except ValueError:
            return None

    @property
    def is_local(self) -> bool:
        if address := self.address:
            return address.is_loopback or address.is_unspecified
        return self.name == "localhost"


class OwnSiteOnly:
    """ASGI middleware that answers 403 to a foreign `Host` or `Origin`.

    `sites` are further names of the server, whose pages may call it. With `any_address` it also
    answers to every IP address, as it must behind NAT: no page can point one elsewhere.
    """

    def __init__(self, app: ASGIApp, sites: Iterable[str] = (), any_address: bool = False) -> None:
        self._app, self._any_address = app, any_address
        self._sites = {site for site in map(_Site.of, sites) if site.name}
        self._names = {site.name for site in self._sites}
        # In a foreign page's frame, the UI could be clicked on unawares.
        framers = (f"{name}:{port}" if port else name for name, port in self._sites)
        self._framing = " ".join(["frame-ancestors 'self'", *sorted(framers)])

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        headers = Headers(scope=scope)
        if foreign := self._foreign_header(headers):
            advice = "If that name is yours, list it under allowed_hosts in dayahead's settings."
            refusal: ASGIApp = PlainTextResponse(f"Refused: a foreign {foreign}. {advice}\n", 403)
            # Closing a websocket before it is accepted answers 403 too.
            refusal = WebSocketClose() if scope["type"] == "websocket" else refusal
            return await refusal(scope, receive, send)

        async def send_to_own_site(message: Message) -> None:
            if message["type"] == "http.response.start":
                reply = MutableHeaders(scope=message)
                reply.append("content-security-policy", self._framing)
                if _CORS in reply and "origin" in headers:
                    reply[_CORS] = headers["origin"]
                    reply.add_vary_header("Origin")
                else:
                    del reply[_CORS]
            await send(message)

        return await self._app(scope, receive, send_to_own_site)

    def _foreign_header(self, headers: Headers) -> str | None:
        host = _Site.of(headers.get("host", "localhost"))
        # The port is free, since a tunnel or a proxy has its own.
        if not (host.is_local or host.name in self._names or (self._any_address and host.address)):
            return "Host"
        for origin in map(_Site.of, headers.getlist("origin")):
            # Another port of this machine is another program, or another user.
            is_alias = origin.is_local and host.is_local and origin.port == host.port
            if not (origin == host or is_alias or origin in self._sites):
                return "Origin"
        return None
