from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from dayahead.errors import DataError
from dayahead.markets import clock
from dayahead.markets.batch import Batch, Rejected
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.quality.rules import OF_THE_ROW
from dayahead.quality.suite import failing_rows
from dayahead.store.warehouse import Warehouse
from tests.support import DE, batch, contents, store, wavy


def rows(warehouse, query):
    with warehouse.connect() as connection:
        return connection.execute(query).fetchall()


def test_each_bad_row_is_quarantined_with_its_reason_and_spikes_are_data(warehouse):
    values = wavy(72)
    values[[5, 6, 7, 8, 9, 10]] = -500, 3999, 0, 4000.01, -601, np.inf
    good = batch(values)
    hour, noon = 60 * clock.MINUTE, good.start_utc[12]
    odd = Batch.of(
        "DE-LU", "price", "file", None,
        [noon, noon + hour, noon + 7 * clock.MINUTE, noon, np.datetime64("9999-01-01")],
        [60, 60, 60, 5, 60],
        [values[12], 1, 2, 3, 4],
        (Rejected("not_a_number", "line 9: 'abc' is not a number"),),
    )  # fmt: skip
    [loaded] = store(warehouse, Batch.joined([good, odd]))

    assert dict(
        rows(warehouse, "SELECT rule, list(value ORDER BY value) FROM quarantine GROUP BY 1")
    ) == {
        "above_limit": [4000.01],
        "below_limit": [-601],
        "not_finite": [np.inf],
        "repeated": [values[12]],
        "duplicate": [1, values[13]],
        "off_grid": [2],
        "unknown_length": [3],
        "implausible_time": [4],
        "not_a_number": [None],
    }
    assert loaded.new + sum(loaded.quarantined.values()) == 72 + 5 + 1
    prices = rows(warehouse, "SELECT price, imputed FROM prices ORDER BY start_utc")
    assert prices[5:8] == [(-500, False), (3999, False), (0, False)]
    assert [hour for hour, (_, imputed) in enumerate(prices) if imputed] == [8, 9, 10, 13]
    assert loaded.warnings == ["1 day lacks intervals, the first on 2024-01-01"]


def test_false_zeros_depend_on_the_series(warehouse):
    price, load, solar = wavy(96), wavy(96) * 1000, wavy(96)
    price[2:9] = price[48:72] = load[30] = solar[:80] = 0
    loaded = store(
        warehouse, batch(price), batch(load, series="load"), batch(solar, series="solar_forecast")
    )
    assert [dict(each.quarantined) for each in loaded] == [
        {"false_zero": 24},
        {"false_zero": 1},
        {},
    ]


def test_a_frozen_run_gets_the_same_verdict_loaded_whole_or_day_by_day(tmp_path):
    values = wavy(6 * 24)
    values[24 + 6 : 4 * 24 + 6] = 42
    whole, daily = Warehouse(tmp_path / "whole"), Warehouse(tmp_path / "daily")
    store(whole, batch(values))
    for day in range(6):
        store(daily, batch(values[day * 24 : day * 24 + 24], date(2024, 1, 1 + day)))
    query = "SELECT delivery_day, price, imputed FROM prices ORDER BY start_utc"
    assert rows(whole, query) == rows(daily, query)
    assert rows(whole, "SELECT rule, count(*) FROM quarantine GROUP BY 1") == [("frozen", 30)]


def test_limits_and_flat_series_can_be_overridden(warehouse):
    warehouse.root.mkdir()
    settings = '[DE-LU]\nflat_series = ["price"]\nprice_limits = { "EUR/MWh" = [-600, 5000] }'
    (warehouse.root / "zones.toml").write_text(settings)
    [loaded] = store(warehouse, batch([4500.0] + [42.0] * 95))
    assert (loaded.new, loaded.quarantined) == (96, {})


def test_the_suite_does_not_pass_what_great_expectations_would():
    frame = pd.DataFrame({name: np.ones(1, dtype) for name, dtype in OF_THE_ROW.types.items()})
    assert failing_rows(frame.assign(value=np.nan))["not_a_number"].tolist() == [0]
    for broken in (frame[:0], frame.assign(value="1"), frame.drop(columns="year")):
        with pytest.raises(TypeError, match="schema"):
            failing_rows(broken)


def test_a_correction_is_a_revision_and_a_repeat_changes_nothing(warehouse):
    values = wavy(48)
    values[3] = 1e6
    store(warehouse, batch(values))
    before = contents(warehouse.root)
    [again] = store(warehouse, batch(values))
    assert (again.new, again.revised, again.unchanged) == (0, 0, 47)
    assert contents(warehouse.root) == before

    old, values[0], values[3] = values[0], 7, 8
    [corrected] = store(warehouse, batch(values))
    assert (corrected.new, corrected.revised) == (1, 1)
    first_hour = "start_utc = '2023-12-31 23:00Z'"
    assert rows(warehouse, f"SELECT revision, value FROM revisions WHERE {first_hour}") == [
        (1, old),
        (2, 7),
    ]
    assert rows(warehouse, f"SELECT value FROM observations WHERE {first_hour}") == [(7,)]
    assert rows(warehouse, "SELECT price, imputed FROM prices ORDER BY start_utc") == [
        (value, False) for value in values
    ]
    [(sha256,)] = rows(warehouse, "SELECT arg_max(sha256, first_seen) FROM documents")
    assert warehouse.raw(sha256).startswith(values.tobytes())


def test_clean_prices_are_the_same_however_the_days_arrive(tmp_path):
    values = wavy(40 * 24).reshape(40, 24)
    values[5, 22:] = values[6, :1] = values[9:12] = values[20:30] = np.nan
    whole, piecewise = Warehouse(tmp_path / "whole"), Warehouse(tmp_path / "piecewise")
    store(whole, batch(values.ravel()))
    for first, last in [(12, 18), (0, 6), (30, 40), (6, 9), (18, 20)]:
        store(
            piecewise, batch(values[first:last].ravel(), date(2024, 1, 1) + timedelta(days=first))
        )
    query = "SELECT delivery_day, price, imputed FROM prices ORDER BY start_utc"
    assert rows(whole, query) == rows(piecewise, query)
    # The ten missing days are too many to fill, and are left out.
    assert len(rows(whole, query)) == 30 * 24


def test_units_are_never_mixed(warehouse):
    store(warehouse, batch(wavy(24), unit="DKK/MWh"))
    store(warehouse, batch(wavy(24), date(2024, 1, 2)))
    assert rows(warehouse, "SELECT DISTINCT unit FROM observations") == [("DKK/MWh",)]
    before = contents(warehouse.root)
    with pytest.raises(DataError, match="in EUR/MWh, but the warehouse has it in DKK/MWh"):
        store(warehouse, batch(wavy(24), series="load"), batch(wavy(24), unit="EUR/MWh"))
    assert contents(warehouse.root) == before


def test_sources_that_disagree_are_reported_across_resolutions(warehouse):
    hours = wavy(24)
    quarters = np.repeat(hours, 4) + np.tile([-3, -1, 1, 3], 24)
    quarters[40] += 20
    store(warehouse, batch(hours, source="smard"))
    [loaded] = store(warehouse, batch(quarters, minutes=15, source="entsoe"))
    assert "disagree in 1 hours, by up to 5 EUR/MWh at 2024-01-01 09:00 UTC" in loaded.warnings[0]
    assert rows(warehouse, "SELECT source, other_source, round(difference) FROM disagreements") == [
        ("entsoe", "smard", 5)
    ]


def test_a_dry_run_leaves_no_trace(warehouse):
    [loaded] = store(warehouse, batch(wavy(24)), dry_run=True)
    assert loaded.new == 24
    assert not warehouse.root.exists()


def test_a_correction_downloaded_after_the_gate_is_not_seen_at_it(warehouse, monkeypatch):
    def load_at(moment, value, downloaded=True):
        monkeypatch.setattr(clock, "now", lambda: moment.replace(tzinfo=UTC))
        prices = batch(wavy(24))
        store(warehouse, replace(prices, value=prices.value + value), downloaded=downloaded)

    def seen_for(day):
        needs = [Need("price", 7)]
        history = read_history(warehouse.snapshot(), DE, needs, day)
        first_day = (date(2024, 1, 1) - day).days
        return (
            MarketView(history, day, "gate", needs).matrix("price", first_day)[0, 0] - wavy(24)[0]
        )

    load_at(datetime(2023, 12, 31, 13), 0)
    load_at(datetime(2024, 1, 1, 11, 1), 100)
    load_at(datetime(2024, 1, 3, 8), 200)
    assert [seen_for(date(2024, 1, day)) for day in (2, 3, 4)] == pytest.approx([0, 100, 200])
    load_at(datetime(2024, 2, 1), 300, downloaded=False)
    assert seen_for(date(2024, 1, 2)) == pytest.approx(300)
