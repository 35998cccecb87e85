"""Which series are made of which weather."""

import re

from dayahead.markets.weather import Variable

# The operator's forecast that each variable is turned into, where the zone has it.
TARGETS: dict[Variable, str] = {
    "wind_speed": "wind_forecast",
    "radiation": "solar_forecast",
    "temperature": "load_forecast",
}
INDEX_PREFIX = "x_weather_"
_INDICES: dict[Variable, str] = {
    "wind_speed": "wind",
    "radiation": "sun",
    "temperature": "temperature",
}
_OWN: dict[Variable, str] = {
    "wind_speed": "wind_?speed",
    "radiation": "((shortwave|direct|global|solar)_)?(radiation|irradiance)",
    "temperature": "temp(erature)?",
}


def index_name(variable: Variable, neighbour: str = "") -> str:
    """What stands in for the operator's forecast in a zone that has none."""
    place = re.sub(r"[^\w-]", "_", neighbour)
    return f"{INDEX_PREFIX}{_INDICES[variable]}" + (f"_{place}" if place else "")


def variable_of(series: str) -> Variable | None:
    """Of a user's own series whose name says that it is weather, such as x_wind_speed_north."""
    return next(
        (name for name, text in _OWN.items() if re.fullmatch(f"(?i)x_{text}([-_].*)?", series)),
        None,
    )


def draws_on_weather(need: str) -> bool:
    return need == "x_*" or need.startswith(INDEX_PREFIX) or need.split("@")[0] in TARGETS.values()
