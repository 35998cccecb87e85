"""Which auction a price comes from. Germany and Austria have two, in one document."""

from dataclasses import replace

import numpy as np

from dayahead.markets import clock
from dayahead.markets.batch import Batch
from dayahead.markets.zones import builtin_zones
from dayahead.sources.common.parsing import flat_days
from dayahead.sources.publishers.entsoe.areas import areas

SEQUENCES = {"price": 1, "exaa_price": 2}


def by_auction(prices: Batch, sequence: int | None, notes: list[str]) -> list[Batch]:
    """Sequence 1 is the coupled auction, and 2 is EXAA's, which never stands in for it."""
    has_exaa = prices.zone in areas() and areas()[prices.zone].exaa
    if sequence is None and has_exaa:
        return _by_resolution(prices, notes)
    if sequence in (None, SEQUENCES["price"]):
        return [prices]
    if sequence == SEQUENCES["exaa_price"] and has_exaa:
        return [replace(prices, series="exaa_price")]
    notes.append(f"Passed over: {prices.zone} auction {sequence}, which is not the coupled one.")
    return []


def _by_resolution(prices: Batch, notes: list[str]) -> list[Batch]:
    """Older documents have no sequence. While the coupled auction was hourly, the step tells."""
    zone = builtin_zones()[prices.zone]
    days = clock.delivery_days(prices.start_utc, zone.timezone)
    is_exaa = (prices.minutes == 15) & (days < np.datetime64(zone.quarter_hours_from))
    is_exaa[is_exaa] = ~flat_days(prices.start_utc[is_exaa], prices.value[is_exaa], zone.timezone)
    if not is_exaa.any():
        return [prices]
    notes.append(
        f"Quarter-hourly {zone.code} prices before {zone.quarter_hours_from} are EXAA's auction, "
        "and are read as exaa_price."
    )
    exaa = replace(prices.take(is_exaa), series="exaa_price", rejected=())
    return [prices.take(~is_exaa), exaa]
