from datetime import date

import numpy as np
import pandas as pd
import pytest

import dayahead
from dayahead.errors import LeakError
from dayahead.markets.simulation import simulate
from tests.support import DE

_batch = simulate(DE, date(2024, 8, 1), date(2024, 11, 30))[0]
EVERYTHING = pd.DataFrame({"price": _batch.value}, pd.DatetimeIndex(_batch.start_utc, tz="UTC"))
BY_DAY = {day.date(): rows["price"].mean() for day, rows in EVERYTHING.resample("D")}
BARE = _batch.value.copy()
SEEN = []


class Honest(dayahead.Model):
    name = "honest"
    longest_horizon = 1

    def needs(self):
        return [dayahead.Need("price", days=7), dayahead.Need("x_mine", days=7, optional=True)]

    def forecast(self, view, horizon):
        return dayahead.Forecast(view.matrix("price", -1) + self.extra(view))

    def extra(self, view):
        return 0


def leaking(extra):
    return type(Honest)("Leaking", (Honest,), {"__module__": __name__, "extra": extra})


def remember(self, view):
    SEEN.append(view.matrix("price", -1).mean())
    return max(SEEN)


def oracle(self, view):
    first = np.searchsorted(_batch.start_utc, np.datetime64(view.day) - np.timedelta64(1, "h"))
    return BARE[first : first + 24] - 0.999 * view.matrix("price", -1)


@pytest.mark.parametrize("model", [Honest, "naive:quantiles=true", "har-rv"])
@pytest.mark.parametrize("table", [None, EVERYTHING])
def test_an_honest_model_passes(model, table):
    assert dayahead.check_model(model, table) is None


def test_a_global_table_may_be_read_up_to_the_gate():
    dayahead.check_model(leaking(lambda self, view: EVERYTHING["price"].iloc[0]))


@pytest.mark.parametrize(
    ("extra", "table", "expected"),
    [
        (
            lambda self, view: 0.1 * EVERYTHING.loc[str(view.day), "price"].mean(),
            None,
            "EVERYTHING",
        ),
        (lambda self, view: 0.1 * BY_DAY[view.day], EVERYTHING, "global BY_DAY"),
        (lambda self, view: BY_DAY[view.day.replace(year=2030)], None, "its view alone.*KeyError"),
        (lambda self, view: view._cuts["price"]._series.values[-99], None, "did not know"),
        (lambda self, view: np.random.default_rng().random() / 9, None, "second time"),
        (lambda self, view: -view.matrix("price", -1), None, "does not move"),
        (remember, None, "keeps state"),
        (oracle, EVERYTHING, "foresees"),
    ],
)
def test_a_way_around_the_view_is_found(extra, table, expected):
    before = EVERYTHING.copy(), dict(BY_DAY)
    with pytest.raises(LeakError, match=expected):
        dayahead.check_model(leaking(extra), table)
    assert EVERYTHING.equals(before[0]) and before[1] == BY_DAY


def test_a_model_that_opens_a_data_file_fails(tmp_path):
    EVERYTHING.to_csv(path := tmp_path / "prices.csv")
    with pytest.raises(LeakError, match=r"reads .*prices\.csv"):
        dayahead.check_model(leaking(lambda self, view: pd.read_csv(path)["price"].mean()))
