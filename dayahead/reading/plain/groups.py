"""Tables whose rows name their zone or series, split into one group of rows for each."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.errors import UsageError, unknown
from dayahead.markets.zones import Zone, find_zone, match_zone
from dayahead.reading.files import Column, Grid
from dayahead.reading.plain.headers import has_role


@dataclass(frozen=True)
class Group:
    zone: Zone
    label: str | None  # what the column of series says, where there is one
    unit: str  # what the columns of units say
    rows: Ints


def column_for(body: Grid, role: str) -> Column | None:
    return next((column for column in body.columns if has_role(column.header, role)), None)


def groups(body: Grid, chosen: Zone | None, zones: Mapping[str, Zone]) -> Iterator[Group]:
    blank = pd.Series("", index=range(len(body)), dtype="str")
    zone_column, series_column = column_for(body, "zone"), column_for(body, "series")
    units = [column.text for column in body.columns if has_role(column.header, "unit")]
    keys = pd.DataFrame(
        {
            "zone": blank if zone_column is None else zone_column.text,
            "label": blank if series_column is None else series_column.text,
            "unit": _units(units) if units else blank,
        }
    )
    by_code = _zones(body.origin, keys["zone"].unique().tolist(), chosen, zones)
    for first, rows in _split(keys):
        code, label, unit = keys.iloc[first]
        if code in by_code:
            yield Group(by_code[code], None if series_column is None else label, unit, rows)


def _units(columns: list[pd.Series]) -> pd.Series:
    """A currency and a quantity may have a column each."""
    first = columns[0]
    return first if len(columns) == 1 else first + "/" + columns[1] + "/" + first


def _split(keys: pd.DataFrame) -> Iterator[tuple[int, Ints]]:
    for rows in keys.groupby(list(keys.columns), sort=False).indices.values():
        yield int(rows[0]), np.asarray(rows, dtype=np.int64)


def _zones(
    origin: str, codes: list[str], chosen: Zone | None, zones: Mapping[str, Zone]
) -> dict[str, Zone]:
    """The zone of each code that is to be read."""
    if chosen is None:
        if codes == [""]:
            raise UsageError(f"{origin} is a plain table that names no zone. Give it with --zone.")
        try:
            return {
                code: match_zone(code, zones) or find_zone(_tidy(code), zones) for code in codes
            }
        except UsageError as error:
            raise UsageError(f"{origin}: {error}") from None
    picked = [code for code in codes if _tidy(code).casefold() == _tidy(chosen.code).casefold()]
    # A file may have its own name for its only zone, but not that of another market.
    if not picked and len(codes) == 1:
        other = match_zone(_tidy(codes[0]), zones)
        picked = codes if other is None or not chosen.name else []
    if not picked:
        raise unknown(f"zone of {origin}:", chosen.code, codes)
    return dict.fromkeys(picked, chosen)


def _tidy(code: str) -> str:
    return code.removeprefix("BZN|").replace("_", "-")
