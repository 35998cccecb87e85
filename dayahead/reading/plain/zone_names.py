"""What tables call the zones: by their codes, by a publisher's, or by their countries."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from holidays.registry import COUNTRIES

from dayahead.markets.zones import Zone, builtin_zones, match_zone

_NORDIC = ("DK", "FI", "NO", "SE")
_OTHER_NAMES = {"CZ": ("Czech Republic",), "DE": ("Deutschland",), "NL": ("The Netherlands",)}


@dataclass(frozen=True)
class ZoneNames:
    zones: Mapping[str, Zone]
    aliases: Mapping[str, str] = field(default_factory=dict)  # such as EIC codes, with their zones

    def coded(self, text: str) -> Zone | None:
        return match_zone(text, self.zones) or match_zone(tidy(text), self.zones)

    def meant_by(self, text: str, among: Collection[str] = ()) -> tuple[Zone, ...]:
        """Its zone, or the zones that followed each other under that name, the newest first."""
        if zone := self.coded(text):
            return (zone,)
        name = _letters(text)
        if name in ("system", "sys") and any(map(self._is_nordic, among)):
            name = "npsys"
        return self._by_name.get(name, ())

    def _is_nordic(self, text: str) -> bool:
        zone = self.coded(text)
        return zone is not None and zone.country in _NORDIC

    @cached_property
    def _by_name(self) -> dict[str, tuple[Zone, ...]]:
        known = [self.zones[code] for code in builtin_zones() if code in self.zones]
        names = {name: (zone,) for zone in known for name in (zone.code, zone.name)}
        names |= {name: (self.zones[to],) for name, to in self.aliases.items() if to in self.zones}
        by_name: dict[str, tuple[Zone, ...]] = {_letters(name): to for name, to in names.items()}
        for name, country, *codes in COUNTRIES.values():
            own = [zone for zone in known if builtin_zones()[zone.code].country == country]
            if sum(zone.last_day is None for zone in own) == 1:
                own.sort(key=lambda zone: zone.last_day or date.max, reverse=True)
                spellings = (name, country, *codes, *_OTHER_NAMES.get(country, ()))
                by_name |= dict.fromkeys(map(_letters, spellings), tuple(own))
        by_name.pop("", None)
        return by_name


def tidy(code: str) -> str:
    return code.removeprefix("BZN|").replace("_", "-")


def _letters(text: str) -> str:
    return re.sub(r"\bbzn\b|[\W_]", "", text.casefold())
