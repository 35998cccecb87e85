"""What every parser takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from dayahead.markets.batch import Batch
from dayahead.markets.zones import Zone, builtin_zones

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal[".", ","]


@dataclass(frozen=True)
class Document:
    """The bytes of one file or reply, as they go into the raw archive."""

    name: str  # a file's name or a request's description, for messages; never holds a secret
    content: bytes
    # What a reply does not say about itself, such as its zone. Archived with it, for re-parsing.
    context: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about a file. Archived with it, for re-parsing."""

    zone: Zone | None = None
    timezone: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # (header, series)
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    unit: str | None = None  # of the price columns
    power_unit: str | None = None  # of a plain table's quantities, such as GW
    where: tuple[tuple[str, str], ...] = ()  # (header, value)
    # The warehouse's zones, with the user's overrides. Given while reading, and never archived.
    zones: Mapping[str, Zone] | None = field(default=None, compare=False, repr=False)

    def zone_coded(self, code: str) -> Zone | None:
        if self.zone and self.zone.code == code:
            return self.zone
        return (self.zones or builtin_zones()).get(code)


@dataclass(frozen=True)
class Reading:
    """What was understood of one document."""

    name: str
    format: str  # for the user, such as "ENTSO-E XML"
    batches: tuple[Batch, ...]
    notes: tuple[str, ...] = ()  # for the user: what was assumed, converted or passed over
    columns: tuple[str, ...] = ()  # the headers and positions that --column can name
    # Why a new import is refused. What was once accepted stays readable from the archive.
    doubts: tuple[str, ...] = ()
