"""The Great Expectations suite that every loaded row must pass. Importing it takes seconds."""

import os
import threading
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.quality.rules import OF_THE_ROW, Rule, RuleSet

os.environ["GX_ANALYTICS_ENABLED"] = "false"

import great_expectations as gx
from great_expectations import expectations as gxe
from great_expectations.data_context.types.base import ProgressBarsConfig

# Great Expectations keeps one context for the whole process.
_context_lock = threading.Lock()


def _expectation(rule: Rule) -> Any:
    column, bound = rule.column, rule.bound
    if rule.test == "present":
        return gxe.ExpectColumnValuesToNotBeNull(column=column)
    if rule.test == "unique":
        return gxe.ExpectColumnValuesToBeUnique(column=column)
    if rule.test == "among":
        return gxe.ExpectColumnValuesToBeInSet(column=column, value_set=list(bound))
    if rule.test == "positive":
        return gxe.ExpectColumnValuesToBeBetween(column=column, min_value=0, strict_min=True)
    if rule.test == "between":
        return gxe.ExpectColumnValuesToBeBetween(
            column=column, min_value=bound[0], max_value=bound[1]
        )
    return gxe.ExpectColumnPairValuesAToBeGreaterThanB(
        column_A=column, column_B=bound, or_equal=True
    )


@cache
def _batch_definition() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("load").add_dataframe_asset("rows")
    return asset.add_batch_definition_whole_dataframe("whole")


def failing_rows(frame: pd.DataFrame, rule_set: RuleSet = OF_THE_ROW) -> dict[str, Ints]:
    """The positions of the rows that fail each rule, in the rules' order."""
    types = rule_set.types
    rules = {name: _expectation(rule) for name, rule in rule_set.rules.items()}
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
