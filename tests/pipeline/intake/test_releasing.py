from datetime import date, timedelta

import numpy as np
import pandas as pd

from dayahead.models.registry import parse_model
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.store.warehouse import Warehouse
from tests.support import DE, batch, forecast, store, wavy

STATE = (
    "SELECT start_utc, value, first_seen, revision FROM revisions ORDER BY ALL",
    "SELECT start_utc, value, rule FROM quarantine ORDER BY ALL",
    "SELECT start_utc, price, imputed FROM prices ORDER BY ALL",
)


def table(shell, first, values, series="price"):
    times = pd.date_range(f"2024-01-{first:02}", periods=len(values), freq="h")
    text = pd.DataFrame({"time": times, series: values}).to_csv(index=False)
    return shell.file(f"{series}-{first}.csv", text), "--zone", "DE-LU"


def state(shell):
    return [
        shell.rows(
            query.replace("start_utc", "epoch(start_utc)").replace(
                "first_seen", "epoch(first_seen)"
            )
        )
        for query in STATE
    ]


def test_a_release_lasts_and_lets_the_following_days_in(shell, cli):
    shell.run("import", *table(shell, 1, wavy(72)))
    small = table(shell, 4, wavy(48, 1) / 1000)
    told = cli("import", *small).out
    assert cli("import", *table(shell, 6, wavy(24, 2) / 1000)).status == 1
    command = "dayahead release DE-LU price --start 2024-01-04"
    assert "48 quarantined as wrong_scale" in told
    assert "times smaller than" in told
    assert command in told
    assert command in shell.rows("SELECT reason FROM quarantine ORDER BY start_utc")[0][0]

    before = shell.contents()
    assert "48 later values" in shell.run(*command.split()[1:], "--dry-run")
    assert shell.contents() == before
    shell.run(*command.split()[1:])
    released = state(shell)
    assert [len(rows) for rows in released] == [144, 0, 144]
    assert shell.rows("SELECT rule, count(*) FROM releases GROUP BY 1") == [("wrong_scale", 24)]
    assert "quarantined as" not in shell.run("import", *small)
    for upkeep in ("reparse", "compact", "verify"):
        shell.run(upkeep)
        assert state(shell) == released


def test_a_release_covers_its_own_values_and_undoes_no_correction(shell):
    load = 1000 * wavy(6 * 24)
    load[[80, 130]] = 900_000
    shell.run("import", *table(shell, 1, load, "load"))
    shell.run("import", *table(shell, 6, 1000 * wavy(24), "load"))
    refusal = shell.refused("release", "DE-LU", "load", "--start", "2024-01-06")
    assert "between 2024-01-04 and 2024-01-04" in refusal
    shell.run("release", "de-lu", "load", "--start", "2024-01-01", "--end", "2024-01-09")
    load[80] = 800_000
    assert "1 quarantined as wild_value" in shell.run("import", *table(shell, 1, load[:96], "load"))
    assert shell.rows("SELECT value FROM observations WHERE value > 1e5") == [(900_000,)]


def test_verdicts_are_the_same_loaded_whole_or_in_pieces(tmp_path):
    load = 1000 * wavy(17 * 24).reshape(17, 24)
    load[4:6] /= 1000
    load[6, 3] *= 20
    load[7:] *= 2.6
    whole, pieces = Warehouse(tmp_path / "whole"), Warehouse(tmp_path / "pieces")
    store(whole, batch(load.ravel(), series="load"))
    for first, last in [(0, 4), (4, 5), (5, 9), (9, 14), (14, 15), (15, 17)]:
        store(pieces, batch(load[first:last].ravel(), date(2024, 1, 1 + first), "load"))
    found = []
    for each in (whole, pieces):
        with each.connect() as connection:
            query = "SELECT rule, epoch(start_utc), reason FROM quarantine ORDER BY ALL"
            found.append(connection.execute(query).fetchall())
    assert found[0] == found[1]
    rules = [rule for rule, *_ in found[0]]
    assert rules == ["wild_value", *["wrong_level"] * 7 * 24, *["wrong_scale"] * 48]


def test_a_download_tells_of_a_doubt_once(warehouse):
    load = batch(np.append(1000 * wavy(72), wavy(24)), series="load")
    [first], [again] = (store(warehouse, load, downloaded=True) for _ in range(2))
    assert first.quarantined == {"wrong_scale": 24}
    assert (again.quarantined, again.warnings) == ({}, [])


def test_a_quarantined_input_is_estimated_and_the_forecast_says_so(warehouse):
    first, load = date(2024, 4, 1), 1000 * wavy(72 * 24).reshape(72, 24)
    load[69:] /= 1000
    inputs = batch(load.ravel(), first, "load_forecast")
    store(warehouse, batch(wavy(72 * 24, 1), first), inputs)
    for model in ("lear:window=56", "ensemble:quantiles=false"):
        needs = parse_model(model).needs()
        history = read_history(warehouse.snapshot(), DE, needs, first + timedelta(days=71))
        before = forecast(model, history, first + timedelta(days=68))
        assert "quarantine" not in str(before.notes)
        for day in (first + timedelta(days=69), first + timedelta(days=71)):
            issued = forecast(model, history, day)
            note = f"load_forecast for {day} is in quarantine as wrong_scale, so it is estimated"
            assert note in issued.notes
            assert "load_forecast" in issued.series_read
