"""SMARD's numbers ("filters") and names for its series."""

from dayahead.markets.zones import Zone

PRICE_FILTERS = {
    "DE-LU": 4169,
    "AT": 4170,
    "BE": 4996,
    "NO2": 4997,
    "DK1": 252,
    "DK2": 253,
    "FR": 254,
    "IT-NORD": 255,
    "NL": 256,
    "PL": 257,
    "CH": 259,
    "SI": 260,
    "CZ": 261,
    "HU": 262,
}
# For prices the filter picks the zone, and the region is always this.
PRICE_REGION = "DE"
# The zones that are regions too, and so have quantities.
REGIONS = ("DE-LU", "DE-AT-LU", "AT")
QUANTITY_FILTERS = {
    410: "load",
    411: "load_forecast",
    123: "wind_forecast/onshore",
    3791: "wind_forecast/offshore",
    125: "solar_forecast",
    4067: "wind/onshore",
    1225: "wind/offshore",
    1226: "hydro/reservoir+run-of-river",
    4070: "hydro/pumped storage",
}
RESOLUTIONS = {"quarterhour": 15, "hour": 60}

# The price columns of the exports, in German and English.
ZONE_NAMES = {
    "DE-LU": ("deutschland/luxemburg", "germany/luxembourg"),
    "DE-AT-LU": ("de/at/lu", "deutschland/österreich/luxemburg", "germany/austria/luxembourg"),
    "AT": ("österreich", "austria"),
    "BE": ("belgien", "belgium"),
    "CH": ("schweiz", "switzerland"),
    "CZ": ("tschechien", "czech republic"),
    "DK1": ("dänemark 1", "denmark 1"),
    "DK2": ("dänemark 2", "denmark 2"),
    "FR": ("frankreich", "france"),
    "HU": ("ungarn", "hungary"),
    "IT-NORD": ("italien (nord)", "northern italy"),
    "NL": ("niederlande", "netherlands"),
    "NO2": ("norwegen 2", "norway 2"),
    "PL": ("polen", "poland"),
    "SE4": ("schweden 4", "sweden 4"),
    "SI": ("slowenien", "slovenia"),
}


def filters(zone: Zone) -> dict[str, list[int]]:
    """The filters that add up to each series that the zone has."""
    found = {"price": [PRICE_FILTERS[zone.code]]} if zone.code in PRICE_FILTERS else {}
    for number, name in QUANTITY_FILTERS.items():
        is_landlocked = zone.code == "AT" and name.endswith("offshore")
        if zone.code in REGIONS and not is_landlocked:
            found.setdefault(name.partition("/")[0], []).append(number)
    return found
