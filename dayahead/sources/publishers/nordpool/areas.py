"""Nord Pool's names for our zones."""

import re

SOURCE = "nordpool"
# The areas whose grid operators report load and production to Nord Pool.
NORDIC_AND_BALTIC = (
    *("DK1", "DK2", "FI", "NO1", "NO2", "NO3", "NO4", "NO5"),
    *("SE1", "SE2", "SE3", "SE4", "EE", "LT", "LV"),
)
SYSTEM = "NP-SYS"
PORTAL_AREAS = {zone: zone for zone in (*NORDIC_AND_BALTIC, "AT", "BE", "BG", "FR", "NL", "PL")} | {
    "DE-LU": "GER",
    "RO": "TEL",
    SYSTEM: "SYSTEM",
}
# The legacy files name Norway's zones by towns, two of which lie in NO3.
_OTHER_NAMES = {
    "SYS": SYSTEM,
    "DELU": "DE-LU",
    "OSLO": "NO1",
    "KRSAND": "NO2",
    "MOLDE": "NO3",
    "TRHEIM": "NO3",
    "BERGEN": "NO5",
}
_ZONES = {area: zone for zone, area in PORTAL_AREAS.items()} | _OTHER_NAMES


def zone_of(area: str) -> str | None:
    name = re.sub("[^A-Z0-9]", "", area.upper())
    # The last letter of Tromsø is garbled in a different way by each program that saved the file.
    return "NO4" if re.fullmatch("TROMS(O|OE|OSLASH)?", name) else _ZONES.get(name)
