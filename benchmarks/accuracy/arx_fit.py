"""Table 2 of Ciarreta, Muniain and Zarraga (2022): mean adjusted R², on every 50th window."""

from datetime import date, timedelta
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.support import markets
from benchmarks.support.harness import print_markdown
from dayahead.arrays import Floats
from dayahead.models.families import arx
from dayahead.models.information.view import MarketView
from dayahead.models.registry import parse_model
from dayahead.research.tables import history_of, zone_of
from dayahead.solvers.elastic_net import fit_elastic_net

PUBLISHED = {
    "arx:transform=none": 0.655,
    "arx": 0.683,
    "arx-j": 0.681,
    "arx-j-cj": 0.681,
}
_DAYS = [date(2016, 1, 1) + timedelta(days=day) for day in range(0, 998, 50)]


def _adjusted_r_squared(label: str, view: MarketView) -> float:
    """The mean over the slots of the model's last fit, counting the regressors that it kept."""
    found = []

    def fit_and_measure(shared: Floats, target: Floats, folds: Any, own: Floats) -> Any:
        fit = fit_elastic_net(shared, target, folds, own)
        unexplained = ((target - fit.predict(shared, own)) ** 2).mean(axis=0) / target.var(axis=0)
        free = len(target) - (fit.weights != 0).sum(axis=1) - 1
        found.append(np.mean(1 - unexplained * (len(target) - 1) / free))
        return fit

    with patch.object(arx, "fit_elastic_net", fit_and_measure):
        parse_model(label).forecast(view, 1)
    return float(found[-1])


def main() -> None:
    prices = markets.germany_2015()["price"].combine_first(markets.benchmark("DE")["price"])
    history = history_of(prices.to_frame(), zone_of("DE-AT-LU", None, None))
    views = [MarketView(history, day, "gate", parse_model("arx").needs()) for day in _DAYS]
    rows = [
        [f"`{label}`", published, f"{np.mean([_adjusted_r_squared(label, v) for v in views]):.3f}"]
        for label, published in PUBLISHED.items()
    ]
    print_markdown(["Model", "Published", "Measured"], rows)


if __name__ == "__main__":
    main()
