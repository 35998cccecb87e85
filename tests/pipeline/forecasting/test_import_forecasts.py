from datetime import date, timedelta

import numpy as np
import pytest

from dayahead import frames
from tests.stored_forecasts import DAY, forecast_file
from tests.support import contents

EVE = DAY - timedelta(days=1)
HOURS = np.arange(24.0)


@pytest.fixture
def load(market, cli):
    return lambda *arguments: cli("import-forecasts", *arguments, "--zone", "DE-LU")


def hourly(header, cell, day="2024-10-26"):
    return "\n".join([header, *(f"{day} {h:02}:00,{cell.format(h)}" for h in range(24)), ""])


def test_an_import_never_passes_for_or_replaces_our_own(load, sql, cli, tmp_path):
    ours = sql("FROM forecast_history ORDER BY ALL")
    path = forecast_file(tmp_path / "vendor.csv", EVE, EVE, price=HOURS)
    assert load(path, "--model", "naive").status == 0
    assert sql("FROM forecast_history WHERE origin <> 'imported' ORDER BY ALL") == ours
    assert frames.forecasts("DE-LU", EVE, EVE)["imported:naive"].tolist() == HOURS.tolist()
    assert sql("FROM issued_forecasts") == []
    [run] = sql("FROM runs SEMI JOIN (FROM forecasts WHERE origin = 'imported') USING (run_id)")
    assert (run["model"], run["origin"], run["days_done"]) == ("imported:naive", "imported", 1)
    assert "vendor.csv" in run["parameters"]
    # A re-parse reads what is listed here as market data.
    assert sql("FROM documents WHERE name LIKE '%vendor%'") == []


def test_a_repeat_changes_nothing_and_a_correction_keeps_the_old_value(load, market, sql, tmp_path):
    path = forecast_file(tmp_path / "f.csv", EVE, EVE, f=HOURS)
    load(path, "--model", "v")
    before = contents(market.root)
    assert load(path, "--model", "v").out.split()[-2:] == ["0", "24"]
    assert contents(market.root) == before

    load(forecast_file(path, EVE, EVE, f=np.where(HOURS == 5, 99, HOURS)), "--model", "v")
    history = sql("FROM forecast_history WHERE origin = 'imported' AND hour(start_local) = 5")
    assert {row["price"]: row["is_current"] for row in history} == {5: False, 99: True}

    load(forecast_file(path, EVE, EVE, 15, f=np.arange(96.0)), "--model", "v")
    load(forecast_file(path, EVE, EVE, f=HOURS), "--model", "v", "--horizon", 2)
    load(path, "--model", "v", "--inputs", "published")
    current = sql("""SELECT inputs, horizon, minutes, count(*) FROM forecasts
        WHERE origin = 'imported' GROUP BY ALL ORDER BY ALL""")
    expected = [("gate", 1, 15, 96), ("gate", 2, 60, 24), ("published", 1, 60, 24)]
    assert [tuple(row.values()) for row in current] == expected


def test_columns_days_in_rows_and_our_own_export_are_read(load, cli, tmp_path):
    path = tmp_path / "f.csv"
    path.write_text(hourly("Time,Real price,A,B", "50,{0}.5,-{0}"))
    assert load(path, "--column", " a =one", "--column", "4=it's <b>").status == 0
    path.write_text(
        f"Date;{';'.join(map(str, range(1, 25)))}\n26.10.2024;{';'.join(['7,25'] * 24)}\n"
    )
    assert load(path, "--model", "wide").status == 0
    path.write_text(hourly("Zeit,Prognose", "{}.5").replace(",", ";").replace(".", ","))
    assert load(path, "--model", "comma").status == 0
    query = "FROM forecasts WHERE model = 'naive' AND horizon = 1 ORDER BY start_utc"
    path.write_text(cli("sql", query, "--format", "csv").out)
    assert load(path, "--model", "copy").status == 0

    found = frames.forecasts("DE-LU")
    assert found["imported:one"].dropna().tolist() == (HOURS + 0.5).tolist()
    assert found["imported:it's <b>"].dropna().tolist() == (-HOURS).tolist()
    assert found["imported:comma"].equals(found["imported:one"])
    assert found["imported:wide"].dropna().tolist() == [7.25] * 24
    assert found["imported:copy"].tolist() == pytest.approx(found["naive"].tolist())


def test_a_day_forced_to_24_hours_loses_the_hour_that_never_was(load, tmp_path):
    (path := tmp_path / "f.csv").write_text(hourly("time,f", "{}", date(2024, 3, 31)))
    assert "Passed over 1 row" in load(path, "--model", "v").out
    assert frames.forecasts("DE-LU")["imported:v"].dropna().tolist() == [0, 1, *range(3, 24)]


NAMED = ["--model", "v"]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (hourly("time,f", "{}"), [], "either with --model"),
        (hourly("time,f", "{}"), ["--model", "a\tb"], "printable"),
        (hourly("time,Price,f", "1,{}"), NAMED, "it has 'Price', 'f'"),
        (hourly("time,Price,ours", "1,{}"), ["--column", "our=v"], "The nearest is 'ours'"),
        (hourly("time,a,b", "1,{}"), ["--column", "a=v", "--column", "b=v"], "'v' twice"),
        (hourly("time,f [DKK/MWh]", "{}"), NAMED, "is in DKK/MWh, but the zone's prices"),
        (hourly("time,f", "{}").replace(",7\n", ",9999\n"), NAMED, "9999 at 2024-10-26 07:00"),
        (hourly("time,f", "{}").replace(",7\n", ",7x\n"), NAMED, "line 9"),
        (hourly("time,horizon,f", "2,{}"), NAMED, "not the horizon that is imported, 1"),
        (hourly("time,model,f", "m{0},{0}"), NAMED, "is a second model"),
        (hourly("time,f", "{}") + "2024-10-26 23:00,5\n", NAMED, "two forecasts for 2024-10-26 23"),
        ("day,f\n2024-10-25,1\n2024-10-26,2\n", NAMED, "stands for a whole day"),
        (hourly("time,a,b", "{},9999"), ["--column", "a=v", "--column", "b=w"], "imported:w: 9999"),
    ],
)
def test_a_doubtful_file_is_refused_whole(filled, cli, tmp_path, text, options, message):
    (path := tmp_path / "f.csv").write_text(text)
    before = contents(filled.root)
    result = cli("import-forecasts", path, "--zone", "DE-LU", *options, "--warehouse", filled.root)
    assert result.status == 1
    assert message in result.err
    assert contents(filled.root) == before


def test_the_prices_themselves_and_a_zone_without_prices_are_refused(load, cli, tmp_path):
    actual = frames.prices("DE-LU", EVE, EVE)["price"].to_numpy()
    path = forecast_file(tmp_path / "f.csv", EVE, EVE, f=actual)
    assert "equals the published prices" in load(path, "--model", "v").err
    assert "FR has no prices" in cli("import-forecasts", path, "--zone", "FR", "--model", "v").err
