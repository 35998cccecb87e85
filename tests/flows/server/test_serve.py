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
from dayahead.markets.zones import builtin_zones, new_zone
from dayahead.resources import resource_folder
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones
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


def dawn_prices(zone):
    return simulate(zone, zone.today() - timedelta(days=20), zone.today())[0]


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

    @property
    def login(self):
        return tuple(self.password.split(":"))

    def state(self, run):
        return self.api(f"flow_runs/{run}")["state"]

    def bring_forward(self, run):
        now = {"scheduled_time": datetime.now(UTC).isoformat()}
        state = {"type": "SCHEDULED", "state_details": now}
        self.api(f"flow_runs/{run}/set_state", state=state, force=True)

    def api(self, path, **body):
        method = "POST" if body else "GET"
        reply = self.ask(method, f"api/{path}", json=body or None, auth=self.login)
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

    def process_of(self, run):
        pid = self.api(f"flow_runs/{run}")["infrastructure_pid"]
        return pid and psutil.Process(int(pid))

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
    store(site.warehouse, dawn_prices(zone).take(slice(-1)), zone=zone)
    store(site.warehouse, simulate(DE, date(2024, 1, 1), date(2024, 2, 29))[0])

    with (
        site.serving("killed", "--port", str(port), status=-signal.SIGKILL) as service,
        # So that the run cannot end before it is killed.
        site.warehouse.write(),
    ):
        days = {"start": "2024-02-01", "end": "2024-02-01"}
        run = site.submit(BACKFILL, parameters={"zones": ["DE-LU"], "models": ["naive"], **days})
        wait_until(lambda: site.process_of(run))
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
    with site.warehouse.write():
        run = site.submit("daily/on-demand", parameters=wanted | settings)
        wait_until(lambda: site.process_of(run)).kill()
    wait_until(lambda: site.runs("daily/on-demand", ["COMPLETED"]))
    assert site.rows(
        "SELECT delivery_day FROM alerts WHERE kind = 'failure' AND message LIKE '%SIGKILL%'"
    ) == [(date(2024, 2, 29),)]
    assert site.rows(
        "SELECT count(*) FROM forecasts WHERE delivery_day = '2024-02-29' AND origin = 'daily'"
    ) == [(24,)]


def test_every_zones_default_model_comes_first_and_one_that_hangs_stops_no_other(site):
    zones, day = ["FR", "NL", "BE", "AT"], date(2024, 3, 5)
    for code in zones:
        store(site.warehouse, simulate(builtin_zones()[code], day - timedelta(days=20), day)[0])
    wanted = {
        "day": str(day),
        "models": ["naive", "persistence"],
        "offline": True,
        "settings": None,
    }
    due = {"scheduled_time": (datetime.now(UTC) + timedelta(seconds=15)).isoformat()}
    state = {"type": "SCHEDULED", "state_details": due}
    # The first stops as it reads its settings, as it would on a source that never answers.
    os.mkfifo(pipe := site.folder / "never.toml")
    given = [{"zones": [code]} for code in zones]
    given[0]["settings"] = str(pipe)
    # Turns are taken within one `serve`, and only the second has this deployment.
    hanging, *others = (
        site.submit("daily/DAWN", parameters=wanted | own, state=state) for own in given
    )
    wait_until(lambda: all(site.state(run)["type"] == "COMPLETED" for run in others))
    models = site.rows(
        f"SELECT model FROM recalibrations WHERE first_day = '{day}' ORDER BY written_at"
    )
    assert models == [("naive",)] * 3 + [("persistence",)] * 3
    assert site.state(hanging)["type"] == "RUNNING"
    process = site.process_of(hanging)
    site.api(f"flow_runs/{hanging}/set_state", state={"type": "CANCELLING"})
    wait_until(lambda: site.state(hanging)["type"] == "CANCELLED" and not process.is_running())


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

    def ended():
        return [run for run in site.runs("daily/DAWN") if run["parameters"]["zones"] == ["DAWN"]]

    first = min(wait_until(planned), key=lambda run: run["expected_start_time"])
    assert ":17:00" in first["expected_start_time"]
    # Brought forward, as no margin for the start of `serve` suits both a quick and a busy machine.
    site.bring_forward(first["id"])
    # The last hour of today is late. The run forecasts without it, and waits with no process.
    wait_until(lambda: site.state(first["id"])["name"] == "AwaitingData")
    wait_until(
        lambda: (
            not psutil.pid_exists(int(site.api(f"flow_runs/{first['id']}")["infrastructure_pid"]))
        )
    )
    zone = known_zones(site.warehouse.snapshot())["DAWN"]
    store(site.warehouse, dawn_prices(zone), zone=zone)
    site.bring_forward(first["id"])
    runs = wait_until(lambda: len(ended()) == 2 and ended())
    assert {(run["auto_scheduled"], run["state_type"]) for run in runs} == {
        (True, "COMPLETED"),
        (False, "COMPLETED"),
    }
    assert site.rows(
        "SELECT in_time, degraded FROM recalibrations WHERE zone = 'DAWN' ORDER BY written_at"
    ) == [(False, False), (True, True), (True, False)]
