"""The ways around the view that a model's author may take unawares: globals and files."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import date
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numpy as np
import pandas as pd

from dayahead.models.base import Model
from dayahead.models.plugins import is_plugin

_DATA_SUFFIXES = {
    ".csv",
    ".tsv",
    ".txt",
    ".parquet",
    ".feather",
    ".xlsx",
    ".json",
    ".jsonl",
    ".zip",
}
_watch = threading.local()


@contextmanager
def files_read() -> Iterator[list[str]]:
    """The data files that this thread opens through Python, apart from installed packages' own."""
    _install_hook()
    _watch.paths = []
    try:
        yield _watch.paths
    finally:
        _watch.paths = None


@cache
def _install_hook() -> None:
    """An audit hook cannot be removed, so there is one, which mostly does nothing."""

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and getattr(_watch, "paths", None) is not None:
            path = str(arguments[0])
            if Path(path).suffix.lower() in _DATA_SUFFIXES and not path.startswith(sys.prefix):
                _watch.paths.append(path)

    sys.addaudithook(hook)


def scrambled_globals(
    model: Model, day: date
) -> Iterator[tuple[str, AbstractContextManager[None]]]:
    """For each dated table that the model can reach: a context in which its future differs."""
    seen = set()
    for name, value in _reachable(model):
        if id(value) not in seen and (rows := _from_day(value, day)) is not None and rows.any():
            seen.add(id(value))
            yield name, _scrambled(value, rows)


def _reachable(model: Model) -> Iterator[tuple[str, Any]]:
    """The attributes of its classes, their methods' closures, and its package's globals."""
    named: list[tuple[str, Any]] = []
    for base in (
        each for each in type(model).__mro__ if issubclass(each, Model) and is_plugin(each)
    ):
        named += vars(base).items()
        for method in (each for each in vars(base).values() if isinstance(each, FunctionType)):
            named += method.__globals__.items()
            for name, cell in zip(
                method.__code__.co_freevars, method.__closure__ or (), strict=True
            ):
                with suppress(ValueError):  # the cell is empty
                    named.append((name, cell.cell_contents))
        package = base.__module__.partition(".")[0]
        for title, module in list(sys.modules.items()):
            if title.partition(".")[0] == package:
                named += vars(module).items()
    for name, value in named:
        yield name, value
        if isinstance(value, dict) and not name.startswith("__"):
            yield from ((f"{name}[{key!r}]", each) for key, each in list(value.items()))


def _from_day(value: Any, day: date) -> np.ndarray | None:
    """Which of its rows are dated on this day or later; None if it is no dated table."""
    times: Any = None
    if isinstance(value, pd.Series | pd.DataFrame):
        columns = [each for _, each in value.items()] if isinstance(value, pd.DataFrame) else []
        times = next((each for each in [value.index, *columns] if _are_dates(each)), None)
    elif isinstance(value, dict) and _are_dates(pd.Index(list(value), tupleize_cols=False)):
        times = list(value)
    if times is None:
        return None
    return np.asarray(pd.DatetimeIndex(times).tz_localize(None) >= pd.Timestamp(day))


def _are_dates(values: Any) -> bool:
    return pd.api.types.infer_dtype(values) in ("datetime64", "datetime", "date")


@contextmanager
def _scrambled(table: Any, rows: np.ndarray) -> Iterator[None]:
    """In place, and put back afterwards."""
    before = table.copy()
    try:
        if isinstance(table, dict):
            for key in (key for key, is_later in zip(before, rows, strict=True) if is_later):
                with suppress(TypeError):
                    table[key] = _other(np.asarray(before[key]))
        elif isinstance(table, pd.DataFrame):
            for column in table.select_dtypes("number"):
                table[column] = table[column].mask(rows, _other(table[column]))
        elif pd.api.types.is_numeric_dtype(table):
            table[rows] = _other(table[rows])
        yield
    finally:
        if isinstance(table, dict):
            table.update(before)
        elif isinstance(table, pd.DataFrame):
            for column in before.select_dtypes("number"):
                table[column] = before[column]
        else:
            table[:] = before


def _other(values: Any) -> Any:
    return 2 * values + 7
