from datetime import timedelta

import pytest

from dayahead.markets import clock
from dayahead.network.settings import Settings
from dayahead.pipeline.intake.ingestion.for_forecast import ingest_for_forecast
from dayahead.pipeline.intake.ingestion.zone import Ingestion
from tests.pipeline.intake.ingestion.support import TOMORROW


@pytest.fixture
def daily(standin, warehouse):
    """Ingests as `daily` does, by default ten days of prices, and gives the notes as one text."""

    def ingest(zone="DE-LU", **history_days):
        standin.requests.clear()
        day, wanted = clock.now().date() + timedelta(days=1), history_days or {"price": 10}
        return "\n".join(ingest_for_forecast(warehouse, zone, day, wanted, Settings()))

    return ingest


@pytest.fixture
def ingest(standin, warehouse):
    """Ingests as the command does."""

    def ingest(zone, start=None, end=TOMORROW, source=None, refresh=False):
        standin.requests.clear()
        ingestion = Ingestion(warehouse, zone, Settings(), source)
        ingestion.for_range(start, end, refresh)
        return "\n".join(ingestion.report.lines())

    return ingest


@pytest.fixture
def wait(standin, monkeypatch):
    """Moves the clock on."""

    def wait(**span):
        later = clock.now() + timedelta(**span)
        monkeypatch.setattr(clock, "now", lambda: later)

    return wait
