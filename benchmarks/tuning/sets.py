"""The tuning sets. Each table is cut at its set's last day, and none reaches into a test period."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial

import pandas as pd

from benchmarks.support import markets
from dayahead.errors import QuarantineWarning
from dayahead.markets.series import InputSet
from dayahead.models.information.history import History
from dayahead.research.tables import history_of, zone_of

# By market, the first day that is kept for scoring. PJM, BE and FR of the open benchmark have none
# to spare, and so no entry.
FIRST_TEST_DAY = {
    "benchmark DE": date(2016, 1, 4),
    "benchmark NP": date(2016, 12, 27),
    "Germany": date(2019, 6, 27),
    "Europe": date(2025, 1, 1),
    "Finland": date(2025, 7, 1),
    "Japan": date(2020, 4, 1),
}


@dataclass(frozen=True)
class TuningSet:
    """It is scored on up to a year that ends with `last`."""

    group: str
    zone: str
    market: str
    last: date
    table: Callable[[], pd.DataFrame]
    inputs: InputSet = "gate"
    horizons: tuple[int, ...] = (1,)

    def __post_init__(self) -> None:
        if self.last >= FIRST_TEST_DAY[self.market]:
            raise ValueError(f"{self.last} lies in the test period of {self.market}")

    @property
    def name(self) -> str:
        return f"{self.group}/{self.zone}/{self.last:%Y}"

    def history(self) -> History:
        zone, table = zone_of(self.zone, None, None), self.table()
        local = table.index.tz_convert(zone.timezone) if table.index.tz else table.index
        if "issued" in table:
            issued = pd.DatetimeIndex(table["issued"]).tz_convert(zone.timezone)
            local = local.where(issued.isna(), issued)
        with warnings.catch_warnings(action="ignore", category=QuarantineWarning):
            return replace(history_of(table[local.date <= self.last], zone), through=self.last)


def _europe(
    group: str,
    zones: str,
    year: int,
    inputs: InputSet = "gate",
    horizons: tuple[int, ...] = (1,),
    **held: bool,
) -> list[TuningSet]:
    return [
        TuningSet(
            group,
            zone,
            "Europe",
            date(year, 12, 31),
            partial(markets.europe, zone, **held),
            inputs,
            horizons,
        )
        for zone in zones.split()
    ]


@cache
def tuning_sets() -> list[TuningSet]:
    published = partial(TuningSet, "published", inputs="published")
    week, june = (1, 2, 4, 7), date(2025, 6, 30)
    return [
        published("DE-AT-LU", "benchmark DE", date(2015, 12, 31), partial(markets.benchmark, "DE")),
        published("NP-SYS", "benchmark NP", date(2016, 12, 26), partial(markets.benchmark, "NP")),
        published("DE-LU", "Germany", date(2019, 6, 26), markets.germany_2015),
        *_europe("published", "ES FI NL PL", 2024, "published", renewables=True),
        *_europe("published", "BE DK1", 2023, "published", renewables=True),
        *_europe("neighbours", "CZ DK1 FR NL", 2024, "published", renewables=True, neighbours=True),
        *_europe("auction", "AT CZ DK1 ES FR HU IT-NORD NL NO2 PL SE4", 2024, exaa=True),
        *_europe("auction", "BE DK2 NO4", 2023, exaa=True),
        *_europe("auction, no load", "AT DK1 HU SE4", 2024, exaa=True, load=False),
        *_europe("auction, neighbours", "BE CZ FR PL", 2024, exaa=True, neighbours=True),
        *_europe("gate", "ES FR IT-NORD NO2 SE3", 2024),
        TuningSet("gate", "JP-SYSTEM", "Japan", date(2015, 12, 31), markets.japan),
        *_europe("week", "NL SE3", 2024, horizons=week[1:], exaa=True),
        TuningSet("issues", "FI", "Finland", june, markets.finland, horizons=week),
        TuningSet(
            "issues, long", "FI", "Finland", june, partial(markets.finland, True), horizons=week
        ),
    ]
