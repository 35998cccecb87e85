"""The daily and afternoon flows with a settings file, on a clock that the tests move."""

import json
import threading
from datetime import date, timedelta

import numpy as np
import pytest
from prefect.blocks.notifications import CustomWebhookNotificationBlock

from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.pipeline.operation.settings import check_names, read_operation
from dayahead.resources import resource_folder
from flows.afternoon import afternoon
from flows.daily import daily
from flows.running import zone_runs
from tests.flows.replay import SOURCES, Clock, replay, withhold
from tests.standin.server import Response
from tests.support import batch, store, wavy

TODAY, TOMORROW = date(2025, 6, 10), date(2025, 6, 11)


@pytest.fixture
def moving(standin, monkeypatch):
    moving = Clock(monkeypatch)
    moving.set(TODAY, 10, 50)
    return moving


@pytest.fixture
def told(standin, prefect_server):
    """The notifications so far."""
    standin.always("hook", Response())
    hook = CustomWebhookNotificationBlock(
        name="hook", url=f"{standin.url}/hook", json_data={"text": "{{subject}} | {{body}}"}
    )
    hook.save("desk", overwrite=True)
    return lambda: [json.loads(request.body)["text"] for request in standin.asked("hook")]


@pytest.fixture
def settings(tmp_path, warehouse, told, moving):
    def write(models=("naive",), more=""):
        (tmp_path / "dayahead.toml").write_text(
            f'warehouse = "warehouse"\nnotification_block = "custom-webhook/desk"\n'
            f'retry_minutes = 20\n[zones.DE-LU]\nsources = ["entsoe", "smard"]\n'
            f"models = {json.dumps(models)}\n{more}"
        )
        return str(tmp_path / "dayahead.toml")

    return write


def run(settings, zones=("DE-LU",)):
    return daily(list(zones), settings=settings, return_state=True)


ISSUED = """SELECT first_day, in_time, degraded FROM recalibrations
    WHERE origin = 'daily' AND is_current ORDER BY 1"""


def test_late_prices_are_awaited(settings, standin, moving, sql, cli, told):
    withhold(standin, TODAY)
    moving.after(30, lambda: withhold(standin))
    assert run(settings()).name == "Completed"
    assert moving.sleeps == 2
    assert sql(ISSUED) == [{"first_day": "2025-06-11", "in_time": True, "degraded": False}]
    early = "SELECT degraded, in_time FROM recalibrations WHERE NOT is_current"
    assert sql(early) == [{"degraded": True, "in_time": True}]
    assert told() == [
        "dayahead DE-LU: at risk | DE-LU at risk: price for the forecast of 2025-06-11 has not come"
    ]
    moving.set(TODAY, 12, 0)
    assert cli("status", "--settings", settings()).status == 0


def test_at_the_cutoff_the_forecast_is_made_and_marked(settings, standin, moving, sql, cli, told):
    withhold(standin, TODAY)
    assert run(settings()).name == "Degraded"
    assert f"{clock.now():%H:%M}" == "09:40"
    assert sql(ISSUED) == [{"first_day": "2025-06-11", "in_time": True, "degraded": True}]
    assert "degraded" in told()[-1]
    assert "stale: price does not reach the end of 2025-06-10" in told()[-1]

    moving.set(TODAY, 11, 55)
    count = len(told())
    run(settings())
    assert len(told()) == count
    status = cli("status", "--settings", settings())
    assert status.status == 3
    assert "100% of price on 2025-06-10 is missing" in status.out


def test_a_source_that_hangs_cannot_hold_the_forecast_past_the_cutoff(
    settings, standin, moving, warehouse, sql, monkeypatch
):
    store(warehouse, batch(wavy(240), TOMORROW - timedelta(days=10)))
    release = threading.Event()
    standin.always("entsoe", lambda request: release.wait(120) and Response(status=503))
    monkeypatch.setattr(zone_runs, "_SHORTEST_FETCH_SECONDS", 1)
    moving.set(TODAY, 11, 40)
    try:
        assert run(settings()).name == "Completed"
        assert len(standin.asked("entsoe")) <= 1
        assert not standin.asked("smard")
    finally:
        release.set()
    assert len(sql(ISSUED)) == 1


def test_a_failing_zone_and_model_stop_nothing_else(settings, standin, moving, sql, cli, told):
    for source in SOURCES:
        standin.change(source, first_day=date(2025, 5, 25))
    path = settings(["arx:window=60", "naive"], '[zones.FR]\noffline = true\nmodels = ["naive"]')
    moving.set(TODAY, 11, 50)
    state = daily(["FR", "DE-LU"], settings=path, return_state=True)
    assert state.is_failed()
    assert sql("SELECT DISTINCT zone, model FROM forecasts") == [
        {"zone": "DE-LU", "model": "naive"}
    ]
    assert "FR price has no stored values" in told()[0]
    status = cli("status", "--settings", path)
    assert status.status == 3
    assert "failure" in status.out
    assert "Too little history" in status.out


def test_days_missed_while_down_are_caught_up_and_marked(settings, moving, sql, cli):
    run(settings())
    moving.set(TODAY + timedelta(days=3), 10, 50)
    assert "naive has no forecast for 2025-06-13" in cli("status", "--settings", settings()).out
    assert run(settings()).name == "Completed"
    assert [(row["first_day"][-2:], row["in_time"], row["degraded"]) for row in sql(ISSUED)] == [
        ("11", True, False),
        ("12", False, False),
        ("13", False, False),
        ("14", True, False),
    ]


def test_the_afternoon_run_awaits_the_results_flags_jumps_and_scores(
    settings, standin, moving, sql
):
    path = settings(["arx-j:window=60"])
    run(path)
    moving.set(TODAY, 13, 15)
    withhold(standin, TOMORROW)
    standin.change("entsoe", shifts={TOMORROW: 900})
    moving.after(15, lambda: withhold(standin))
    assert afternoon(["DE-LU"], settings=path, return_state=True).name == "Completed"
    assert sql("SELECT count(*) AS n FROM forecast_errors WHERE origin = 'daily'") == [{"n": 24}]
    assert sql("SELECT DISTINCT sign, cojump FROM jumps WHERE delivery_day = '2025-06-11'") == [
        {"sign": 1, "cojump": True}
    ]
    assert sql("SELECT DISTINCT delivery_day FROM forecast_history") == [
        {"delivery_day": "2025-06-11"}
    ]


def test_the_afternoon_run_renews_the_days_after_under_a_name_of_their_own(
    settings, moving, sql, cli
):
    path = settings(["persistence"], "horizon = 3")
    run(path)
    moving.set(TODAY, 13, 15)
    for _ in range(2):
        assert afternoon(["DE-LU"], settings=path, return_state=True).name == "Completed"
    shown = """SELECT DISTINCT inputs, horizon, day(delivery_day) AS day, in_time
        FROM forecast_history ORDER BY ALL"""
    assert [tuple(row.values()) for row in sql(shown)] == [
        *[("afternoon", horizon, 10 + horizon, True) for horizon in (2, 3)],
        *[("gate", horizon, 10 + horizon, True) for horizon in (1, 2, 3)],
    ]
    renewed = sql(
        "SELECT price FROM forecast_history WHERE inputs = 'afternoon' AND horizon = 3 "
        "ORDER BY start_utc"
    )
    assert renewed == sql(
        "SELECT price FROM prices WHERE delivery_day = '2025-06-11' ORDER BY start_utc"
    )
    days = "--start", TOMORROW, "--end", TOMORROW, "--inputs=afternoon"
    assert (
        "is done already"
        in cli("backfill", "DE-LU", "--model=persistence", *days, "--horizon=3").err
    )
    assert cli("verify").status == cli("status", "--settings", path).status == 0


def test_a_neighbour_forecasts_at_once_and_again_when_exaa_comes(
    settings, standin, moving, sql, told
):
    path = settings(more='[zones.NL]\nsources = ["entsoe"]\nmodels = ["ensemble:window=60"]')
    withhold(standin, TOMORROW)
    moving.after(30, lambda: withhold(standin))
    assert run(path, ["NL"]).is_completed()
    used = """SELECT list_contains(series_used, 'exaa_price@DE-LU') AS has_exaa, in_time, is_current
        FROM recalibrations ORDER BY written_at"""
    assert [tuple(row.values()) for row in sql(used)] == [(False, True, False), (True, True, True)]
    assert not any("at risk" in text for text in told())
    assert sql("SELECT DISTINCT series FROM observations WHERE zone = 'DE-LU'") == [
        {"series": "exaa_price"}
    ]
    moving.set(TOMORROW, 10, 50)
    withhold(standin, TOMORROW + timedelta(days=1))
    assert run(path, ["NL"]).name == "Degraded"
    [row] = sql("FROM input_timeliness WHERE series = 'exaa_price@DE-LU'")
    assert (row["days"], row["days_in_time"], row["last_missed"]) == (2, 1, "2025-06-12")
    assert row["median_minutes_to_spare"] == pytest.approx(30, abs=0.1)


def test_zones_that_are_due_together_share_a_download(settings, standin, moving):
    zones = ["NL", "BE"]
    tables = (
        f'[zones.{code}]\nsources = ["entsoe"]\nmodels = ["ensemble:window=60"]\n' for code in zones
    )
    path = settings(more="".join(tables))

    def times_asked():
        german = "10Y1001A1001A82H"
        return sum(german in request.query.values() for request in standin.asked("entsoe"))

    run(path, zones[:1])
    first = times_asked()
    run(path, zones[1:])
    assert times_asked() == first > 0
    moving.set(TODAY, 11, 5)
    run(path, zones[1:])
    assert times_asked() > first


def test_drift_is_reported_once_a_week(settings, warehouse, moving, cli, told):
    noise = np.random.default_rng(0).normal(size=121 * 24) * np.repeat([1] * 100 + [9] * 21, 24)
    store(warehouse, batch(wavy(121 * 24) / 20 + noise, date(2025, 2, 11)))
    cli("backfill", "DE-LU", "--model", "naive", "--start", "2025-03-01", "--end", TODAY)
    path = settings(more="offline = true")
    assert run(path).name == "Warning"
    moving.set(TOMORROW, 10, 50)
    assert run(path).name == "Warning"
    [message] = told()
    assert "drift: naive has a recent mean absolute error" in message


def test_a_replay_over_the_switch_to_quarter_hours(settings, standin, moving, warehouse, sql, cli):
    path = settings(["naive", "arx-j:window=28"])
    runs = list(replay(standin, moving, path, warehouse.root, date(2025, 9, 28), 6, 0.2))
    assert len({event for _, event, *_ in runs}) >= 3
    assert all(state.is_completed() for _, _, state, *_ in runs)
    assert [row["in_time"] for row in sql(ISSUED)] == [True] * 12
    [published] = sql("SELECT count(*) AS n FROM daily_prices WHERE delivery_day >= '2025-09-28'")
    assert published["n"] >= 5
    scored = sql("SELECT days, days_in_time FROM leaderboard WHERE inputs = 'gate'")
    assert scored == [{"days": published["n"], "days_in_time": published["n"]}] * 2
    counts = sql("""SELECT count(*) AS n FROM forecasts WHERE model = 'naive'
        GROUP BY delivery_day ORDER BY delivery_day""")
    assert (counts[0]["n"], counts[-1]["n"]) == (24, 96)
    assert cli("verify").status == 0


def test_the_example_settings_are_valid(warehouse):
    operation = read_operation(resource_folder("deployments") / "dayahead.toml", warehouse.root)
    check_names(operation)
    times = {
        code: f"{t.start:%H:%M} {t.cutoff:%H:%M} {t.results:%H:%M}"
        for code, t in operation.timetables.items()
    }
    assert times == {"DE-LU": "10:50 11:40 13:15", "JP-TOKYO": "08:50 09:40 11:15"}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("[zones.DE-LU", "line 1|end of document"),
        ("prot = 1", "nearest is 'port'"),
        ("[zones.DE-LU]\nmodel = []", "setting of DE-LU 'model'. The nearest is 'models'"),
        ("[zones.DE]", "zones.DE: Unknown zone"),
        ("[zones.DE-AT-LU]", "ended on 2018-09-30"),
        ("[zones.DE-LU]\n[zones.de-lu]", "listed twice"),
        ('[zones.DE-LU]\ncutoff = "12:05"', "must come in this order"),
        ('[zones.DE-LU]\nstart = "10:00+01:00"', "no offset"),
        ("[zones.DE-LU]\nhorizon = 9", "zones.DE-LU.horizon"),
        ('[zones.DE-LU]\nmodels = ["naiv"]', "nearest is 'naive'"),
        ('[zones.DE-LU]\nsources = ["jepx"]', "jepx has no service that offers DE-LU"),
    ],
)
def test_bad_settings_name_the_file_and_the_place(tmp_path, warehouse, text, expected):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(UsageError, match=f"bad.toml: .*({expected})"):
        check_names(read_operation(tmp_path / "bad.toml", warehouse.root))
