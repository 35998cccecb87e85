"""The report reads only the days that it needs, and must still say what the whole views say."""

from datetime import timedelta

import numpy as np

from dayahead import frames
from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones
from dayahead.pipeline.forecasting.importing_forecasts import import_forecasts
from dayahead.reading.documents import ReadOptions
from dayahead.report import write_report
from dayahead.store import transaction
from dayahead.store.tables.data import PRICES
from dayahead.store.warehouse import Warehouse
from tests.report.test_report import read
from tests.stored_forecasts import DAY, forecast_file, issue, store_prices
from tests.support import DE, batch, store, wavy


def before(days):
    return DAY - timedelta(days=days)


def test_it_agrees_with_the_views_and_opens_no_old_or_foreign_file(tmp_path, monkeypatch):
    monkeypatch.setattr(transaction, "LARGEST_FILE_BYTES", 400_000)
    warehouse = Warehouse(tmp_path / "it's [1]*")
    where = {"warehouse": warehouse.root}
    store_prices(warehouse, before(1200), before(1), spike_on=np.datetime64(before(89)))
    store_prices(warehouse, before(9), before(1), builtin_zones()["FR"])
    load = batch(50_000 + wavy(24 * 200), before(200), "load")
    days = clock.delivery_days(load.start_utc, DE.timezone)
    in_gap = (days >= np.datetime64(before(100))) & (days < np.datetime64(before(85)))
    store(warehouse, load.take(~in_gap), batch(wavy(48), before(400), "x_ended"))
    vendor = forecast_file(tmp_path / "f.csv", before(450), before(1), f=50.0)
    import_forecasts(warehouse, [vendor], "DE-LU", ReadOptions(), model="v")
    issue(warehouse, "naive", before(20), DAY)

    [drift] = frames.query("FROM drift WHERE model = 'imported:v'", **where)["mae_ratio"]
    events = frames.query("FROM spike_events WHERE delivery_day >= ?", [before(90)], **where)
    snapshot = warehouse.snapshot()
    for name in snapshot.files(PRICES)[0], snapshot.files(PRICES)[-1]:
        (warehouse.root / "tables" / "prices" / name).unlink()
    words, _ = read(write_report(warehouse, "DE-LU"))
    assert f" {drift - 1:+z.0%} " in words[words.index("Leaderboard") : words.index("luck")]
    assert f": {len(events)} event" in words
    assert f"price {before(1200)} {before(1)} 0 " in words
    assert f"load {before(200)} {before(1)} 5 " in words
    assert f"x_ended {before(400)} {before(399)}" in words
