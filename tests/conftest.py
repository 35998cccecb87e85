import gc
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from dayahead.solvers.cores import one_blas_thread
from dayahead.store.warehouse import Warehouse
from flows.cli import main
from flows.server.connecting import bypassing_proxies, connected, without_certificates
from tests.flows.server.throwaway_server import throwaway_server
from tests.quick_catalogues import _quick_catalogues  # noqa: F401
from tests.standin.fixtures import download, no_live_services, standin  # noqa: F401
from tests.stored_forecasts import fill_market

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# As the command does.
gc.set_threshold(50_000)

ROOT = Path(__file__).parents[1]

# No test may reach a developer's own Prefect server or warehouse.
for name in [name for name in os.environ if name.startswith(("PREFECT_API", "DAYAHEAD_WAREHOUSE"))]:
    del os.environ[name]
os.environ["PREFECT_PROFILES_PATH"] = str(ROOT / "tests" / "no-such-profiles.toml")


@pytest.fixture(scope="session", autouse=True)
def _one_blas_thread():
    with one_blas_thread():
        yield


@pytest.fixture(scope="session")
def reference_data():
    folder = Path(os.environ.get("DAYAHEAD_REFERENCE_DATA", ROOT / "../shared/data")).resolve()
    if not folder.is_dir():
        pytest.skip("real market data is absent: set DAYAHEAD_REFERENCE_DATA")
    return folder


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse(tmp_path / "warehouse")


@pytest.fixture(scope="session")
def filled(tmp_path_factory):
    """Shared, so only to be read."""
    warehouse = Warehouse(tmp_path_factory.mktemp("filled"))
    fill_market(warehouse)
    return warehouse


@pytest.fixture
def market(filled, warehouse):
    """`warehouse`, as a copy of `filled` that a test may change."""
    shutil.copytree(filled.root, warehouse.root)
    return warehouse


@pytest.fixture(scope="session")
def _prefect_session():
    with throwaway_server() as server:
        yield server


@pytest.fixture
def prefect_server(_prefect_session, monkeypatch):
    """One real server for all tests that run flows, in this process or in a child."""
    from prefect.events.clients import NullEventsClient
    from prefect.events.worker import EventsWorker
    from prefect.settings import temporary_settings

    url, auth, _ = _prefect_session
    reach = {"PREFECT_API_URL": url, "PREFECT_API_AUTH_STRING": auth}
    for name, value in reach.items():
        monkeypatch.setenv(name, value)
    quiet = {"PREFECT_LOGGING_TO_API_ENABLED": "false"}
    EventsWorker.set_client_override(NullEventsClient)
    with (
        bypassing_proxies(),
        without_certificates(url) as light,
        temporary_settings(reach | quiet | light),
        connected(),
    ):
        yield
    EventsWorker.set_client_override(None)


@dataclass
class Result:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(warehouse, capsys, monkeypatch):
    """The command, run in this process on `warehouse`. For flows, add `prefect_server`."""
    monkeypatch.setenv("DAYAHEAD_WAREHOUSE", str(warehouse.root))

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return run


@pytest.fixture
def sql(cli):
    """Rows as dicts, through `dayahead sql`."""

    def query(text):
        result = cli("sql", text, "--format", "json")
        assert result.status == 0, result.err
        return json.loads(result.out)

    return query


@pytest.fixture
def browser():
    """For one test only: while it lives an event loop runs, which Prefect would notice."""
    program = os.environ.get("DAYAHEAD_CHROMIUM") or shutil.which("chromium")
    if program is None:
        pytest.skip("Chromium is absent: install it, or set DAYAHEAD_CHROMIUM")
    from playwright.sync_api import sync_playwright

    quiet = ["background-networking", "component-update", "sync", "quic"]
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in quiet)]
        yield playwright.chromium.launch(executable_path=program, args=flags)


def pytest_make_parametrize_id(val, argname):
    """Made-up zips and gzips hold the time, and parallel workers must agree on each test's name."""
    return argname if isinstance(val, bytes) else None


QUICK_PLACES = (
    *("markets/", "quality/", "reading/", "store/", "jumps/", "evaluation/", "sql/test_names"),
    *("sql/test_views", "record/test_promises", "record/test_rules", "models/percentiles/"),
    *("pipeline/intake/test_loading", "pipeline/operation/", "sources/publishers/"),
)
SLOW_FIXTURES = {"prefect_server", "browser", "reference_data", "standin"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        is_placed = item.nodeid.removeprefix("tests/").startswith(QUICK_PLACES)
        if is_placed and not SLOW_FIXTURES & set(item.fixturenames):
            item.add_marker(pytest.mark.quick)


def pytest_collection_finish():
    # Otherwise every full collection of garbage walks all that the tests have imported.
    gc.freeze()
