"""The recalibration itself, and its coefficients."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from dayahead.arrays import Floats, Ints
from dayahead.pipeline.forecasting.recorders import Recorder, Recording
from dayahead.store.tables.results import COEFFICIENTS, RECALIBRATIONS


def _recalibration(recording: Recording) -> Iterator[dict[str, Any]]:
    issue = recording.issue
    yield {
        "longest_horizon": recording.run.horizon,
        "minutes": issue.minutes,
        "gate_utc": recording.zone.cut_time(issue.day, recording.run.inputs),
        "written_at": recording.written_at,
        "series_used": [issue.series_read],
        "notes": [issue.notes],
        "code_version": recording.run.code_version,
        "fingerprint": issue.fingerprint,
    }


def _coefficients(recording: Recording) -> Iterator[dict[str, Any]]:
    # The next gate's fit has the same window.
    if recording.run.inputs == "afternoon":
        return
    for fit in recording.issue.forecast.coefficients:
        if len(fit.slot) == 0:
            continue
        order = np.argsort(fit.slot, kind="stable")
        slots, firsts = np.unique(fit.slot[order], return_index=True)
        offsets = np.append(firsts, len(order)).astype(np.int32)
        names = pa.array(list(fit.variables), pa.string()).take(fit.variable[order])
        yield {
            "part": fit.part,
            "slot": slots,
            "slot_minutes": recording.issue.minutes,
            "variables": pa.ListArray.from_arrays(offsets, names),
            "estimates": _by_slot(fit.value, order, offsets),
            "std_errors": _by_slot(fit.std_error, order, offsets),
            "selected": _by_slot(fit.selected, order, offsets),
        }


def _by_slot(values: Floats | None, order: Ints, offsets: Any) -> pa.ListArray | None:
    if values is None:
        return None
    return pa.ListArray.from_arrays(offsets, pa.array(values[order], from_pandas=True))


RECORDERS = (Recorder(RECALIBRATIONS, _recalibration), Recorder(COEFFICIENTS, _coefficients))
