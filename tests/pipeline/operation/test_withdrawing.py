from datetime import UTC, date, datetime

import numpy as np
import pytest

from dayahead.markets import clock
from dayahead.pipeline.analysis.volatility import refresh_volatility
from tests.stored_forecasts import forecast_file, issue
from tests.support import DE, batch, contents, store, wavy

FIRST, DAY = date(2025, 11, 1), date(2025, 11, 10)
GOOD = wavy(240)


@pytest.fixture
def imported(cli, tmp_path):
    def load(name, *options, first=DAY, minutes=60, **columns):
        path = forecast_file(tmp_path / name, first, DAY, minutes, **columns)
        result = cli("import", path, *(options or ("--zone", "DE-LU")))
        assert result.status == 0, result.err
        return result.out

    load("good.csv", first=FIRST, price=GOOD)
    return load


@pytest.fixture
def prices(sql):
    query = "SELECT price FROM prices WHERE zone = '{}' ORDER BY start_utc"
    return lambda zone="DE-LU": [row["price"] for row in sql(query.format(zone))]


def test_what_a_document_replaced_returns_and_what_was_issued_stays(
    imported, cli, sql, prices, warehouse
):
    imported("wrong.csv", price=GOOD[-24:] + 9)
    issue(warehouse, "persistence", date(2025, 11, 11), daily=True)
    before = contents(warehouse.root)
    rehearsal = cli("withdraw", "--document", "wrong.csv", "--dry-run")
    assert "DE-LU price 0 24 0 216" in " ".join(rehearsal.out.split())
    assert contents(warehouse.root) == before
    for command in ["withdraw", "--document", "wrong.csv"], ["reparse"], ["compact"], ["verify"]:
        assert cli(*command).status == 0
        assert prices() == GOOD.tolist()
    assert sql("SELECT max(price) AS p FROM forecasts") == [
        {"p": pytest.approx(GOOD[-24:].max() + 9)}
    ]
    assert len(sql("FROM documents JOIN withdrawals USING (document)")) == 1
    imported("wrong.csv", price=GOOD[-24:] + 9)
    assert cli("reparse").status == 0
    assert prices()[-24:] == pytest.approx(GOOD[-24:] + 9)


def test_a_later_document_that_said_the_same_takes_over(imported, cli, prices):
    imported("copy.csv", price=GOOD[-24:])
    assert cli("withdraw", "--document", "good.csv").status == 0
    assert prices() == GOOD[-24:].tolist()


def test_a_file_is_withdrawn_from_the_wrong_zone_only(imported, cli, sql, prices):
    imported("good.csv", "--zone", "FR", first=FIRST, price=GOOD)
    identifier = sql("FROM documents")[0]["document"]
    assert cli("withdraw", "--document", identifier, "--zone", "fr").status == 0
    assert (prices(), prices("FR")) == (GOOD.tolist(), [])
    assert cli("verify").status == 0


def test_a_series_goes_with_its_unit_its_quarantine_and_its_measures(imported, cli, sql, warehouse):
    imported("wild.csv", price=np.where(np.arange(24) == 3, 1e6, GOOD[-24:]))
    with warehouse.write() as transaction:
        refresh_volatility(transaction, DE)
    views = ["observations", "prices", "quarantine", "realized_volatility"]
    assert all(sql(f"FROM {view}") for view in views)
    assert cli("withdraw", "--zone", "DE-LU", "--series", "price").status == 0
    assert not any(sql(f"FROM {view}") for view in views)
    imported("good.csv", "--zone", "DE-LU", "--unit", "DKK/MWh", first=FIRST, price=GOOD)
    assert cli("reparse").status == cli("verify").status == 0
    assert sql("SELECT DISTINCT unit FROM prices") == [{"unit": "DKK/MWh"}]


def test_some_days_of_a_series(imported, cli, prices):
    days = "--start", "2025-11-09", "--end", DAY
    assert cli("withdraw", "--zone", "DE-LU", "--series", "price", *days).status == 0
    assert prices() == GOOD[:-48].tolist()


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--zone", "DE-LU"], "Say what to withdraw"),
        (["--document", "god.csv"], "nearest is"),
        (["--document", "twice.csv"], "2 documents are called twice.csv"),
        (["--zone", "DE-LU", "--series", "load"], "No stored value fits"),
    ],
)
def test_a_slip_changes_nothing(imported, cli, warehouse, options, expected):
    for shift in (1, 2):
        imported("twice.csv", price=GOOD[-24:] + shift)
    before = contents(warehouse.root)
    result = cli("withdraw", *options)
    assert (result.status, contents(warehouse.root)) == (1, before)
    assert expected in result.err


def test_an_hour_corrects_its_quarter_hours_unless_it_is_their_mean(imported, prices):
    quarters = np.repeat(GOOD[-24:], 4) + np.tile([-3, -1, 1, 3], 24)
    imported("quarters.csv", minutes=15, price=quarters)
    hours = GOOD[-24:] + 5 * (np.arange(24) >= 20)
    assert " 0 4 20 0" in " ".join(imported("hours.csv", price=hours).split())
    assert prices()[-96:] == pytest.approx([*quarters[:80], *np.repeat(hours[20:], 4)])


@pytest.mark.parametrize(("source", "counts"), [("entsoe", True), ("smard", False)])
def test_a_download_corrects_only_its_own_quarter_hours(
    warehouse, prices, monkeypatch, source, counts
):
    quarters, hours = wavy(96), wavy(24) + 7
    for hour, each in enumerate(
        [batch(quarters, DAY, minutes=15, source="entsoe"), batch(hours, DAY, source=source)]
    ):
        monkeypatch.setattr(
            clock, "now", lambda hour=hour: datetime(2025, 11, 9, 13 + hour, tzinfo=UTC)
        )
        store(warehouse, each, downloaded=True)
    assert prices() == (np.repeat(hours, 4) if counts else quarters).tolist()
