from datetime import UTC, date, datetime

import numpy as np
import pytest

from dayahead.errors import UnreadableError
from dayahead.markets import clock
from dayahead.network.outcomes import Outage
from tests.sources.support import names, only, read, rows
from tests.standin.jepx import AREAS, HEADER, spot_summary
from tests.standin.market import Market, true_values
from tests.standin.server import Response

DAY = date(2024, 10, 27)
TEXT = spot_summary(Market(ahead_of_time=True), DAY, DAY)


def with_cell(line, column, text):
    lines = [row.split(",") for row in TEXT.split("\r\n")]
    lines[line][column] = text
    return "\r\n".join(map(",".join, lines))


@pytest.mark.parametrize("encoding", ["cp932", "utf-8", "utf-8-sig", "utf-16"])
def test_every_area_is_read_in_yen_per_kwh_from_tokyo_midnight(encoding):
    reading = read(TEXT.encode(encoding))
    assert names(reading) == sorted((zone, "price") for zone in ("JP-SYSTEM", *AREAS))
    for batch in reading.batches:
        assert (batch.unit, len(batch)) == ("JPY/kWh", 48)
        assert rows(batch)[0][:2] == ("2024-10-26T15:00", 30)
        assert batch.value.tolist() == true_values(batch.zone, "price", batch.start_utc).tolist()


def test_the_older_layout_has_averages_and_costs_that_are_no_prices():
    extra = ["スポット・時間前平均価格(円/kWh)", "回避可能原価東京(円/kWh)"]
    header = ",".join(["年月日", *HEADER[1:15], "", *extra, "α上限値×スポット"])
    older = read(f"{header}\n{TEXT.partition(chr(10))[2]}".encode("cp932"))
    assert list(map(rows, older.batches)) == list(map(rows, read(TEXT).batches))


def test_an_empty_cell_is_missing_and_a_zero_is_a_price():
    assert len(only(read(with_cell(1, 8, "")), "price", "JP-TOKYO")) == 47
    assert only(read(with_cell(1, 8, "0.00")), "price", "JP-TOKYO").value[0] == 0


def test_a_cell_that_is_no_number_is_rejected_with_its_place():
    batch = only(read(with_cell(2, 8, "inf")), "price", "JP-TOKYO")
    assert len(batch) == 47
    assert "line 3" in batch.rejected[0].reason


def test_zone_picks_one_area_and_an_absent_one_is_an_error():
    assert names(read(TEXT, zone="JP-KANSAI")) == [("JP-KANSAI", "price")]
    with pytest.raises(UnreadableError, match=r"holds JP-CHUBU.*not FR"):
        read(TEXT, zone="FR")


def test_options_cannot_change_the_clock_or_the_unit():
    reading = read(TEXT, timezone="UTC")
    assert rows(reading.batches[0])[0][0] == "2024-10-26T15:00"
    assert "--timezone" in reading.notes[0]
    with pytest.raises(UnreadableError, match="is in JPY/kWh"):
        read(TEXT, unit="JPY/MWh")


def test_joined_files_repeat_their_header():
    both = TEXT + TEXT.replace("2024/10/27", "2024/10/28")
    assert len(read(both).batches[0]) == 96


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_cell(5, 1, "49"), "line 6.*not an interval of that day"),
        (with_cell(5, 1, "0"), "line 6.*not an interval of that day"),
        (with_cell(5, 0, "2024/13/45"), "line 6.*not a date"),
        (with_cell(5, 5, "12,50"), "line 6.*beyond the last header"),
        (TEXT[: TEXT.index("2024/10/27,30,") + 34], "truncated"),
        (TEXT[: TEXT.index("2024/10/27,30,") - 3], "truncated"),
        (",".join(HEADER), "no rows"),
        (TEXT.replace("円/kWh", "円/MWh"), "no system or area price in yen per kWh"),
    ],
    ids=range(8),
)
def test_damage_is_refused(content, message):
    with pytest.raises(UnreadableError, match=message):
        read(content)


@pytest.fixture
def spring(standin):
    standin.change("jepx", first_day=date(2025, 3, 30))
    return standin


def test_the_file_is_chosen_by_the_fiscal_year_of_the_delivery_day(spring, download, monkeypatch):
    monkeypatch.setattr(clock, "now", lambda: datetime(2025, 4, 2, 0, tzinfo=UTC))
    batches = download("jepx", "JP-TOKYO", "price", date(2025, 3, 31), date(2025, 4, 1))
    files = [request.form()["file"] for request in spring.asked("jepx")]
    assert files == ["spot_summary_2024.csv", "spot_summary_2025.csv"]
    assert [batch.start_utc[0] for batch in batches] == [
        np.datetime64("2025-03-29T15:00"),
        np.datetime64("2025-03-31T15:00"),
    ]


@pytest.mark.parametrize("reply", [None, Response("Not Found", 404), Response("<html></html>")])
def test_the_next_year_may_have_no_file_before_its_first_auction(
    spring, download, monkeypatch, reply
):
    monkeypatch.setattr(clock, "now", lambda: datetime(2025, 3, 31, 0, tzinfo=UTC))
    spring.script("jepx", reply)
    assert download("jepx", "JP-TOKYO", "price", date(2025, 4, 1), date(2025, 4, 1)) == []


def test_a_changed_address_is_an_outage_that_a_setting_mends(standin, download, monkeypatch):
    standin.always("jepx", lambda request: Response(*moved(request)))

    def moved(request):
        return (TEXT, 200) if request.path == "/new/_download.php" else ("Not Found", 404)

    with pytest.raises(Outage, match="404"):
        download("jepx", "JP-TOKYO", "price", DAY, DAY)
    monkeypatch.setenv("DAYAHEAD_JEPX_URL", f"{standin.url}/jepx/new")
    assert len(download("jepx", "JP-TOKYO", "price", DAY, DAY)[0]) == 48


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("", "empty"),
        ("<html><title>Maintenance</title></html>", "HTML page"),
        ("date,price\n2024-10-27,1\n", "no header row"),
        (TEXT[: TEXT.index("2024/10/27,30,")], "truncated"),
    ],
    ids=range(4),
)
def test_status_200_without_the_whole_file_is_refused(standin, download, body, message):
    standin.script("jepx", Response(body))
    with pytest.raises(UnreadableError, match=message):
        download("jepx", "JP-TOKYO", "price", DAY, DAY)
