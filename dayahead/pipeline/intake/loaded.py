"""The account that a load gives of itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date


@dataclass
class Loaded:
    """What became of one source's values of one series."""

    zone: str
    series: str
    source: str
    unit: str
    days: tuple[date, date] | None = None  # of the rows that passed
    minutes: tuple[int, ...] = ()
    new: int = 0
    revised: int = 0
    unchanged: int = 0
    quarantined: Mapping[str, int] = field(default_factory=dict)  # by rule
    warnings: list[str] = field(default_factory=list)
    changing_documents: frozenset[str] = frozenset()
