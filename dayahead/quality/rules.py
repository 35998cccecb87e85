"""The rules that every row must pass, as bounds on facts about it.

Great Expectations checks them for every load. `failing_directly` gives the same verdicts without
its seconds of start-up, for a DataFrame that is never stored.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from dayahead.arrays import Ints
from dayahead.markets.clock import RESOLUTIONS
from dayahead.quality.plausibility import past

_LARGEST = float(np.finfo(np.float64).max)
YEARS = (1980, 2100)


@dataclass(frozen=True)
class Rule:
    """`bound` is a range, a set of values, or the name of a column that this one must reach."""

    column: str
    test: Literal["present", "unique", "among", "between", "positive", "at least"]
    bound: tuple[float | None, ...] | str = ()


@dataclass(frozen=True)
class RuleSet:
    types: Mapping[str, str]  # of the frame's columns
    rules: Mapping[str, Rule]  # a row is quarantined under the first of these that it fails


# The positions of the rows that fail each rule, in the rules' order.
Checker = Callable[[pd.DataFrame, RuleSet], dict[str, Ints]]

OF_THE_ROW = RuleSet(
    {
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
    },
    {
        # A range check passes NaN.
        "not_a_number": Rule("value", "present"),
        "not_finite": Rule("value", "between", (-_LARGEST, _LARGEST)),
        "implausible_time": Rule("year", "between", YEARS),
        "unknown_length": Rule("minutes", "among", RESOLUTIONS),
        "off_grid": Rule("minutes_off_grid", "between", (None, 0)),
        "beyond_day": Rule("minutes_left_in_day", "between", (0, None)),
        "repeated": Rule("is_repeat", "among", (False,)),
        "duplicate": Rule("interval", "unique"),
        "below_limit": Rule("value", "at least", "lowest"),
        "above_limit": Rule("highest", "at least", "value"),
        "false_zero": Rule("zero_hours_to_spare", "positive"),
        "frozen": Rule("frozen_hours_to_spare", "positive"),
    },
)
# Each has a column of departures from the series' own past.
OF_THE_PAST = RuleSet(
    dict.fromkeys(past.RULES, "float64"),
    {name: Rule(name, "between", (None, 0)) for name in past.RULES},
)


def failing_directly(frame: pd.DataFrame, rule_set: RuleSet) -> dict[str, Ints]:
    failing = {name: np.flatnonzero(_fails(frame, rule)) for name, rule in rule_set.rules.items()}
    return {name: rows for name, rows in failing.items() if len(rows)}


def _fails(frame: pd.DataFrame, rule: Rule) -> np.ndarray:
    column = frame[rule.column]
    if isinstance(rule.bound, str):
        return ~(column.to_numpy() >= frame[rule.bound].to_numpy())
    if rule.test == "between":
        low, high = (np.nan if edge is None else edge for edge in rule.bound)
        return np.asarray((column < low) | (column > high))
    if rule.test == "among":
        return np.asarray(~column.isin(rule.bound))
    if rule.test == "unique":
        return np.asarray(column.duplicated(keep=False))
    return np.asarray(column.isna() if rule.test == "present" else column <= 0)
