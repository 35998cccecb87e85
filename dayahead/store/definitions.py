"""A table's one definition, which yields its Arrow schema, comments and dictionary entry."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa

_ARROW_TYPES = {
    "BOOLEAN": pa.bool_(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "VARCHAR": pa.string(),
    "DATE": pa.date32(),
    "TIMESTAMP": pa.timestamp("us"),
    "TIMESTAMPTZ": pa.timestamp("us", "UTC"),
}


@dataclass(frozen=True)
class Column:
    name: str
    type: str  # as in SQL; `[]` after it makes a list
    comment: str

    @property
    def arrow_type(self) -> pa.DataType:
        item = _ARROW_TYPES[self.type.removesuffix("[]")]
        return pa.list_(pa.field("element", item)) if self.type.endswith("[]") else item


@dataclass(frozen=True)
class Table:
    name: str
    comment: str
    columns: tuple[Column, ...]
    # A file holds one value of each of these text columns...
    partition_by: tuple[str, ...] = ()
    # ...and one stretch of days of this column, which is split in two when it outgrows a file.
    ordered_by: str | None = None

    @cached_property
    def schema(self) -> pa.Schema:
        return pa.schema([(column.name, column.arrow_type) for column in self.columns])

    def rows(self, columns: Mapping[str, Any]) -> pa.Table:
        """From a sequence for each column, or one value for all rows. Naive instants are UTC."""
        if set(columns) != set(self.schema.names):
            raise ValueError(f"{self.name}: {set(columns) ^ set(self.schema.names)} do not match")
        length = next((len(value) for value in columns.values() if _is_sequence(value)), 1)
        arrays = [_array(columns[field.name], field.type, length) for field in self.schema]
        return pa.Table.from_arrays(arrays, schema=self.schema)


def _is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)


def _array(value: Any, arrow_type: pa.DataType, length: int) -> pa.Array:
    if isinstance(value, np.generic):
        value = value.item()
    if not _is_sequence(value):
        return pa.repeat(pa.scalar(value, arrow_type), length)
    if isinstance(value, list | tuple):
        return pa.array(value, arrow_type)
    if isinstance(value, np.ndarray) and value.ndim == 2:
        offsets = np.arange(len(value) + 1, dtype=np.int32) * value.shape[1]
        value = pa.ListArray.from_arrays(offsets, value.ravel())
    array = value if isinstance(value, pa.Array | pa.ChunkedArray) else pa.array(value)
    return array.cast(arrow_type)
