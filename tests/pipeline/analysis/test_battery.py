from datetime import date

import numpy as np
import pandas as pd
import pytest

from dayahead import frames
from dayahead.report import write_report
from tests.stored_forecasts import forecast_file, store_prices


def best_pair(believed, real, efficiency=0.95, cost=25):
    planned, paid = (
        efficiency * prices - prices[:, None] / efficiency - cost
        for prices in (believed.to_numpy(), real.to_numpy())
    )
    planned = np.triu(planned, 1)
    return paid.flat[planned.argmax()] if planned.max() > 0 else 0


def test_the_command_the_view_and_the_report_agree_with_the_rule(market, cli, sql):
    result = cli("evaluate", "DE-LU", "--horizon", 1)
    table = frames.forecasts("DE-LU").join(frames.prices("DE-LU")["price"], how="inner")
    days = [day for _, day in table.groupby(table.index.date)]
    earned = {name: sum(best_pair(day[name], day["price"]) for day in days) for name in table}
    page = write_report(market, "DE-LU").read_text("utf-8")
    rows = sql("FROM evaluation_battery")
    assert {row["model"] for row in rows} == {"banded", "naive", "persistence"}
    for row in rows:
        share = 100 * earned[row["model"]] / earned["price"]
        assert (row["share"], row["perfect"]) == pytest.approx((share, earned["price"]))
        assert (row["days"], row["currency"], row["cost"]) == (len(days), "EUR", 25)
        assert f"{share:.2f}".rstrip("0") in result.out
        assert f">{share:.1f}%<" in page


def test_imported_forecasts_trade_at_the_shared_resolution_over_a_clock_change(
    warehouse, cli, sql, tmp_path
):
    first, last = date(2025, 10, 24), date(2025, 10, 27)
    store_prices(warehouse, first, last, minutes=15)
    actual = frames.prices("DE-LU")["price"]
    options = ["--battery-size", 2, "--battery-power", 8, "--battery-efficiency", 0.9]

    def check(name, minutes):
        real = actual.resample(f"{minutes}min").mean()
        believed = real + np.random.default_rng(0).normal(0, 20, len(real))
        path = forecast_file(tmp_path / "f.csv", first, last, minutes, f=believed.to_numpy())
        assert cli("import-forecasts", path, "--zone", "DE-LU", "--model", name).status == 0
        assert cli("evaluate", "DE-LU", *options, "--battery-cost", 3).status == 0
        rows = sql(f"FROM evaluation_battery_days WHERE model = 'imported:{name}' ORDER BY ALL")
        days = pd.DataFrame({"believed": believed, "real": real}).groupby(real.index.date)
        expected = [2 * best_pair(day["believed"], day["real"], 0.9, 3) for _, day in days]
        assert [row["earned"] for row in rows] == pytest.approx(expected)
        assert {row["minutes"] for row in rows} == {minutes}

    check("fine", 15)
    check("hourly", 60)
    assert len(sql("SELECT DISTINCT perfect FROM evaluation_battery_days")) == 4
    assert "such as 0.95, not 95" in cli("evaluate", "DE-LU", "--battery-efficiency", 95).err
