"""A zone's weather estimates on disk, for the runs of its neighbours, which read them too.

They are only a cache: a file serves if it was made by this code from the files that are live now.
"""

import hashlib
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dayahead.markets.zones import Zone
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.store.files import zone_stem
from dayahead.weather.estimates import Estimate
from dayahead.weather.fields import Hours

_ARRAYS = ("issued", "in_hindsight", "share", "power", "index")


def kept_estimates(
    root: Path, zone: Zone, files: list[str], make: Callable[[], list[Estimate]]
) -> list[Estimate]:
    """`files` are those that `make` reads."""
    path = root / "cache" / f"{zone_stem(zone.code)}.estimates"
    origin = hashlib.sha256(repr((code_version(), zone, files)).encode()).hexdigest()
    with (
        suppress(OSError, pa.ArrowException),
        pq.ParquetFile(path, page_checksum_verification=True) as file,
    ):
        if (file.schema_arrow.metadata or {}).get(b"origin") == origin.encode():
            return _from_rows(file.read(use_threads=False), zone)
    made = make()
    if made:
        with suppress(OSError):
            _write(_as_rows(made).replace_schema_metadata({"origin": origin}), path)
    return made


def _as_rows(estimates: list[Estimate]) -> pa.Table:
    def lists(arrays: list[np.ndarray]) -> pa.Array:
        return pa.ListArray.from_arrays(np.cumsum([0, *map(len, arrays)]), np.concatenate(arrays))

    columns = {name: lists([getattr(each, name) for each in estimates]) for name in _ARRAYS}
    span = [each.hours.starts[[0, -1]].view(np.int64) for each in estimates]
    return pa.table(columns | {"variable": [each.variable for each in estimates], "span": span})


def _from_rows(rows: pa.Table, zone: Zone) -> list[Estimate]:
    @cache
    def hours(first: int, last: int) -> Hours:
        return Hours.over(np.datetime64(first, "s"), np.datetime64(last, "s"), zone.timezone)

    def estimate(row: int) -> Estimate:
        arrays = {name: rows[name][row].values.to_numpy(zero_copy_only=False) for name in _ARRAYS}
        arrays["issued"] = arrays["issued"].astype("datetime64[s]")
        return Estimate(rows["variable"][row].as_py(), hours(*rows["span"][row].as_py()), **arrays)

    return list(map(estimate, range(len(rows))))


def _write(rows: pa.Table, path: Path) -> None:
    """With no lock: whoever comes last replaces the file whole."""
    path.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        pq.write_table(
            rows, draft := Path(folder) / path.name, compression="zstd", write_page_checksum=True
        )
        draft.replace(path)
