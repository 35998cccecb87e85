"""Who gets an answer, and what a browser may do with it."""

import base64
import hashlib
import hmac

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_CHALLENGE = {"www-authenticate": 'Basic realm="dayahead", charset="UTF-8"'}
_ADVICE = "Give the token as `Authorization: Bearer TOKEN`, or as the password of any user."


class Gate:
    """ASGI middleware that asks for the token, if there is one, and lets only reading through."""

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._digest = app, token and _digest(token.encode())

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["x-content-type-options"] = "nosniff"
                headers["referrer-policy"] = "no-referrer"
            await send(message)

        app = self._app
        if self._digest and not hmac.compare_digest(self._digest, _digest(_offered(scope))):
            app = JSONResponse({"detail": _ADVICE}, 401, _CHALLENGE)
        elif scope["method"] not in ("GET", "HEAD"):
            app = JSONResponse({"detail": "This site only reads."}, 405, {"allow": "GET, HEAD"})
        # The server drops the body of a reply to HEAD.
        await app({**scope, "method": "GET"}, receive, send_guarded)


def _digest(secret: bytes) -> bytes:
    """Of equal length for all, so that comparing tells nothing of the token's."""
    return hashlib.sha256(secret).digest()


def _offered(scope: Scope) -> bytes:
    scheme, _, text = Headers(scope=scope).get("authorization", "").partition(" ")
    secret = text.strip().encode("latin-1")
    if scheme.lower() == "basic":
        try:
            return base64.b64decode(secret).partition(b":")[2]
        except ValueError:
            return b""
    return secret if scheme.lower() == "bearer" else b""
