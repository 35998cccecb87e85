"""EPEX SPOT's licensed files. It has no service to answer for."""

from dayahead.markets import clock
from dayahead.markets.zones import builtin_zones

_AREAS = {"DE-LU": "germany_luxembourg", "NL": "netherlands", "FR": "france", "AT": "austria"}
_HOURS = ["1", "2", "3A", "3B", *map(str, range(4, 25))]


def auction_file(market, zone, first, last, minutes=None):
    """Newest day first, in the products of the auction on the first day."""
    minutes = minutes or builtin_zones()[zone].auction_minutes(first)
    per_hour = 60 // minutes
    parts = [f" Q{part + 1}" for part in range(per_hour)] if per_hour > 1 else [""]
    products = [f"Hour {hour}{part}" for hour in _HOURS for part in parts]
    lines = [
        f"# 01/01/2026 01:00:00 PM: Prices - EPEX Spot Market Auction - {_AREAS[zone]}"
        " - Currency: EUR",
        ",".join(["Delivery day", *products, "Minimum", "Rush Hour", "Baseload"]),
    ]
    for day in reversed(clock.day_range(first, last).tolist()):
        cells = [f"{value:.2f}" for value in market.values(zone, "price", day, day, minutes)[2]]
        if cells:
            # The hours that the day lacks: 3B, and in spring 3A before it.
            lacking = len(products) - len(cells)
            cells[4 * per_hour - lacking : 4 * per_hour - lacking] = [""] * lacking
            lines.append(",".join([f"{day:%d/%m/%Y}", *cells, "1.00", "2.00", "3.00"]))
    return "\n".join([*lines, ""]).encode()
