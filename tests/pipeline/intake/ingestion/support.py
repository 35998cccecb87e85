import gzip
from datetime import timedelta

from tests.standin.entsoe import asked_range
from tests.standin.fixtures import NOW
from tests.standin.market import Market

TODAY = NOW.date()
TOMORROW = TODAY + timedelta(days=1)


def ago(days):
    return TODAY - timedelta(days=days)


def query(warehouse, sql):
    with warehouse.connect() as connection:
        return connection.sql(sql).fetchall()


def stored(warehouse, series="price", column="value"):
    sql = f"SELECT {column} FROM observations WHERE series = '{series}' ORDER BY start_utc"
    return [cell for (cell,) in query(warehouse, sql)]


def true(first, last, zone="DE-LU", series="price"):
    return Market().values(zone, series, first, last)[2].tolist()


def entsoe_days(standin):
    """The first and last delivery day of each request."""
    ranges = map(asked_range, standin.asked("entsoe"))
    return [((begin + timedelta(hours=2)).date(), end.date()) for begin, end in ranges]


def archived(warehouse):
    return [gzip.decompress(path.read_bytes()) for path in warehouse.root.rglob("*.gz")]
