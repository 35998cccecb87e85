"""JSON records as a table."""

from typing import Any

import numpy as np
import pyarrow as pa

from dayahead.reading.files.grid import Grid, check_size


def read_records(name: str, json: Any) -> Grid | None:
    """From an array of objects, or an object with one such array. Record n counts as line n."""
    arrays = json.values() if isinstance(json, dict) else [json]
    tables = [one for one in arrays if _is_table(one)]
    if len(tables) != 1:
        return None
    (records,) = tables
    keys = dict.fromkeys(key for record in records for key in record)
    check_size(name, len(records), len(keys))
    columns = [[key, *(record.get(key) for record in records)] for key in keys]
    cells = [pa.array(map(_text, column), pa.large_string()) for column in columns]
    typed = [np.array([type(cell) in (float, int) for cell in column]) for column in columns]
    return Grid.of(name, cells, np.arange(len(records) + 1), typed=typed)


def _is_table(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(one, dict) for one in value)


def _text(value: Any) -> str:
    return "" if value is None else str(value).encode(errors="replace").decode()
