"""`dayahead demo`."""

import logging
import shlex
import sys
from datetime import timedelta
from pathlib import Path

from flows.cli.forecasting import print_forecasts
from flows.cli.options import WarehouseOption
from flows.cli.querying import print_query
from flows.server.connecting import connected

_BACKFILL_DAYS = 14

_SECTIONS = {
    "Recent spikes: prices far from their usual level": """
        SELECT strftime(start_local, '%Y-%m-%d %H:%M') AS start, minutes, price,
            round(usual, 2) AS usual, round(statistic, 1) AS statistic
        FROM spike_events WHERE zone = 'DEMO' ORDER BY start_utc DESC LIMIT 6
    """,
    "Recent jumps: what the model arx-j-cj did not expect": """
        SELECT strftime(jumps.start_local, '%Y-%m-%d %H:%M') AS start, price, sign,
            round(statistic, 1) AS statistic, cojump
        FROM jumps JOIN prices USING (zone, start_utc)
        WHERE zone = 'DEMO' AND model = 'arx-j-cj' ORDER BY start_utc DESC LIMIT 6
    """,
    "Realized variance, and the tests that found a jump in the day": """
        SELECT delivery_day, round(any_value(rv)) AS rv,
            string_agg(test, ' ' ORDER BY test) FILTER (jump) AS jump_found_by
        FROM realized_volatility WHERE zone = 'DEMO' AND series = 'price'
        GROUP BY delivery_day ORDER BY delivery_day DESC LIMIT 5
    """,
    "Tomorrow's realized variance, in (EUR/MWh)^2": """
        SELECT model, delivery_day, round(forecast) AS forecast FROM volatility_forecasts
        WHERE zone = 'DEMO' QUALIFY delivery_day = max(delivery_day) OVER () ORDER BY model
    """,
    "Mean absolute error over the backfilled days": """
        SELECT model, round(avg(abs(error)), 2) AS mae FROM forecast_errors
        WHERE zone = 'DEMO' AND horizon = 1 GROUP BY model ORDER BY mae
    """,
}
_QUERIES = (
    "FROM tomorrow WHERE zone = 'DEMO' AND model = 'ensemble'",
    "FROM leaderboard WHERE zone = 'DEMO'",
    "FROM spikes WHERE zone = 'DEMO' ORDER BY start_utc DESC LIMIT 5",
    "FROM cojump_days WHERE zone = 'DEMO' ORDER BY delivery_day DESC LIMIT 5",
    "FROM price_probabilities WHERE zone = 'DEMO' ORDER BY start_utc DESC LIMIT 24",
    "SELECT start_utc, value, reason FROM quarantine WHERE zone = 'DEMO'",
)


def demo(warehouse: WarehouseOption = None) -> None:
    """Run the whole pipeline on the simulated zone DEMO, with no network."""
    say = logging.getLogger("dayahead").info
    say("Simulating the zone DEMO. The first run also compiles the solvers, which takes a while.")
    from dayahead.models.registry import DAILY_MODELS
    from dayahead.pipeline.intake.demo import demo_zone, load_demo
    from dayahead.store.warehouse import Warehouse
    from flows.backfill import backfill
    from flows.daily import daily

    store, today = Warehouse(warehouse), demo_zone().today()
    tomorrow, start = today + timedelta(days=1), today - timedelta(days=_BACKFILL_DAYS - 1)
    loaded = load_demo(store, tomorrow)
    stored, bad = (
        sum(each.new for each in loaded),
        sum(sum(e.quarantined.values()) for e in loaded),
    )
    say(f"DEMO: {stored:,} new values validated and stored, {bad} in quarantine")
    with connected():
        backfill(["DEMO"], list(DAILY_MODELS), start, today, warehouse=str(store.root))
        outcomes = daily(["DEMO"], tomorrow, offline=True, warehouse=str(store.root))

    print("\nDEMO is a simulated zone. Its numbers say nothing about any real market.")
    print_forecasts(store, outcomes)
    with store.connect() as connection:
        for title, query in _SECTIONS.items():
            print_query(connection, query, title=title)
    command = _own_command() + (f" --warehouse {shlex.quote(str(warehouse))}" if warehouse else "")
    print("\nTry next:")
    for query in _QUERIES:
        print(f'  {command} sql "{query}"')
    print(f"  {command} status")
    print(f"Open {store.root / 'reports' / 'DEMO.html'} in a browser,")
    print(f"or {store.root / 'dayahead.duckdb'} in any DuckDB client.")


def _own_command() -> str:
    """As the user can type it: after `make demo` it is not on the PATH."""
    program = Path(sys.argv[0])
    return shlex.quote(str(program)) if program.parts[0] == ".venv" else "dayahead"


COMMANDS = {"demo": demo}
