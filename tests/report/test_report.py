import html
import json
import re
from datetime import timedelta

import pytest

from dayahead import frames
from dayahead.report import write_report
from tests.stored_forecasts import DAY, Banded, forecast_file, issue
from tests.support import batch, contents, report_summary, store, wavy


def read(path):
    """The page's words, and its figures by card."""
    page = path.read_text("utf-8")
    figures = json.loads(re.search(r'id="figures">(.*?)</script>', page)[1])
    body = page[page.index("<body>") : page.index("<script")]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split()), figures


def test_the_same_data_give_the_same_bytes_in_one_file(market, filled, cli, tmp_path):
    path = market.root / "reports" / "DE-LU.html"
    assert cli("report", "de-lu").out == f"{path}\n"
    before = contents(market.root)
    cli("report", "DE-LU")
    assert contents(market.root) == before
    assert list(path.parent.iterdir()) == [path]
    elsewhere = write_report(filled, "DE-LU", tmp_path / "new" / "page.html")
    assert elsewhere.read_bytes() == path.read_bytes()


def test_the_page_shows_the_warehouses_numbers(market):
    words, figures = read(write_report(market, "DE-LU"))
    where = {"warehouse": market.root}
    forecast = frames.forecasts("DE-LU", DAY, **where)["banded"]
    assert f"Base {forecast.mean():.2f}" in words
    assert "this day has 25 hours" in words
    for row in frames.leaderboard("DE-LU", **where).query("horizon == 1").itertuples():
        assert f"{row.rank}. {row.model} {row.mae:.2f} {row.rmse:.2f} {row.bias:+.2f}" in words

    fan = {trace["name"]: trace for trace in figures["forecast"][0]["data"]}
    assert fan["banded"]["x"][2:5] == ["02:00", "02:00 again", "03:00"]
    assert fan["banded"]["y"][:-1] == pytest.approx(forecast.tolist(), rel=1e-5)
    quantiles = frames.quantiles("DE-LU", "banded", DAY, **where)
    assert fan["90% band"]["y"][:-1] == pytest.approx(quantiles[0.95].tolist(), rel=1e-5)
    assert fan["90% band"]["customdata"][:-1] == pytest.approx(quantiles[0.05].tolist(), rel=1e-5)

    recent = {trace["name"]: trace for trace in figures["recent"][0]["data"]}
    query = "FROM jumps WHERE sign > 0 AND delivery_day > ? ORDER BY start_utc"
    jumps = frames.query(query, [DAY - timedelta(days=14)], **where)["start_local"]
    assert recent["jump up"]["x"] == jumps.dt.strftime("%Y-%m-%d %H:%M").tolist()
    assert figures["variables"][0]["data"][0]["x"] == [100, 25]


def test_the_heat_map_says_who_is_better(market):
    issue(market, Banded(shift=300), DAY - timedelta(days=20), DAY)
    page = write_report(market, "DE-LU").read_text("utf-8")
    assert 'heat better sure" title="naive is better than banded:shift=300.0"' in page
    assert 'heat worse sure" title="banded:shift=300.0 is worse than naive"' in page


def test_what_a_trader_must_know_is_said_first(market):
    issue(market, "naive", DAY, daily=True)
    store(market, batch(wavy(73), DAY))
    issue(market, "persistence", DAY + timedelta(days=1), daily=True)
    words, figures = read(write_report(market, "DE-LU"))
    assert "The newest forecast is 1 day behind the prices." in words
    assert "No forecast for 2024-10-28 from naive, which ran the day before." in words
    assert "after the gate closed" in words
    assert [trace["name"] for trace in figures["forecast"][0]["data"]] == [
        "persistence",
        "auction price",
    ]


def test_published_inputs_are_kept_apart_and_flagged(market, cli, tmp_path):
    assert (
        "no price forecasts from published"
        in read(write_report(market, "DE-LU", None, "published"))[0]
    )
    path = forecast_file(tmp_path / "f.csv", DAY, DAY, f=[1.0] * 20 + [None] * 5)
    options = ["--zone", "DE-LU", "--model", "paper", "--inputs", "published", "--horizon", 3]
    cli("import-forecasts", path, *options)
    assert "paper" not in read(write_report(market, "DE-LU"))[0]
    words = read(write_report(market, "DE-LU", None, "published"))[0]
    assert "come out after bidding closes" in words
    assert "Forecast for Sunday 27 October 2024 By imported:paper" in words


def test_a_zone_with_nothing_says_what_to_do(filled, tmp_path):
    words, figures = read(write_report(filled, "FR", tmp_path / "page.html"))
    assert "FR has no prices yet. dayahead ingest" in words
    assert figures == {}
    assert "FR has no prices yet" in report_summary(filled, "FR")


def test_an_output_that_is_no_file_is_refused(filled, cli, tmp_path):
    (tmp_path / "file").touch()
    for output in tmp_path, tmp_path / "file" / "page.html":
        result = cli("report", "FR", "--output", output, "--warehouse", filled.root)
        assert result.status == 1
        assert result.err.startswith(f"Error: Cannot write the report to {output}")
