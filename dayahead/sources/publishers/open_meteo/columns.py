"""Open-Meteo's hourly columns as the three variables, in their units and at their hours."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from dayahead.arrays import Floats, Instants
from dayahead.errors import UnreadableError
from dayahead.markets.weather import (
    HOUR,
    UNITS,
    Variable,
    Weather,
    guessed_speed_unit,
    metres_per_second,
)

# The one global model that is kept for all seven days with wind at hub height.
MODEL = "ecmwf_ifs025"
ASKED_AS: dict[Variable, str] = {
    "wind_speed": "wind_speed_100m",
    "radiation": "shortwave_radiation",
    "temperature": "temperature_2m",
}
_COLUMN = re.compile(
    r"(?P<name>wind_?speed_(?P<height>[1-9]\d*)m|temperature_2m"
    r"|(shortwave|direct|diffuse)_radiation(_instant)?)"
    r"(_previous_day(?P<day>[1-7]))?(_(?P<model>(?!previous|m(ax|in|ean)$|sum$)[a-z]\w+))?"
)
_LIMITS: dict[Variable, tuple[float, float]] = {
    "wind_speed": (0, 90),
    "radiation": (-10, 1600),
    "temperature": (-80, 60),
}
_HUB_METRES, _SHEAR = 100, 1 / 7


def is_used(header: str) -> bool:
    return _COLUMN.fullmatch(header) is not None


@dataclass(frozen=True, eq=False)
class Site:
    """One place's columns, as they came."""

    origin: str  # for messages
    latitude: float
    longitude: float
    stamps: Instants
    columns: Mapping[str, Floats]
    units: Mapping[str, str]
    notes: list[str] = field(default_factory=list)

    def weather(self, zone: str, place: str) -> list[Weather]:
        self._check_stamps()
        found = []
        for variable in UNITS:
            parts = [
                (day, *part)
                for day, named in sorted(self._by_day().items())
                if (part := self._variable(variable, named))
            ]
            if parts:
                days, starts, values = zip(*parts, strict=True)
                rows = np.concatenate(starts), np.repeat(days, len(self.stamps))
                checked = self._within_limits(variable, np.concatenate(values))
                where = self.latitude, self.longitude
                found.append(Weather(zone, place, variable, *where, *rows, checked))
        return found

    def _check_stamps(self) -> None:
        if np.isnat(self.stamps).any() or (self.stamps != self.stamps.astype("M8[h]")).any():
            raise UnreadableError(f"{self.origin}: weather is read at whole hours of UTC only.")
        if len(np.unique(self.stamps)) < len(self.stamps):
            raise UnreadableError(f"{self.origin} has an hour twice for one place.")

    def _by_day(self) -> dict[int, dict[str, str]]:
        """The header of each name. Of several models ours counts, or else the first."""
        found: dict[int, dict[str, str]] = {}
        for header in sorted(self.columns, key=lambda header: not header.endswith(MODEL)):
            if match := _COLUMN.fullmatch(header):
                found.setdefault(int(match["day"] or 0), {}).setdefault(match["name"], header)
        return found

    def _variable(
        self, variable: Variable, named: dict[str, str]
    ) -> tuple[Instants, Floats] | None:
        if variable == "radiation":
            return self._radiation(named)
        if variable == "temperature":
            header = named.get("temperature_2m")
            return (self.stamps, self._celsius(header)) if header else None
        heights = {int(re.sub(r"\D", "", n)): h for n, h in named.items() if n.startswith("wind")}
        if not heights:
            return None
        height = min(heights, key=lambda metres: abs(np.log(metres / _HUB_METRES)))
        return self.stamps, self._speed(heights[height], (_HUB_METRES / height) ** _SHEAR)

    def _radiation(self, named: dict[str, str]) -> tuple[Instants, Floats] | None:
        """On level ground. A mean is stamped at the end of its hour."""
        for kinds in ("shortwave",), ("direct", "diffuse"), ("direct",):
            for suffix, starts in ("", self.stamps - HOUR), ("_instant", self.stamps):
                headers = [named.get(f"{kind}_radiation{suffix}", "") for kind in kinds]
                if all(headers):
                    return starts, np.sum([self.columns[header] for header in headers], axis=0)
        return None

    def _celsius(self, header: str) -> Floats:
        values = self.columns[header]
        return (values - 32) / 1.8 if self.units.get(header, "").endswith("F") else values

    def _speed(self, header: str, to_hub: float) -> Floats:
        speeds, unit = self.columns[header] * to_hub, self.units.get(header)
        if np.isnan(speeds).all():
            return speeds
        if unit is None:
            unit = guessed_speed_unit(speeds)
            self.notes.append(f"No unit is named, so wind speed is taken as {unit}.")
        if (factor := metres_per_second(unit)) is None:
            raise UnreadableError(f"{self.origin}: {header} is in {unit!r}, which is no speed.")
        return speeds * factor

    def _within_limits(self, variable: Variable, values: Floats) -> Floats:
        lowest, highest = _LIMITS[variable]
        is_wild = (values < lowest) | (values > highest)
        if is_wild.any():
            self.notes.append(
                f"{self.origin}: {is_wild.sum():,} values of {variable} are left out, as outside "
                f"{lowest} to {highest} {UNITS[variable]}."
            )
        return np.where(is_wild, np.nan, values).round(2)
