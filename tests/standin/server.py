"""The server hands /<source>/... to that source's module, unless a test scripted a reply."""

import json
import threading
import traceback
from collections import defaultdict, deque
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from urllib.parse import parse_qsl, urlsplit

from dayahead.network.settings import variable
from dayahead.sources.registry import publishers
from tests.standin.market import Market


@dataclass(frozen=True)
class Request:
    source: str
    method: str
    path: str  # below the source's address
    query: dict[str, str]
    headers: Message
    body: bytes

    def json(self):
        return json.loads(self.body)

    def form(self):
        return dict(parse_qsl(self.body.decode()))


@dataclass(frozen=True)
class Response:
    body: bytes | str = b""
    status: int = 200
    # A Content-Length larger than the body makes a reply that breaks off.
    headers: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of_json(cls, payload, status=200):
        return cls(json.dumps(payload), status, {"Content-Type": "application/json"})


class StandIn:
    def __init__(self):
        self.requests: list[Request] = []
        self.crashes: list[str] = []
        self.markets = defaultdict(Market)
        self._scripts = defaultdict(deque)
        self._overrides = {}
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.standin = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def environ(self):
        """Every source pointed here, with good credentials, no pacing and no retries."""
        environ = {"DAYAHEAD_HTTP_RETRIES": "0", "NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
        for name in publishers():
            environ[variable(name, "url")] = f"{self.url}/{name}"
            environ[variable(name, "rate")] = "1e9"
            environ |= getattr(import_module(f"tests.standin.{name}"), "ENVIRON", {})
        return environ

    def change(self, source, **changes):
        """Change what this source has: see the fields of `Market`."""
        self.markets[source] = self.markets[source].changed(**changes)

    def script(self, source, *replies):
        """The next replies: each a `Response`, a function of the request, or None for the usual."""
        self._scripts[source].extend(replies)

    def always(self, source, reply):
        """As `script`, for every request from now on."""
        self._overrides[source] = reply

    def asked(self, source):
        return [request for request in self.requests if request.source == source]

    def usual(self, request):
        module = import_module(f"tests.standin.{request.source}")
        return module.answer(request, self.markets[request.source])

    def answer(self, request):
        self.requests.append(request)
        script = self._scripts[request.source]
        reply = (script.popleft() if script else self._overrides.get(request.source)) or self.usual
        try:
            return reply if isinstance(reply, Response) else reply(request)
        except Exception:
            self.crashes.append(traceback.format_exc())
            return Response("The stand-in crashed.", 500)


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        source, slash, path = address.path.removeprefix("/").partition("/")
        query = dict(parse_qsl(address.query, keep_blank_values=True))
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(source, self.command, slash + path, query, self.headers, body)
        response = self.server.standin.answer(request)
        content = response.body.encode() if isinstance(response.body, str) else response.body
        with suppress(ConnectionError):  # a client may hang up on a reply that it refuses
            self.send_response_only(response.status)
            usual = {"Content-Length": str(len(content)), "Date": self.date_time_string()}
            for name, value in (usual | response.headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

    do_POST = do_GET

    def log_message(self, *_):
        pass
