"""A forecast's factors, on the real hours of its day."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from dayahead.markets import clock
from dayahead.models.base import Explanation
from dayahead.pipeline.forecasting.recorders import Recorder, Recording
from dayahead.store.tables.explanations import EXPLANATIONS


def _factors(recording: Recording) -> Iterator[dict[str, Any]]:
    if not isinstance(explanation := recording.issue.forecast.details, Explanation):
        return
    day, timezone, factors = recording.issue.day, recording.zone.timezone, explanation.factors
    starts = clock.day_intervals(day, day, timezone, 60)
    _, hours = clock.clock_slots(starts, timezone, 60)

    def of_inputs(field: str) -> list[list[Any]]:
        return [[getattr(each, field) for each in factor.inputs] for factor in factors]

    yield {
        "place": np.arange(len(factors)),
        "factor": [factor.name for factor in factors],
        "midnight_utc": starts[0],
        "amounts": np.array([factor.amounts[hours] for factor in factors]),
        "series": of_inputs("series"),
        "units": of_inputs("unit"),
        "levels": of_inputs("value"),
        "ordinary_levels": of_inputs("ordinary"),
        "estimated": of_inputs("is_estimated"),
    }


RECORDERS = (Recorder(EXPLANATIONS, _factors),)
