"""Where a zone's weather is read: at its turbines, its panels and its people."""

import tomllib
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import Annotated, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from dayahead.markets.weather import Variable

_Places = tuple[
    tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]], ...
]
_KINDS: dict[str, Variable] = {
    "wind": "wind_speed",
    "offshore": "wind_speed",
    "solar": "radiation",
    "people": "temperature",
}
# What moves a price across a border.
NEIGHBOURS_VARIABLES: tuple[Variable, ...] = ("wind_speed", "radiation")


class Point(NamedTuple):
    latitude: float
    longitude: float
    is_at_sea: bool = False

    @property
    def name(self) -> str:
        return f"{self.latitude:.2f},{self.longitude:.2f}" + (" sea" if self.is_at_sea else "")


class ZoneWeather(BaseModel):
    """An entry of points.toml, or a user's `[ZONE.weather]`. Places are (latitude, longitude)."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    wind: _Places = ()
    offshore: _Places = ()
    solar: _Places = ()
    people: _Places = ()
    neighbours: tuple[str, ...] = ()  # zones whose wind and sun count too
    # Take imported weather that no gate knew as if it had. For studies only.
    hindsight: bool = False

    def points(self, variable: Variable) -> list[Point]:
        found = (
            Point(round(latitude, 2), round(longitude, 2), kind == "offshore")
            for kind, measured in _KINDS.items()
            if measured == variable
            for latitude, longitude in getattr(self, kind)
        )
        return list(dict.fromkeys(found))


@cache
def builtin_weather() -> Mapping[str, ZoneWeather]:
    entries = tomllib.loads(files(__package__).joinpath("points.toml").read_text("utf-8"))
    for entry in entries.values():
        for part in entry.pop("parts", ()):
            for kind in _KINDS:
                entry[kind] = [*entry.get(kind, ()), *entries[part].get(kind, ())[:1]]
    return {code: ZoneWeather(**entry) for code, entry in entries.items()}
