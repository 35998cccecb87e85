"""A column's values in the unit that the warehouse keeps for its series."""

from collections.abc import Sequence

import numpy as np

from dayahead.arrays import Floats, Instants, Ints
from dayahead.markets import clock
from dayahead.markets.series import series_kind
from dayahead.markets.zones import Zone
from dayahead.reading.plain.units import PowerUnit, money_unit


def is_main_price(series: str, all_series: Sequence[str]) -> bool:
    """Whether --unit and the title's unit are meant for this series, and not for another."""
    return series_kind(series).unit is None or len(all_series) == 1


def price_unit(texts: Sequence[str], usual: str, series: str) -> str | None:
    """The unit in the first of the texts to name one."""
    if "/" not in usual and series_kind(series).unit is None:
        usual = "/MWh"
    return next(filter(None, (money_unit(text, usual) for text in texts)), None)


def in_megawatts(
    values: Floats, unit: PowerUnit, starts: Instants, minutes: Ints, zone: Zone
) -> Floats:
    """The mean power."""
    if unit.is_energy:
        values = values / _hours(starts, minutes, zone.timezone)
    return values * unit.size


def _hours(starts: Instants, minutes: Ints, timezone: str) -> Floats:
    hours = minutes / 60
    whole = minutes == clock.WHOLE_DAY
    ends = clock.midnights(clock.delivery_days(starts[whole], timezone) + 1, timezone)
    hours[whole] = (ends - starts[whole]) / np.timedelta64(1, "h")
    return hours
