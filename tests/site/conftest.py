from datetime import UTC, datetime

import pytest
from starlette.testclient import TestClient

from dayahead.markets import clock
from dayahead.pipeline.operation.settings import read_operation
from dayahead.site.app import application, open_site
from dayahead.store.read_only import ReadOnlyWarehouse
from tests.reused_folder import blank, market, warehouse  # noqa: F401


@pytest.fixture
def at(monkeypatch):
    """Sets the clock, in UTC. It starts on the eve of `filled`'s forecast, before the gate."""

    def set_clock(text):
        monkeypatch.setattr(clock, "now", lambda: datetime.fromisoformat(text).replace(tzinfo=UTC))

    set_clock("2024-10-26 09:20")
    return set_clock


@pytest.fixture
def visit(at):
    def client(store, settings=None, token=None):
        timetables = read_operation(settings, store.root, ReadOnlyWarehouse).timetables
        site = open_site(ReadOnlyWarehouse(store.root), timetables)
        return TestClient(application(site, token), base_url="http://localhost/api/v1/")

    return client
