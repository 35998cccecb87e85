from dataclasses import replace
from datetime import timedelta

import pytest

from dayahead import frames
from dayahead.markets.simulation import simulate
from dayahead.report import write_report
from tests.report.test_report import read
from tests.stored_forecasts import DAY, issue
from tests.support import DE, store


def test_it_is_that_of_the_issued_forecast_whatever_comes_later(warehouse, cli):
    """Quarter-hours on a day of 25 hours."""
    where = {"warehouse": warehouse.root}
    price, load, *_ = simulate(DE, DAY - timedelta(days=40), DAY, 15)
    own = replace(load, series="x_wind-north", value=load.value[::-1].copy())
    store(warehouse, price.take(slice(-100)), load, own)
    issue(warehouse, "ensemble", DAY, daily=True)

    def shown():
        words, figures = read(write_report(warehouse, "DE-LU"))
        return words[words.index("Why this forecast?") : words.index("The last two")], figures[
            "why"
        ]

    sums = frames.query(
        """SELECT sum(amount) AS total, any_value(price) AS price FROM forecast_explanations
        JOIN (SELECT date_trunc('hour', start_utc) AS start_utc, avg(price) AS price
            FROM forecasts GROUP BY ALL) USING (start_utc) GROUP BY start_utc""",
        **where,
    )
    assert len(sums) == 25
    assert sums["total"].tolist() == pytest.approx(sums["price"].tolist())
    words, [figure] = first = shown()
    assert f"Forecast {sums['price'].mean():.2f}" in words
    assert "It had no input for: sun, earlier auction." in words
    assert "x_wind-north wind the day's values" in words
    assert figure["data"][0]["x"][2:4] == ["02:00", "02:00 again"]

    store(warehouse, replace(load, value=load.value * 1.1))
    issue(warehouse, "ensemble", DAY)
    assert cli("compact").status == cli("verify").status == 0
    assert shown() == first
    issue(warehouse, "ensemble", DAY, daily=True)
    assert shown() != first
    assert len(frames.query("FROM forecast_inputs", **where)) == 3
