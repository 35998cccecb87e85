"""The real `serve`, with Prefect's real server, UI, scheduler and worker."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
import tomllib
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest

from dayahead.markets.simulation import simulate
from dayahead.markets.zones import new_zone
from dayahead.resources import resource_folder
from dayahead.store.warehouse import Warehouse
from tests.support import DE, store

BIN = Path(sys.executable).parent
PATIENCE = 400
BACKFILL = "backfill/on-demand"


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(1)
    return result


def process_of(run):
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if process.environ().get("PREFECT__FLOW_RUN_ID") == run:
                return process
    return None


@dataclass
class Site:
    folder: Path
    url: str
    environment: dict
    password: str

    @property
    def warehouse(self):
        return Warehouse(self.folder / "warehouse")

    def rows(self, query):
        with self.warehouse.connect() as connection:
            return connection.execute(query).fetchall()

    def api(self, path, **body):
        login = tuple(self.password.split(":"))
        reply = self.ask("POST" if body else "GET", f"api/{path}", json=body or None, auth=login)
        return reply.raise_for_status().json()

    def ask(self, method, path, **options):
        url = f"{self.url}/{path}"
        return httpx.request(method, url, trust_env=False, timeout=PATIENCE, **options)

    def is_down(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", httpx.URL(self.url).port)) != 0

    @property
    def joining(self):
        return {"PREFECT_API_URL": f"{self.url}/api", "PREFECT_API_AUTH_STRING": self.password}

    def submit(self, deployment, **body):
        identifier = self.api(f"deployments/name/{deployment}")["id"]
        return self.api(f"deployments/{identifier}/create_flow_run", **body)["id"]

    def runs(self, deployment, states=("COMPLETED", "FAILED", "CRASHED")):
        states = {"type": {"any_": states}}
        chosen = {"id": {"any_": [self.api(f"deployments/name/{deployment}")["id"]]}}
        return self.api("flow_runs/filter", deployments=chosen, flow_runs={"state": states})

    @contextmanager
    def serving(self, name, *arguments, status=0, **variables):
        log = self.folder / f"{name}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [BIN / "dayahead", "serve", *arguments],
                cwd=self.folder, env=self.environment | variables, stdout=output, stderr=output,
            )  # fmt: skip
        try:
            wait_until(lambda: "Serving" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield process
        finally:
            process.terminate()
            process.wait(PATIENCE)
        assert process.returncode == status, log.read_text()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """`serve` after a power cut, and a second that joins it with a scheduled zone."""
    folder = tmp_path_factory.mktemp("site")
    (folder / "flows").mkdir()
    for decoy in ("flows/__init__.py", "tasks.py"):
        (folder / decoy).write_text("raise SystemExit('the wrong module')")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    clean = {
        name: value for name, value in os.environ.items() if not name.startswith("PREFECT_API")
    }
    example = subprocess.check_output([BIN / "dayahead", "serve", "--example"], text=True)
    password = tomllib.loads(example)["password"]
    (folder / "dayahead.toml").write_text(
        f'{example.partition("[zones.")[0]}allowed_hosts = ["desk.example"]\n'
    )
    environment = clean | {"PREFECT_HOME": str(folder / "home")}
    site = Site(folder, f"http://127.0.0.1:{port}", environment, password)

    # A clock on which it is six in the morning, whenever the test runs.
    zone = new_zone("DAWN", f"Etc/GMT{(datetime.now(UTC).hour - 6 + 12) % 24 - 12:+d}")
    store(
        site.warehouse,
        simulate(zone, zone.today() - timedelta(days=20), zone.today())[0],
        zone=zone,
    )
    store(site.warehouse, simulate(DE, date(2024, 1, 1), date(2024, 2, 29))[0])

    with site.serving("killed", "--port", str(port), status=-signal.SIGKILL) as service:
        days = {"start": "2024-02-01", "end": "2024-02-01"}
        run = site.submit(BACKFILL, parameters={"zones": ["DE-LU"], "models": ["naive"], **days})
        wait_until(lambda: process_of(run))
        # The service first, so that it cannot react to the others' deaths.
        for process in [service, *psutil.Process(service.pid).children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        service.wait()
    wait_until(site.is_down)

    (folder / "zones.toml").write_text(
        '[zones.DAWN]\nstart = "10:17"\noffline = true\nmodels = ["naive"]\n'
    )
    with (
        site.serving("first", "--port", str(port)),
        site.serving("second", "--settings", "zones.toml", **site.joining),
    ):
        yield site
    assert site.is_down()
    secret = password.partition(":")[2].encode()
    written = (path for path in folder.rglob("*") if path.is_file())
    assert [path.name for path in written if secret in path.read_bytes()] == ["dayahead.toml"]


def test_the_examples_password_is_asked_for(site):
    assert site.ask("GET", "api/hello").status_code == 401
    assert site.ask("GET", "api/hello", auth=("dayahead", "wrong")).status_code == 401
    assert site.api("hello")


def test_only_our_own_names_and_pages_are_answered(site):
    def status(**headers):
        return site.ask("GET", "api/health", headers=headers).status_code

    assert status(Origin="https://other.example") == status(Host="other.example") == 403
    assert status(Origin=site.url) == status(Host="desk.example") == 200
    assert status(Origin="https://desk.example") == 200


def test_the_ui_is_not_unpacked_into_the_installation(site):
    assert (site.folder / "home" / "ui" / "v2" / "index.html").is_file()


def test_the_run_that_the_power_cut_ended_says_so(site):
    [run] = site.runs(BACKFILL, ["CRASHED"])
    assert "The service stopped during this run" in run["state"]["message"]


def test_a_killed_daily_run_is_reported_and_tried_again(site):
    wanted = {"zones": ["DE-LU"], "day": "2024-02-29", "models": ["naive"], "offline": True}
    settings = {"settings": str(site.folder / "zones.toml")}
    run = site.submit("daily/on-demand", parameters=wanted | settings)
    wait_until(lambda: process_of(run)).kill()
    wait_until(lambda: site.runs("daily/on-demand", ["COMPLETED"]))
    assert site.rows(
        "SELECT delivery_day FROM alerts WHERE kind = 'failure' AND message LIKE '%SIGKILL%'"
    ) == [(date(2024, 2, 29),)]
    assert site.rows(
        "SELECT count(*) FROM forecasts WHERE delivery_day = '2024-02-29' AND origin = 'daily'"
    ) == [(24,)]


def test_a_quant_starts_a_backfill_from_the_form(site, browser):
    page = browser.new_page(viewport={"width": 1300, "height": 1500})
    page.set_default_timeout(PATIENCE * 1000)
    page.route(lambda url: not url.startswith(site.url), lambda route: route.abort())
    deployment = site.api(f"deployments/name/{BACKFILL}")
    page.goto(f"{site.url}/v2/")
    page.locator("input[type=password]").fill(site.password)
    page.keyboard.press("Enter")
    page.locator("input[type=password]").wait_for(state="detached")
    page.goto(f"{site.url}/v2/deployments/deployment/{deployment['id']}/run")
    page.get_by_text("The first day to forecast at horizon 1").wait_for()
    add_item = page.get_by_role("button", name="Add item")
    for index, text in enumerate(["DE-LU", "persistence"]):
        add_item.nth(index).click()
        page.get_by_role("group").filter(has=add_item).nth(index).get_by_role("textbox").fill(text)
    for name, day in (("start", "2024-02-01"), ("end", "2024-02-10")):
        page.get_by_role("button", name=name, exact=True).click()
        page.get_by_placeholder("yyyy-MM-dd").fill(day)
        page.keyboard.press("Escape")
        page.get_by_role("dialog").wait_for(state="hidden")

    horizon = page.get_by_role("spinbutton")
    horizon.fill("8")
    page.get_by_role("button", name="Submit").click()
    assert "7" in horizon.evaluate("field => field.validationMessage")
    horizon.fill("2")
    page.get_by_role("button", name="Submit").click()

    # The page's requests pass through our route, and so move only while Playwright waits.
    ends = ["COMPLETED", "FAILED"]
    [run] = wait_until(lambda: page.wait_for_timeout(500) or site.runs(BACKFILL, ends))
    page.goto(f"{site.url}/v2/runs/flow-run/{run['id']}")
    page.get_by_text("Completed", exact=True).first.wait_for()
    page.get_by_text("2024-02-01 to 2024-02-10 written").first.wait_for()
    assert site.rows(
        f"""SELECT count(*), min(delivery_day) FROM forecasts JOIN runs USING (run_id)
        WHERE flow_run_id = '{run["id"]}'"""
    ) == [(10 * 2 * 24, date(2024, 2, 1))]


def test_a_deployment_from_prefect_yaml_runs_on_a_process_worker(site, tmp_path):
    (tmp_path / "dayahead.toml").write_text('[zones.DE-LU]\noffline = true\nmodels = ["naive"]')
    shutil.copy(resource_folder("deployments") / "prefect.yaml", tmp_path)
    environment = site.environment | {
        **site.joining,
        "DAYAHEAD_WORK_POOL": "ours",
        "DAYAHEAD_SETTINGS": str(tmp_path / "dayahead.toml"),
        "DAYAHEAD_WAREHOUSE": str(site.warehouse.root),
    }

    def prefect(*arguments):
        done = subprocess.run(
            [BIN / "prefect", *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr

    prefect("work-pool", "create", "ours", "--type", "process")
    prefect("--no-prompt", "deploy", "--all", "--prefect-file", "prefect.yaml")
    deployed = site.api("deployments/filter", work_pools={"name": {"any_": ["ours"]}})
    assert len({each["description"] for each in deployed}) == len(deployed) == 6
    site.submit("daily/DE-LU", parameters={"day": "2024-03-01"})
    prefect("worker", "start", "--pool", "ours", "--run-once")
    assert [run["state_type"] for run in site.runs("daily/DE-LU")][:1] == ["COMPLETED"]
    assert site.rows(
        "SELECT count(*) FROM forecasts WHERE delivery_day = '2024-03-01' AND origin = 'daily'"
    ) == [(24,)]


def test_a_scheduled_run_fires_when_due_and_a_missed_one_is_made_up(site):
    def planned():
        return [run for run in site.runs("daily/DAWN", ["SCHEDULED"]) if run["auto_scheduled"]]

    first = min(wait_until(planned), key=lambda run: run["expected_start_time"])
    assert ":17:00" in first["expected_start_time"]
    # Brought forward, as no margin for the start of `serve` suits both a quick and a busy machine.
    due = {"type": "SCHEDULED", "state_details": {"scheduled_time": datetime.now(UTC).isoformat()}}
    site.api(f"flow_runs/{first['id']}/set_state", state=due, force=True)
    wait_until(lambda: len(site.runs("daily/DAWN")) == 2)
    runs = site.runs("daily/DAWN")
    assert {(run["auto_scheduled"], run["state_type"]) for run in runs} == {
        (True, "COMPLETED"),
        (False, "COMPLETED"),
    }
    assert site.rows(
        "SELECT in_time FROM recalibrations WHERE zone = 'DAWN' ORDER BY first_day"
    ) == [(False,), (True,)]
