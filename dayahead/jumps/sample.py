"""The form in which the tests read returns, and what each of them answers."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from dayahead.arrays import Flags, Floats, Ints

# How far back `cpr` and `lm` may look for the returns before a day.
CONTEXT_DAYS = 14


class Verdicts(NamedTuple):
    statistic: Floats  # (days,) 0 where there is no test
    jump: Flags  # (days,)
    jump_variation: Floats  # (days,) it counts only on jump days


@dataclass(frozen=True, eq=False)
class Sample:
    """The returns that exist, end to end."""

    returns: Floats  # (returns,)
    day: Ints  # (returns,) the row of each
    bounds: Ints  # (days + 1,) day `i` is `returns[bounds[i]:bounds[i + 1]]`

    @classmethod
    def of(cls, matrix: Floats) -> Self:
        exists = ~np.isnan(matrix)
        counts = exists.sum(axis=1)
        day = np.repeat(np.arange(len(matrix)), counts)
        return cls(matrix[exists], day, np.concatenate([[0], counts.cumsum()]))

    @property
    def counts(self) -> Ints:
        return np.diff(self.bounds)

    @property
    def context_starts(self) -> Ints:
        """(days,) the first return that each day may look back to."""
        return self.bounds[np.maximum(np.arange(len(self.bounds) - 1) - CONTEXT_DAYS, 0)]

    @property
    def realized_variance(self) -> Floats:
        return self.sums(self.returns**2)

    def sums(self, terms: Floats, width: int = 1) -> Floats:
        """(days,) sums of terms that are each made of `width` consecutive returns.

        Term `j` starts at return `j`; those that cross midnight are left out. `bincount` adds in
        order, so a day's last digit does not depend on the days around it.
        """
        first, last = self.day[: len(terms)], self.day[width - 1 :]
        totals = np.bincount(first, np.where(first == last, terms, 0), len(self.bounds) - 1)
        return totals.astype(np.float64)

    def scaled_sums(self, terms: Floats, width: int) -> Floats:
        """`sums` times M / (M - width + 1), which makes up for the terms that a day lacks."""
        return self.sums(terms, width) * self.counts / np.maximum(self.counts - width + 1, 1)


def neighbours(values: Floats, width: int) -> list[Floats]:
    """`width` shifted views, whose `j`-th entries are the values from `j` on."""
    count = max(len(values) - width + 1, 0)
    return [values[shift : shift + count] for shift in range(width)]


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Zero where `bottom` is."""
    return np.divide(top, bottom, out=np.zeros(len(top)), where=bottom > 0)
