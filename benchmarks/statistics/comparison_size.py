"""How often each test rejects a true null at the 5% level, on simulated forecast errors.

python -m benchmarks statistics.comparison_size
"""

from collections.abc import Callable

import numpy as np

from benchmarks.support.harness import print_markdown
from dayahead.arrays import Floats
from dayahead.evaluation.confidence_set import confidence_set
from dayahead.evaluation.diebold_mariano import diebold_mariano
from dayahead.evaluation.encompassing import encompassing
from dayahead.evaluation.giacomini_white import giacomini_white

Null = Callable[[np.random.Generator, int, int], float]

LEVEL = 0.05
SLOTS = 4
SAMPLES = ((30, 1), (90, 1), (728, 1), (90, 7), (728, 7))  # days, horizon


def errors(random: np.random.Generator, models: int, days: int, horizon: int) -> Floats:
    """(models, days, slots): fat-tailed, alike between models and slots, and overlapping."""
    count = days + horizon - 1
    shocks = random.standard_t(5, (models, count, SLOTS))
    shocks += random.standard_t(5, (models, count, 1)) + random.standard_t(5, (count, SLOTS))
    return np.sum([shocks[:, lag : lag + days] for lag in range(horizon)], axis=0)


def _losses(random: np.random.Generator, models: int, days: int, horizon: int) -> Floats:
    return abs(errors(random, models, days, horizon)).mean(axis=2)


def equal_accuracy(random: np.random.Generator, days: int, horizon: int) -> float:
    first, second = _losses(random, 2, days, horizon)
    return diebold_mariano(first, second, horizon).p_value


def equal_conditional_accuracy(random: np.random.Generator, days: int, horizon: int) -> float:
    first, second = _losses(random, 2, days, horizon)
    return giacomini_white(first, second, np.arange(days).astype("datetime64[D]"), horizon)[1]


def nothing_to_add(random: np.random.Generator, days: int, horizon: int) -> float:
    forecast, other = errors(random, 2, days, horizon).reshape(2, -1)
    actual = forecast + errors(random, 1, days, horizon).ravel()
    day = np.arange(days).repeat(SLOTS)
    return encompassing(actual, forecast, other, day, np.ones(len(day)), horizon).other_p_value


def all_equally_good(random: np.random.Generator, days: int, horizon: int) -> float:
    """Rejected if any one of three models is put out of the set."""
    return float(confidence_set(_losses(random, 3, days, horizon), horizon, resamples=200).min())


def size(null: Null, days: int, horizon: int, runs: int) -> float:
    """NaN where the test gives no verdict on so few days."""
    random = np.random.default_rng([days, horizon])
    p_values = np.array([null(random, days, horizon) for _ in range(runs)])
    return np.nan if np.isnan(p_values).all() else float(np.mean(p_values < LEVEL))


def main() -> None:
    nulls: tuple[tuple[str, Null, int], ...] = (
        ("Diebold-Mariano", equal_accuracy, 2000),
        ("Giacomini-White", equal_conditional_accuracy, 2000),
        ("Encompassing", nothing_to_add, 2000),
        ("Model Confidence Set", all_equally_good, 1000),
    )
    rows = []
    for name, null, runs in nulls:
        sizes = (size(null, days, horizon, runs) for days, horizon in SAMPLES)
        rows.append([name, runs, *("no test" if np.isnan(s) else f"{s:.1%}" for s in sizes)])
    print_markdown(["Test", "Runs", *(f"{days} days, H{h}" for days, h in SAMPLES)], rows)


if __name__ == "__main__":
    main()
