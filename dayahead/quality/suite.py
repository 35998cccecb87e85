"""The Great Expectations suite that every loaded row must pass. Importing it takes seconds."""

import os
import threading
from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.markets.clock import RESOLUTIONS
from dayahead.quality.plausibility.past import RULES

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations import expectations as gxe
from great_expectations.data_context.types.base import ProgressBarsConfig

# The columns of the frame that is checked, and their types.
SCHEMA = {
    "interval": "int64",
    "year": "int64",
    "minutes": "int64",
    "minutes_off_grid": "int64",
    "minutes_left_in_day": "int64",
    "is_repeat": "bool",
    "value": "float64",
    "lowest": "float64",
    "highest": "float64",
    "zero_hours_to_spare": "float64",
    "frozen_hours_to_spare": "float64",
}
YEARS = (1980, 2100)

# Great Expectations keeps one context for the whole process.
_context_lock = threading.Lock()


def _row_rules() -> dict[str, Any]:
    """A row is quarantined under the first of these that it fails."""
    between, ordered = (
        gxe.ExpectColumnValuesToBeBetween,
        gxe.ExpectColumnPairValuesAToBeGreaterThanB,
    )
    largest = float(np.finfo(np.float64).max)
    return {
        # A range check passes NaN.
        "not_a_number": gxe.ExpectColumnValuesToNotBeNull(column="value"),
        "not_finite": between(column="value", min_value=-largest, max_value=largest),
        "implausible_time": between(column="year", min_value=YEARS[0], max_value=YEARS[1]),
        "unknown_length": gxe.ExpectColumnValuesToBeInSet(column="minutes", value_set=RESOLUTIONS),
        "off_grid": between(column="minutes_off_grid", max_value=0),
        "beyond_day": between(column="minutes_left_in_day", min_value=0),
        "repeated": gxe.ExpectColumnValuesToBeInSet(column="is_repeat", value_set=[False]),
        "duplicate": gxe.ExpectColumnValuesToBeUnique(column="interval"),
        "below_limit": ordered(column_A="value", column_B="lowest", or_equal=True),
        "above_limit": ordered(column_A="highest", column_B="value", or_equal=True),
        "false_zero": between(column="zero_hours_to_spare", min_value=0, strict_min=True),
        "frozen": between(column="frozen_hours_to_spare", min_value=0, strict_min=True),
    }


@cache
def _batch_definition() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("load").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("whole")


def failing_rows(frame: pd.DataFrame) -> dict[str, Ints]:
    """The positions of the rows that fail each rule, in the rules' order."""
    return _failing(frame, SCHEMA, _row_rules())


def implausible_rows(frame: pd.DataFrame) -> dict[str, Ints]:
    """Likewise for the rules of the series' own past. Each has a column of departures from it."""
    rules = {rule: gxe.ExpectColumnValuesToBeBetween(column=rule, max_value=0) for rule in RULES}
    return _failing(frame, dict.fromkeys(RULES, "float64"), rules)


def _failing(
    frame: pd.DataFrame, types: Mapping[str, str], rules: Mapping[str, Any]
) -> dict[str, Ints]:
    with _context_lock:
        batch = _batch_definition().get_batch({"dataframe": frame.reset_index(drop=True)})
        schema = [
            gxe.ExpectTableColumnsToMatchSet(column_set=list(types)),
            # Every other check passes an empty frame.
            gxe.ExpectTableRowCountToBeBetween(min_value=1),
            *(gxe.ExpectColumnValuesToBeOfType(column=c, type_=t) for c, t in types.items()),
        ]
        for rule, expectation in rules.items():
            expectation.meta = {"rule": rule}
        suite = gx.ExpectationSuite("load", [*schema, *rules.values()])
        results = batch.validate(suite, result_format="BOOLEAN_ONLY").results
        failed = {(r.expectation_config.meta or {}).get("rule") for r in results if not r.success}
        if None in failed:
            raise TypeError(f"the frame does not match the schema: {frame.dtypes.to_dict()}")
        # Listing rows is the slow part, so it is asked only of the rules that failed.
        return {rule: _unexpected(batch, rules[rule]) for rule in rules if rule in failed}


def _unexpected(batch: Any, expectation: Any) -> Ints:
    complete = {"result_format": "COMPLETE", "return_unexpected_index_query": False}
    result = batch.validate(expectation, result_format=complete).result
    return np.array(result["unexpected_index_list"], dtype=np.int64)
