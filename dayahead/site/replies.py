"""Replies that are made once, kept while they hold, and sent only to those who lack them."""

import gzip
import hashlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from starlette.requests import Request
from starlette.responses import Response

_KEPT_BYTES = 64 * 2**20
_SMALLEST_BYTES = 4096


@dataclass(frozen=True)
class Reply:
    media_type: str
    body: bytes
    packed: bytes
    tag: str

    @classmethod
    def of(cls, media_type: str, body: bytes) -> "Reply":
        tag = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
        return cls(media_type, body, gzip.compress(body, compresslevel=3, mtime=0), tag)

    @property
    def size(self) -> int:
        return max(len(self.body) + len(self.packed), _SMALLEST_BYTES)

    def to(self, request: Request) -> Response:
        # The tag is weak, since it stands for the packed form too.
        headers = {"etag": f"W/{self.tag}", "cache-control": "private, no-cache"}
        headers["vary"] = "Accept-Encoding"
        held = request.headers.get("if-none-match", "")
        if self.tag in held or held == "*":
            return Response(status_code=304, headers=headers)
        if "gzip" in request.headers.get("accept-encoding", "").replace(" ", "").split(","):
            return Response(
                self.packed, 200, headers | {"content-encoding": "gzip"}, self.media_type
            )
        return Response(self.body, 200, headers, self.media_type)


class Replies:
    """The least recently used give way. A key must hold all that its reply depends on."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, Reply] = OrderedDict()
        self._making: dict[Hashable, threading.Lock] = {}
        self._size = 0
        self._lock = threading.Lock()

    def get(self, key: Hashable, media_type: str, make: Callable[[], bytes]) -> Reply:
        """Those who ask for the same at once wait for one of them to make it."""
        with self._lock:
            making = self._making.setdefault(key, threading.Lock())
        try:
            with making:
                return self._find(key) or self._keep(key, Reply.of(media_type, make()))
        finally:
            with self._lock:
                self._making.pop(key, None)

    def _find(self, key: Hashable) -> Reply | None:
        with self._lock:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)

    def _keep(self, key: Hashable, reply: Reply) -> Reply:
        with self._lock:
            if key not in self._kept:
                self._kept[key] = reply
                self._size += reply.size
            while self._size > _KEPT_BYTES:
                self._size -= self._kept.popitem(last=False)[1].size
        return reply
