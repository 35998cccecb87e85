"""The HAR specifications by QLIKE, on every European zone of 2022 to 2024 and on JEPX.

Each is fitted by least squares on up to 700 days, anew every 28, from the second year on.
"""

from collections.abc import Iterator
from itertools import product
from typing import get_args

import numpy as np
import pandas as pd

from benchmarks.support import markets
from benchmarks.support.harness import print_markdown
from dayahead.arrays import Floats
from dayahead.evaluation.scores import qlike
from dayahead.markets.batch import Batch
from dayahead.markets.zones import builtin_zones
from dayahead.models.families.har.family import HarCvJv, HarRv, HarRvJv
from dayahead.models.families.har.regression import Scale, design, expected_variance
from dayahead.pipeline.analysis.volatility import measure_series

_TESTS = ("bns", "cpr", "min", "med", "lm")  # `jo` cannot measure a day with a negative price
_WINDOW, _FIRST_ROWS, _REFIT_DAYS = 700, 335, 28


def _prices() -> Iterator[tuple[str, str, pd.Series, int]]:
    for code, prices in markets.european_prices().items():
        yield "Europe", str(code), prices.dropna(), 60
    for code, column in {
        "JP-SYSTEM": 5,
        "JP-HOKKAIDO": 6,
        "JP-KANSAI": 11,
        "JP-KYUSHU": 14,
    }.items():
        yield "Japan", code, markets.japan(column)["price"].tz_localize("Asia/Tokyo").dropna(), 30


def _qlike(daily: dict[str, Floats], model: type[HarRv], scale: Scale) -> float:
    equation, actual = design(daily, model.terms, scale), design(daily, model.terms, "level").target
    forecasts = []
    for first in range(_FIRST_ROWS, len(actual), _REFIT_DAYS):
        past = slice(max(first - _WINDOW, 0), first)
        weights = np.linalg.lstsq(equation.regressors[past], equation.target[past])[0]
        errors = equation.target[past] - equation.regressors[past] @ weights
        means = equation.regressors[first : first + _REFIT_DAYS] @ weights
        found = [expected_variance(mean, errors, scale) for mean in means]
        forecasts += [*np.clip(found, actual[past].min(), actual[past].max())]
    scored = actual[_FIRST_ROWS:]
    return float(qlike(np.array(forecasts)[scored > 0], scored[scored > 0]).mean())


def main() -> None:
    scores = {}
    for region, code, prices, minutes in _prices():
        zone, starts = builtin_zones()[code], prices.index.tz_convert(None).to_numpy("M8[us]")
        batch = Batch.of(code, "price", "file", zone.unit, starts, minutes, prices.to_numpy())
        rows = measure_series(batch, zone).rows.to_pandas(date_as_object=False)
        for test, model, scale in product(_TESTS, (HarRv, HarRvJv, HarCvJv), get_args(Scale)):
            if model is not HarRv or test == "bns":
                days = rows[rows["test"] == test].set_index("delivery_day").asfreq("D")
                daily = {name: days[name].to_numpy() for name in ("rv", "cv", "jv")}
                label = model(scale=scale, test=test).label
                scores[label, region, code] = _qlike(daily, model, scale)
    table = pd.Series(scores).unstack(0)
    ratios = table.div(table["har-cv-jv"], axis=0)
    medians = table.groupby(level=0).median()
    ranks = table.rank(axis=1).groupby(level=0).mean().mean().sort_values()
    lines = [
        [
            f"`{label}`",
            *(f"{each:.3f}" for each in medians[label]),
            f"{rank:.1f}",
            f"{(ratios[label] < 1).sum()} of {len(table)}",
        ]
        for label, rank in ranks.items()
    ]
    print_markdown(["Model", *medians.index, "Mean rank", "Beats `har-cv-jv` in"], lines)


if __name__ == "__main__":
    main()
