"""What Prefect's engine needs of an API to run a flow, where no server is configured.

Prefect's own server takes five seconds of CPU to start, more than a zone's forecasts. A command
needs none of its history, schedules or blocks, so this accepts every state and then forgets it.
"""

import base64
import hmac
import json
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

import prefect

from flows.server.passwords import new_password

Json = dict[str, Any]


class _Records:
    def __init__(self) -> None:
        self._kept: dict[str, Json] = {}

    def answer(self, method: str, path: list[str], body: Json) -> tuple[HTTPStatus, Any]:
        match method, path:
            case "GET", ["health" | "hello"]:
                return HTTPStatus.OK, True
            case "GET", ["admin", "version"]:
                return HTTPStatus.OK, prefect.__version__
            case "POST", ["flows" | "flow_runs" as kind]:
                record = {"id": str(uuid.uuid4())} | body
                record["name"] = record.get("name") or kind
                self._kept[record["id"]] = record
                return HTTPStatus.CREATED, record
            case "POST", ["artifacts"]:
                return HTTPStatus.CREATED, body
            case "GET", ["flows" | "flow_runs", key] if key in self._kept:
                return HTTPStatus.OK, self._kept[key]
            case "PATCH", ["flow_runs", key] if key in self._kept:
                self._kept[key] |= body
                return HTTPStatus.OK, None
            case "POST", ["flow_runs", key, "set_state"] if key in self._kept:
                state = self._kept[key]["state"] = body["state"]
                return HTTPStatus.CREATED, {
                    "status": "ACCEPT",
                    "state": state,
                    "details": {"type": "accept_details"},
                }
        return HTTPStatus.NOT_FOUND, {"detail": "There is no Prefect server: set PREFECT_API_URL."}


@contextmanager
def private_api() -> Iterator[tuple[str, str]]:
    """Yields its address and its password, as other users of this machine can reach the port."""
    auth, records = new_password(), _Records()
    expected = b"Basic " + base64.b64encode(auth.encode())

    class Handler(BaseHTTPRequestHandler):
        def respond(self) -> None:
            status, reply = HTTPStatus.UNAUTHORIZED, None
            if hmac.compare_digest(self.headers.get("Authorization", "").encode(), expected):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                path = self.path.partition("?")[0].strip("/").split("/")[1:]
                status, reply = records.answer(self.command, path, json.loads(body or "{}"))
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.end_headers()
            self.wfile.write(json.dumps(reply).encode())

        do_GET = do_POST = do_PATCH = respond

        def log_message(self, *_: Any, **__: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/api", auth
        finally:
            server.shutdown()
