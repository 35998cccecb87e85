"""Making a request to Prefect's server wait for SQLite's write lock."""

import asyncio
import random
import time
from http import HTTPStatus

from starlette.types import ASGIApp, Message, Receive, Scope, Send

_FIRST_PAUSE_SECONDS = 0.02
_LONGEST_PAUSE_SECONDS = 1.0


class RetryWhileLocked:
    """ASGI middleware that repeats a request which Prefect gave up with an exception and a 503.

    Most of Prefect's transactions read first. SQLite fails such a one at once, whatever its busy
    timeout, if another has begun to write meanwhile, as the scheduler often has. Prefect rolls back
    and leaves it to the caller to try again, which its UI and plain scripts do not.
    """

    # Less than the minute after which Prefect's own client gives up on an answer.
    def __init__(self, app: ASGIApp, seconds: float = 45) -> None:
        self._app, self._seconds = app, seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        deadline, pause = time.monotonic() + self._seconds, _FIRST_PAUSE_SECONDS
        request: list[Message] = []
        while True:
            attempt = _Attempt(request, receive, send)
            try:
                # Routing writes into the scope.
                await self._app(dict(scope), attempt.receive, attempt.send)
            except Exception:
                if not attempt.held_back or time.monotonic() >= deadline:
                    await attempt.release()
                    raise
            else:
                return await attempt.release()
            await asyncio.sleep(pause * random.uniform(0.5, 1))
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)


class _Attempt:
    """Reads the request from its start, and holds back an answer of 503."""

    def __init__(self, request: list[Message], receive: Receive, send: Send) -> None:
        self._request, self._unread = request, list(request)
        self._receive, self._send = receive, send
        self.held_back: list[Message] = []

    async def receive(self) -> Message:
        if self._unread:
            return self._unread.pop(0)
        self._request.append(message := await self._receive())
        return message

    async def send(self, message: Message) -> None:
        if self.held_back or message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE:
            self.held_back.append(message)
        else:
            await self._send(message)

    async def release(self) -> None:
        for message in self.held_back:
            await self._send(message)
