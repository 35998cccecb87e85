"""What the reproductions of the shrinkage and Danish models share."""

from collections.abc import Sequence
from datetime import date

from benchmarks.support.harness import Bench, reference_data
from dayahead.markets.zones import find_zone
from dayahead.models.base import Model
from dayahead.models.information.history import History
from dayahead.models.registry import parse_model
from dayahead.pipeline.forecasting.histories import read_history
from dayahead.store.warehouse import Warehouse
from dayahead.store.zones import known_zones

# The open benchmark of Lago et al. (2021): each market's zone and its 728 test days.
OPEN_BENCHMARK = {
    "DE": ("DE-AT-LU", date(2016, 1, 4), date(2017, 12, 31)),
    "NP": ("NP-SYS", date(2016, 12, 27), date(2018, 12, 24)),
}


def import_open_benchmark(bench: Bench, market: str) -> tuple[str, date, date]:
    zone, first, last = OPEN_BENCHMARK[market]
    bench.run("import", reference_data() / "epf-benchmark" / f"{market}.csv", "--zone", zone)
    return zone, first, last


def backfill_errors(
    bench: Bench, zone: str, models: Sequence[str], first: date, last: date, inputs: str = "gate"
) -> list[float]:
    """Backfill through the command, and return each model's MAE, be it of price, load or wind."""
    if not models:
        return []
    options = [word for model in models for word in ("--model", model)]
    bench.run("backfill", zone, *options, "--start", first, "--end", last, "--inputs", inputs)
    rows = bench.sql(
        f"""SELECT model, avg(abs(error)) AS mae
        FROM (FROM forecast_errors UNION ALL BY NAME FROM series_forecasts)
        WHERE zone = '{zone}' AND inputs = '{inputs}' AND horizon = 1
            AND delivery_day BETWEEN '{first}' AND '{last}'
        GROUP BY model"""
    )
    errors = {row["model"]: row["mae"] for row in rows}
    return [errors[parse_model(model).label] for model in models]


def compared(published: float, measured: float, digits: int = 3) -> tuple[str, str, str]:
    return f"{published:.{digits}f}", f"{measured:.{digits}f}", f"{measured / published - 1:+.1%}"


def stored_history(bench: Bench, code: str, model: Model, through: date) -> History:
    snapshot = Warehouse(bench.warehouse).snapshot()
    return read_history(snapshot, find_zone(code, known_zones(snapshot)), model.needs(), through)
