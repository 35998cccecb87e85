"""The tables that are brought up to date after forecasting."""

from collections.abc import Sequence
from pathlib import Path

from dayahead.models.base import Model


def follow_up(warehouse: Path, zone: str, models: Sequence[Model], daily: bool = False) -> None:
    pass
