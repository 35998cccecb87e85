"""ENTSO-E's names for the zones."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from importlib.resources import files

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document, ReadOptions


@dataclass(frozen=True)
class Area:
    eic: str
    borders: Sequence[str]
    label: str = ""
    exaa: bool = False
    last_day: date = date.max


@cache
def areas() -> Mapping[str, Area]:
    """By zone."""
    entries = tomllib.loads(files(__package__).joinpath("areas.toml").read_text("utf-8"))
    return {zone: Area(**entry) for zone, entry in entries.items()}


def zone_named(name: str) -> str | None:
    """From an EIC code, "BZN|IT-North", or a country that is one zone, as in "Austria (AT)"."""
    country = re.fullmatch(r"(?:CTY\|)?[\w ]+ \((\w\w)\)", name)
    wanted = (country[1] if country else name.removeprefix("BZN|")).casefold()
    # The country of Ireland is only a part of the zone.
    if not wanted or (country and wanted == "ie"):
        return None
    for zone, area in areas().items():
        if wanted in (zone.casefold(), area.eic.casefold(), area.label.casefold()):
            return zone
    return None


def zones_of(
    names: Collection[str], document: Document, options: ReadOptions, notes: list[str]
) -> dict[str, str]:
    """The zone of each area in a document. `--zone` supplies that of a file's only area."""
    known = {name: zone for name in names if (zone := zone_named(name))}
    strange = ", ".join(sorted(set(names) - set(known)))
    if known or not names:
        if strange:
            notes.append(f"Passed over, as no known bidding zone: {strange}.")
        return known
    if options.zone and len(names) == 1 and "source" not in document.context:
        if strange:
            notes.append(f"The area {strange} is taken as {options.zone.code}.")
        return dict.fromkeys(names, options.zone.code)
    fault = f"is about {strange}, which is no known bidding zone" if strange else "names no zone"
    raise UnreadableError(f"{document.name} {fault}. Say which it is with --zone.")
