from datetime import UTC, date, datetime, timedelta

import pandas as pd

from dayahead.markets import clock
from flows.afternoon import afternoon
from flows.daily import daily
from tests.support import batch, store, wavy

TODAY = date(2025, 6, 10)


def test_both_runs_of_a_day_renew_the_file(prefect_server, warehouse, tmp_path, monkeypatch):
    (settings := tmp_path / "s.toml").write_text("""
        warehouse = "warehouse"
        exports = [{ folder = "out" }]
        zones.DE-LU = { offline = true, horizon = 3, models = ["persistence"] }
    """)

    def exported(flow, hour, prices):
        monkeypatch.setattr(clock, "now", lambda: datetime(2025, 6, 10, hour, tzinfo=UTC))
        store(warehouse, prices)
        flow(["DE-LU"], settings=str(settings))
        rows = pd.read_csv(tmp_path / "out" / "DE-LU.csv")
        return rows["inputs"].fillna(rows["kind"])[::24].tolist()

    history = batch(wavy(24 * 10), TODAY - timedelta(days=9))
    assert exported(daily, 9, history) == ["auction", "gate", "gate", "gate"]
    results = batch(wavy(24, 1), TODAY + timedelta(days=1))
    assert exported(afternoon, 12, results) == ["auction", "auction", "afternoon", "afternoon"]
