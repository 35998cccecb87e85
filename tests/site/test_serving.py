"""The real server, in a process of its own."""

import socket
import subprocess
import sys
import time
from datetime import timedelta

import requests

from dayahead.markets.zones import new_zone
from dayahead.pipeline.operation.settings import read_operation
from flows.site.beside import site_beside
from tests.stored_forecasts import DAY, Banded, issue, store_prices

TOKEN = "0123456789abcdef"
CODE = '../<img src=x>&"{{7*7}}#?'


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def test_beside_serve_in_a_browser(browser, warehouse, tmp_path, capfd):
    zone, port = new_zone(CODE, "Europe/Brussels", "DE"), free_port()
    store_prices(warehouse, DAY - timedelta(days=32), DAY - timedelta(days=1), zone)
    issue(warehouse, Banded(), DAY, zone=zone, horizon=2)
    (tmp_path / "s.toml").write_text(f"[site]\nport = {port}\ntoken = '{TOKEN}'")
    home, login = f"http://127.0.0.1:{port}/", {"username": "desk", "password": TOKEN}
    with site_beside(read_operation(tmp_path / "s.toml", warehouse.root)):
        deadline = time.monotonic() + 300
        while not is_listening(port) and time.monotonic() < deadline:
            time.sleep(0.1)
        with requests.Session() as session:
            session.trust_env = False
            assert session.get(f"{home}?token={TOKEN}").status_code == 401
            session.auth = ("", TOKEN)
            assert session.get(home, headers={"host": "elsewhere.example"}).status_code == 403

        page, complaints, asked = browser.new_page(http_credentials=login), [], []
        page.set_default_timeout(180_000)
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: asked.append(request.url))
        for path in "docs", "":
            page.goto(home + path)
            for width in 1280, 360:
                page.set_viewport_size({"width": width, "height": 900})
                assert page.evaluate("document.documentElement.scrollWidth") == width
        assert page.inner_text(".name a") == CODE
        assert page.locator("img").count() == 0
        assert page.evaluate("document.querySelector('path.band').getBBox().width") == 1000
        assert (
            page.locator(".name a").evaluate("a => new URL(a.href).searchParams.get('zone')")
            == CODE
        )
        page.goto(home + "docs")
        form = page.locator("form[action$=curve]")
        form.locator("[name=zone]").fill(CODE)
        with page.expect_response("**/curve?*") as tried:
            form.locator("button").click()
        assert len(tried.value.json()["intervals"]) == 73
        assert [each for each in complaints if "404" not in each] == []
        assert all(address.startswith(home) for address in asked)
    assert not is_listening(port)
    log = capfd.readouterr().err
    assert home.rstrip("/") in log
    assert TOKEN not in log


def test_it_imports_no_prefect():
    script = """import sys, flows.site.beside, dayahead.site.app
sys.exit(str({"prefect", "great_expectations", "requests"} & set(sys.modules) or "") or 0)"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_what_is_refused_before_it_listens(cli, monkeypatch):
    monkeypatch.delenv("DAYAHEAD_SITE_TOKEN", raising=False)
    assert "Set DAYAHEAD_SITE_TOKEN" in cli("site", "--host", "0.0.0.0").err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in cli("site", "--port", taken.getsockname()[1]).err
    for token in "", "hunter2":
        monkeypatch.setenv("DAYAHEAD_SITE_TOKEN", token)
        refusal = cli("site").err
        assert "at least 16" in refusal
        assert "hunter2" not in refusal
