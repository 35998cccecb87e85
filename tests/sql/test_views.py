from datetime import UTC, date, datetime, timedelta

import duckdb
import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones
from dayahead.store.catalogue import CATALOGUE
from tests.stored_forecasts import DAY, FIRST_FORECAST, Banded, issue, store_prices
from tests.support import batch, store, wavy


def ask(warehouse, query):
    return frames.query(query, warehouse=warehouse.root)


def test_a_plain_client_on_any_clock_gets_the_same_answers_with_no_extension(filled):
    settings = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    views = ("daily_prices", "weekly_prices", "daily_forecasts", "data_quality", "leaderboard")
    with duckdb.connect(filled.root / CATALOGUE, read_only=True, config=settings) as client:
        client.execute("SET TimeZone = 'Pacific/Auckland'")
        for query in (f"FROM {view} ORDER BY ALL" for view in views):
            pd.testing.assert_frame_equal(client.execute(query).df(), ask(filled, query))
        macros = "SELECT comment FROM duckdb_functions() WHERE NOT internal"
        assert all(comment for (comment,) in client.execute(macros).fetchall())


def test_a_file_that_is_not_live_is_never_opened(market):
    (market.root / "tables" / "prices" / "half-written.parquet").write_bytes(b"PAR1")
    assert len(ask(market, "FROM daily_prices")) == 145


def test_blocks_over_a_clock_change_and_a_change_of_resolution(warehouse):
    monday = date(2025, 10, 20)
    store(warehouse, batch(wavy(72) - 45, monday))
    store(warehouse, batch(wavy(4 * 97, 1) - 45, date(2025, 10, 23), minutes=15))
    prices = frames.prices("DE-LU", end="2025-10-26", warehouse=warehouse.root)
    quarters = prices["price"].resample("15min").ffill()
    is_daytime = (quarters.index.hour >= 8) & (quarters.index.hour < 20)

    days = ask(warehouse, "FROM daily_prices ORDER BY delivery_day")
    assert days["hours"].tolist() == [24] * 6 + [25]
    for column, part in ("base", quarters), ("peak", quarters[is_daytime]):
        assert days[column].tolist() == pytest.approx(part.resample("D").mean().tolist())
    assert days["off_peak"].iloc[-1] == pytest.approx(quarters[~is_daytime]["2025-10-26":].mean())
    assert days["negative_hours"].sum() == (quarters < 0).sum() / 4

    is_peak = is_daytime & (quarters.index.day_of_week < 5)
    [week] = ask(warehouse, "SELECT days, base, peak, off_peak FROM weekly_prices").to_numpy()
    expected = [7, quarters.mean(), quarters[is_peak].mean(), quarters[~is_peak].mean()]
    assert week.tolist() == pytest.approx(expected)


def test_a_forecasts_blocks_hold_all_25_hours(filled):
    prices = frames.forecasts("DE-LU", DAY, warehouse=filled.root)["banded"]
    assert len(prices) == 25
    peak = prices.between_time("08:00", "19:59")
    query = (
        f"FROM daily_forecasts WHERE model = 'banded' AND delivery_day = '{DAY}' AND horizon = 1"
    )
    [found] = ask(filled, query)[["base", "peak", "off_peak"]].to_numpy()
    assert found == pytest.approx([prices.mean(), peak.mean(), prices.drop(peak.index).mean()])


def test_the_issued_forecast_is_the_last_before_the_gate(market, monkeypatch):
    eve = DAY - timedelta(days=1)

    def run_at(hour, level, model="persistence"):
        monkeypatch.setattr(clock, "now", lambda: datetime(2024, 10, 26, hour, tzinfo=UTC))
        store(market, batch(level + np.arange(24), eve))
        issue(market, model, DAY, daily=True)

    backfilled = frames.forecasts("DE-LU", DAY, warehouse=market.root)["persistence"]
    for hour, level in (7, 100), (9, 200), (11, 300):
        run_at(hour, level)
    for hour, level in (12, 400), (13, 500):
        run_at(hour, level, Banded())
    issued = ask(market, "FROM issued_forecasts ORDER BY start_utc").groupby("model")
    assert issued.size().to_dict() == {"banded": 25, "persistence": 25}
    assert issued["in_time"].all().to_dict() == {"banded": False, "persistence": True}
    assert issued["issued_at"].max().dt.hour.to_dict() == {"banded": 12, "persistence": 9}
    assert issued["price"].min()["persistence"] == 200
    assert issued.get_group("persistence")["backfilled"].tolist() == backfilled.tolist()


def test_drift_sets_the_last_28_days_against_those_before(filled):
    errors = ask(filled, "FROM forecast_errors WHERE model = 'naive' AND horizon = 1")
    is_recent = errors["delivery_day"].dt.date >= DAY - timedelta(days=28)
    recent, past = errors["error"][is_recent], errors["error"][~is_recent]
    [row] = ask(filled, "FROM drift WHERE model = 'naive' AND horizon = 1").to_dict("records")
    assert (row["recent_days"], row["past_days"]) == (28, 42)
    assert row["mae_ratio"] == pytest.approx(recent.abs().mean() / past.abs().mean())
    assert (row["recent_bias"], row["past_bias"]) == pytest.approx((recent.mean(), past.mean()))


def test_drift_is_the_same_when_the_years_before_are_not_read(warehouse):
    last = date(2024, 4, 1)
    store_prices(warehouse, date(2023, 1, 1), last)
    issue(warehouse, "naive", date(2023, 1, 15), last)
    issue(warehouse, "persistence", date(2024, 3, 1), last - timedelta(days=1))
    whole = ask(warehouse, "FROM drift WHERE model = 'naive'")
    assert whole["past_days"].tolist() == [364]
    pd.testing.assert_frame_equal(
        ask(warehouse, f"FROM stored.drift_scored_since('{last}')"), whole
    )


def test_zones_that_jumped_on_the_same_day(warehouse):
    spike = date(2024, 2, 10)
    for code, height in ("DE-LU", 900), ("FR", 900), ("NL", 0):
        zone, prices = builtin_zones()[code], wavy(41 * 24)
        prices[-16:-14] += height
        store(warehouse, batch(prices, zone=zone))
        issue(warehouse, Banded(), spike + timedelta(days=1), zone=zone)
    cojumps = ask(warehouse, f"FROM cojump_days WHERE delivery_day = '{spike}' ORDER BY zone")
    assert cojumps["zone"].tolist() == ["DE-LU", "FR"]
    assert [list(starts) for starts in cojumps["starts"]] == [["08:00", "09:00"]] * 2
    [zones] = ask(warehouse, f"FROM shared_jump_days WHERE delivery_day = '{spike}'")["zones"]
    assert list(zones) == ["DE-LU", "FR"]


def test_quality_counts_gaps_at_any_resolution(warehouse):
    first, prices = date(2024, 3, 28), wavy(24 * 6 - 1)
    prices[24:48], prices[50], prices[100] = np.nan, np.nan, 99_999
    store(warehouse, batch(prices, first), batch([-1e9], first, "load"))
    # Quarter-hours beside their hours must not make up for the hour that is missing.
    store(warehouse, batch(np.repeat(prices[48:50], 4), date(2024, 3, 30), minutes=15))
    store(warehouse, batch([1.0], first))
    quality = ask(warehouse, "FROM data_quality").set_index("series")
    columns = ["missing_days", "partial_days", "revised", "quarantined"]
    assert quality.loc["price", columns].tolist() == [1, 2, 1, 1]
    assert quality.loc["price", "imputed"] == len(ask(warehouse, "FROM prices WHERE imputed")) > 24
    assert quality.loc["load", "quarantined"] == 1
    [fresh] = ask(warehouse, "FROM data_freshness").to_dict("records")
    assert fresh["last_day"].date() == date(2024, 4, 2)
    assert fresh["until_utc"] == datetime(2024, 4, 2, 22, tzinfo=UTC)


def test_frames_are_on_the_markets_clock(filled):
    where = {"warehouse": filled.root}
    forecasts = frames.forecasts("de-lu", FIRST_FORECAST, str(FIRST_FORECAST), **where)
    assert forecasts.columns.tolist() == ["banded", "naive", "persistence"]
    assert str(forecasts.index[0]) == f"{FIRST_FORECAST} 00:00:00+02:00"
    eve = FIRST_FORECAST - timedelta(days=1)
    prices = frames.prices("DE-LU", eve, eve, **where)
    assert forecasts["persistence"].tolist() == prices["price"].tolist()
    assert frames.quantiles("DE-LU", "banded", DAY, horizon=2, **where).shape == (49, 99)
    assert frames.leaderboard("DE-LU", "2024-10-20", **where)["days"].tolist() == [7] * 5
    assert frames.forecasts("FR", **where).empty
    assert frames.query("SELECT ? AS text", ["'; --"], **where)["text"].tolist() == ["'; --"]


@pytest.mark.parametrize(
    ("read", "arguments", "message"),
    [
        (frames.prices, ["DE-LUX"], "nearest is 'DE-LU'"),
        (frames.prices, ["DE-LU", "1.2.2024"], "not a day"),
        (frames.quantiles, ["DE-LU", "naive"], "nearest is 'banded'"),
        (frames.query, ["FROM nowhere"], "nowhere does not exist"),
    ],
)
def test_frames_name_a_slip(filled, read, arguments, message):
    with pytest.raises(UsageError, match=message):
        read(*arguments, warehouse=filled.root)
