"""Sets of 24 files, each with one hour of every day, and that hour in its name."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dayahead.errors import UnreadableError
from dayahead.reading.documents import Document
from dayahead.reading.plain.times.columns import TimeColumns

_NAME = re.compile(r"(.*hour[ _-]?)(\d\d?)(\.\w+)", re.IGNORECASE)


def with_hours_from_names(documents: Sequence[Document]) -> list[Document]:
    """Only a whole set shows whether its hours count from 0 or from 1."""
    names = [_NAME.fullmatch(document.name) for document in documents]
    sets: dict[str, set[int]] = {}
    for match in filter(None, names):
        sets.setdefault(match[1], set()).add(int(match[2]))
    marked = list(documents)
    for index, name in enumerate(names):
        if name and sets[name[1]] in (set(range(24)), set(range(1, 25))):
            hour = int(name[2]) - min(sets[name[1]])
            marked[index] = replace(marked[index], context={"hour": str(hour)})
    return marked


def with_hour(times: TimeColumns, document: Document) -> TimeColumns:
    """The hour that `with_hours_from_names` found, for a table that has only dates."""
    local = times.moments.local
    if times.slots is not None or (local != local.astype("datetime64[D]")).any():
        return times
    if "hour" in document.context:
        slots = np.full(len(local), int(document.context["hour"]))
        return replace(times, slots=slots, notes=("The hour is taken from the file's name.",))
    if _NAME.fullmatch(document.name):
        raise UnreadableError(
            f"{document.name} has dates but no times, and by its name it holds one hour of each "
            "day. Import the files of all 24 hours together, or rename it if its values are daily."
        )
    return times
