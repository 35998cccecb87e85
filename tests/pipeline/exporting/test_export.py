import csv
import io
import json
from datetime import UTC, date, datetime, timedelta
from functools import partial

import openpyxl
import pandas as pd
import pytest

from dayahead import frames
from dayahead.errors import UsageError
from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones, new_zone
from dayahead.pipeline.operation.exports import renew_curve
from dayahead.pipeline.operation.settings import read_operation
from tests.stored_forecasts import DAY, Banded, issue, store_prices
from tests.support import batch, store, wavy

EVE = DAY - timedelta(days=1)
READERS = {"csv": pd.read_csv, "json": pd.read_json, "parquet": pd.read_parquet}
READERS["xlsx"] = partial(pd.read_excel, engine="calamine")


def exported(cli, *arguments):
    result = cli("export", *arguments, "--format", "json")
    assert result.status == 0, result.err
    return json.loads(result.out)


@pytest.mark.parametrize("format", READERS)
def test_each_format_holds_the_view(filled, cli, tmp_path, format):
    path = tmp_path / "new" / f"curve.{format}"
    options = ("--start", EVE, "--output", path, "--warehouse", filled.root)
    assert cli("export", "de-lu", *options).status == 0
    query = "FROM price_curve WHERE delivery_day >= ? ORDER BY start_utc"
    view, found = frames.query(query, [EVE], warehouse=filled.root), READERS[format](path)
    assert len(found) == 24 + 25 + 24
    assert pd.to_datetime(found["start_utc"], utc=True).tolist() == view["start_utc"].tolist()
    for column in "price", "p05", "p95":
        assert found[column].tolist() == pytest.approx(view[column].tolist(), nan_ok=True)
    assert found["kind"].tolist() == view["kind"].tolist()
    assert [each.name for each in path.parent.iterdir()] == [path.name]


def test_units_and_clocks(market, cli):
    plain = exported(cli, "DE-LU", "--start", DAY, "--end", DAY)
    assert [row["start_local"][11:] for row in plain[2:4]] == ["02:00:00+02:00", "02:00:00+01:00"]
    for asked, unit, factor in ("kWh", "EUR/kWh", 0.001), ("ct/kWh", "ct/kWh", 0.1):
        row = exported(cli, "DE-LU", "--start", DAY, "--unit", asked, "--timezone", "Asia/Tokyo")[0]
        assert (row["unit"], row["start_local"]) == (unit, "2024-10-27T07:00:00+09:00")
        for column in "price", "p25":
            assert row[column] == pytest.approx(plain[0][column] * factor)


def test_a_price_that_is_per_kwh_already_stays(warehouse, cli):
    store(warehouse, batch([10, 12], zone=builtin_zones()["JP-TOKYO"], minutes=30))
    for unit, price in ("kWh", 11), ("MWh", 11_000):
        [row] = exported(cli, "JP-TOKYO", "--hourly", "--unit", unit)
        assert (row["price"], row["unit"]) == (price, f"JPY/{unit}")


def test_hours_are_those_of_the_markets_clock_and_a_mixed_one_is_a_forecast(warehouse, cli):
    zone = new_zone("IN", "Asia/Kolkata", "IN")
    store_prices(warehouse, DAY - timedelta(days=30), EVE, zone, minutes=15)
    issue(warehouse, Banded(), DAY, zone=zone)
    store(warehouse, batch(wavy(5), DAY, zone=zone, minutes=15), zone=zone)
    quarters = pd.DataFrame(exported(cli, "IN", "--start", DAY))
    hours = pd.DataFrame(exported(cli, "IN", "--start", DAY, "--hourly"))
    assert hours["start_local"].tolist() == quarters["start_local"][::4].tolist()
    assert hours["price"].tolist() == pytest.approx(quarters["price"].values.reshape(24, 4).mean(1))
    assert hours["kind"].tolist() == ["auction"] + ["forecast"] * 23
    assert hours.loc[0, ["p05", "model"]].isna().all()
    assert hours["p05"][1] == pytest.approx((quarters["price"][4] + quarters["p05"][5:8].sum()) / 4)
    assert hours["model"][1] == "banded"


@pytest.mark.parametrize("code", ["=1+1", "-<b>../x</b>"])
def test_a_name_stays_text(warehouse, cli, tmp_path, code):
    zone = new_zone(code, "UTC")
    store(warehouse, batch([-1.5, 2], zone=zone), zone=zone)
    row = next(csv.DictReader(io.StringIO(cli("export", "--", code).out)))
    assert (row["zone"], row["price"]) == (f"'{code}", "-1.5")
    assert cli("export", "--output", tmp_path / "a.xlsx", "--", code).status == 0
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"]
    assert (cell.value, cell.data_type, cell.quotePrefix) == (code, "s", True)
    settings = tmp_path / "s.toml"
    settings.write_text(f"[[exports]]\nfolder = 'out'\n[zones.'{code}']")
    [path] = renew_curve(read_operation(settings, warehouse.root), code)
    assert path.parent == tmp_path / "out"
    assert path.name[0] not in "=+-@."


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["DE-LU", "--unit", "DKK/kWh"], "are in EUR/MWh, and cannot be given in 'DKK/kWh'"),
        (["DE-LU", "--timezone", "Europe/Berln"], "The nearest is 'Europe/Berlin'"),
        (["DE-LU", "--start", "2030-01-01"], "Its prices end on 2024-10-26"),
        (["DE-LU", "--start", DAY, "--end", EVE], "is before the start"),
        (["FR"], "FR has no prices"),
    ],
)
def test_a_refusal_leaves_the_old_file(market, cli, tmp_path, arguments, message):
    (path := tmp_path / "old.csv").write_text("old")
    result = cli("export", *arguments, "--output", path)
    assert (result.status, path.read_text()) == (1, "old")
    assert message in result.err


def test_a_run_renews_its_files_and_one_failure_stops_no_other(market, tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2024, 10, 25, 22, tzinfo=UTC))
    (settings := tmp_path / "s.toml").write_text("""
        exports = [
            { folder = "wrong", unit = "SEK/kWh" },
            { folder = "out", format = "parquet", days_back = 2, unit = "kWh" },
            { folder = "french", zones = ["fr"] },
        ]
        zones = { DE-LU = { models = ["naive"] }, FR = {} }
    """)
    operation = read_operation(settings, market.root)
    assert renew_curve(operation, "FR") == []
    with pytest.raises(UsageError, match=r"DE-LU\.csv was not renewed"):
        renew_curve(operation, "DE-LU")
    rows = pd.read_parquet(tmp_path / "out" / "DE-LU.parquet")
    assert rows["delivery_day"].min() == date(2024, 10, 24)
    assert (set(rows["unit"]), set(rows["model"].dropna())) == ({"EUR/kWh"}, {"naive"})
    assert not (tmp_path / "french").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("exports = [{folder = 'a', hourli = true}]", "setting of exports 'hourli'.*'hourly'"),
        ("exports = [{folder = 'a', zones = ['NL']}]", "no run would renew NL"),
        ("exports = [{folder = 'a'}, {folder = 'a'}]", "the same file for FR"),
        ("exports = [{folder = 'a', timezone = 'Mars'}]", "timezone: Unknown time zone"),
        ("site = {prot = 1}", "setting of site 'prot'.*'port'"),
        ("site = {token = 'too-short'}", "site.token: it is at least 16"),
    ],
)
def test_wrong_settings_are_refused(tmp_path, text, message):
    (settings := tmp_path / "s.toml").write_text(f"{text}\n[zones.FR]")
    with pytest.raises(UsageError, match=message) as refusal:
        read_operation(settings, tmp_path / "warehouse")
    assert "too-short" not in str(refusal.value)
