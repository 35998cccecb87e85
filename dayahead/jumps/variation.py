"""Each day's realized variance, split into a continuous part and jumps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from dayahead.arrays import Flags, Floats
from dayahead.errors import UsageError, unknown
from dayahead.jumps.lee_mykland import daily_test
from dayahead.jumps.multipower import bipower_test, median_test, minimum_test
from dayahead.jumps.returns import as_matrix
from dayahead.jumps.sample import Sample, Verdicts
from dayahead.jumps.swap_variance import swap_variance_test
from dayahead.jumps.threshold import threshold_test

JumpTest = Literal["bns", "cpr", "min", "med", "lm", "jo"]
TESTS: tuple[JumpTest, ...] = get_args(JumpTest)
DEFAULT_LEVEL = 0.01
# The longest product of neighbours has four factors.
_FEWEST_RETURNS = 4

VERDICTS: dict[JumpTest, Callable[[Sample, float], Verdicts]] = {
    "bns": bipower_test,
    "cpr": threshold_test,
    "min": minimum_test,
    "med": median_test,
    "lm": daily_test,
    "jo": swap_variance_test,
}


@dataclass(frozen=True, eq=False)
class Variation:
    """Arrays of shape (days,). The variances are NaN only on a day with no returns at all."""

    rv: Floats  # realized variance: the sum of squared returns
    cv: Floats  # continuous variation: rv - jv
    jv: Floats  # jump variation, from 0 to rv; 0 unless `jump`
    statistic: Floats  # 0 where there is nothing to test
    jump: Flags


def split_variance(
    returns: ArrayLike, test: JumpTest = "bns", level: float = DEFAULT_LEVEL
) -> Variation:
    """Test each row of (days, intervals) returns for jumps. NaN entries are left out.

    `level` is the nominal chance that a day without jumps is flagged. No day's result depends on
    a later row; `cpr` and `lm` read up to 14 rows before it. `jo` needs log returns.
    """
    if test not in TESTS:
        raise unknown("jump test", str(test), TESTS)
    if not 0 < level < 0.5:
        raise UsageError(f"A test's level lies between 0 and 0.5, as 0.01 does, not at {level}.")
    sample = Sample.of(as_matrix(returns))
    return split(sample, VERDICTS[test](sample, level))


def split(sample: Sample, verdicts: Verdicts, untested: Flags | bool = False) -> Variation:
    rv = np.where(sample.counts > 0, sample.realized_variance, np.nan)
    is_tested = (sample.counts >= _FEWEST_RETURNS) & (rv > 0) & ~np.asarray(untested)
    jump = verdicts.jump & is_tested
    jv = np.clip(np.where(jump, verdicts.jump_variation, 0), 0, rv)
    return Variation(rv, rv - jv, jv, np.where(is_tested, verdicts.statistic, 0), jump)
