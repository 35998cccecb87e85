"""The realized measures of a stored price series.

The warehouse's table and the models both get them here, so a forecast and its actual are the same
quantity. A day's measures depend on that day and the days before it, and on no later one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from dayahead.arrays import Floats, Ints
from dayahead.jumps import JumpTest, Variation, by_day
from dayahead.jumps.multipower import bipower_variation
from dayahead.jumps.sample import CONTEXT_DAYS, Sample
from dayahead.jumps.seasonality import adjusted_from, days_read
from dayahead.jumps.swap_variance import LARGEST_LOG_RETURN
from dayahead.jumps.variation import VERDICTS, split
from dayahead.models.families.har.daily_returns import daily_prices, take_days
from dayahead.models.information.cut import Intervals
from dayahead.solvers.rounding import exact_zeros

PriceSeries = Literal["price", "intraday_price", "exaa_price"]
ReturnKind = Literal["difference", "log"]


def return_kind(limits: tuple[float, float]) -> ReturnKind:
    """By the market's price floor, never by the prices seen: one negative hour would flip that."""
    return "log" if limits[0] >= 0 else "difference"


@dataclass(frozen=True, eq=False)
class Measures:
    """Arrays of shape (days,). The variances are NaN on a day that a test cannot measure."""

    by_test: dict[JumpTest, Variation]
    return_count: Ints
    missing_count: Ints
    zero_count: Ints
    seasonal_days: Ints
    lowest_price: Floats


def measure(
    intervals: Intervals,
    minutes: int,
    kind: ReturnKind,
    tests: Sequence[JumpTest],
    level: float,
    first: int = 0,
) -> Measures:
    """The days from row `first` on, at a resolution of `minutes`."""
    context = min(first, CONTEXT_DAYS) if {"cpr", "lm"} & set(tests) else 0
    wanted = slice(context, None)
    is_read = days_read(first - context, intervals.days)
    # Also the days before those, from whose last price a first return starts.
    is_read[:-1] |= is_read[1:]
    begin = int(is_read[: first - context].sum())
    intervals = take_days(intervals, np.flatnonzero(is_read))
    prices = daily_prices(intervals, minutes)
    slots = by_day(prices.slots, prices.lengths)

    def adjusted(log: bool) -> tuple[Floats, Ints]:
        return adjusted_from(begin, prices.returns(log), intervals.days, slots)

    returns, seasonal_days = adjusted(kind == "log")
    sample = Sample.of(returns)
    lowest, highest = prices.extremes(begin)
    # The step at midnight, or the lack of the usual shape, is no jump within a flat day.
    is_flat = exact_zeros(highest - lowest) == 0

    def variation(test: JumpTest) -> Variation:
        if test != "jo":
            return split(sample, VERDICTS[test](sample, level), is_flat)
        # The test is defined on log returns; the variance that it splits stays the series' own.
        logs = _within_reach_of_jo(returns if kind == "log" else adjusted(log=True)[0])
        excess = sample.realized_variance - bipower_variation(sample)
        verdicts = VERDICTS[test](logs, level)._replace(jump_variation=excess)
        found = split(sample, verdicts, is_flat)
        for variance in (found.rv, found.cv, found.jv):
            variance[logs.counts == 0] = np.nan
        return found

    return Measures(
        by_test={test: _days_of(variation(test), wanted) for test in tests},
        return_count=sample.counts[wanted],
        missing_count=(prices.lengths[begin:] - sample.counts)[wanted],
        zero_count=sample.sums((sample.returns == 0).astype(float)).astype(np.int64)[wanted],
        seasonal_days=seasonal_days[wanted],
        lowest_price=lowest[wanted],
    )


def _within_reach_of_jo(log_returns: Floats) -> Sample:
    """The test refuses a whole sample for one absurd return, so that day is taken out first."""
    is_absurd = (np.abs(log_returns) > LARGEST_LOG_RETURN).any(axis=1, keepdims=True)
    return Sample.of(np.where(is_absurd, np.nan, log_returns))


def _days_of(variation: Variation, days: slice) -> Variation:
    return Variation(**{name: values[days] for name, values in vars(variation).items()})
