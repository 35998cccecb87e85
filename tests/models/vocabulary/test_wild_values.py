from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.vocabulary.wild_values import tamed_matrix
from tests.support import batch, forecast, history_of, wavy

FIRST, DAYS = date(2024, 4, 1), 100
DAY = FIRST + timedelta(days=DAYS - 1)
RANDOM = np.random.default_rng(0)
DRIVER = 10_000 + 2000 * RANDOM.normal(size=(DAYS, 1)) + 500 * RANDOM.normal(size=(DAYS, 24))
PRICE = DRIVER / 100 + 3 * RANDOM.normal(size=(DAYS, 24))


def tamed(series, values):
    history = history_of([batch(wavy(DAYS * 24), FIRST), batch(values.ravel(), FIRST, series)])
    view = MarketView(history, DAY, "published", [Need("price", 7), Need(series, DAYS - 1)])
    return tamed_matrix(view, series, 1 - DAYS, 0), view.notes


@pytest.mark.parametrize("set_days", [0, 1, 3, 50])
def test_a_dummy_stays_as_it_is(set_days):
    dummy = np.zeros((DAYS, 24))
    dummy[DAYS - set_days :] = 1
    values, notes = tamed("x_strike", dummy)
    assert (values == dummy).all()
    assert notes == []


def test_only_the_wild_values_change_and_a_recent_one_is_noted():
    load = DRIVER.copy()
    load[2, 5] = 1.9e6
    load[-1] /= 1000
    values, notes = tamed("load_forecast", load)
    assert ((values != load) == (load != DRIVER)).all()
    assert values[2, 5] == pytest.approx(DRIVER[2, [4, 6]].mean())
    assert values[-1] == pytest.approx(np.median(load, axis=0))
    assert notes == [
        f"load_forecast on {DAY} is far outside its usual range, and was held within it"
    ]


@pytest.mark.parametrize(
    ("model", "series"),
    [
        ("ensemble:quantiles=false", "x_driver"),
        ("lear:window=98,inputs=x_driver", "x_driver"),
        ("dk-p4:window=98,transform=none", "load_forecast"),
    ],
)
def test_an_old_wild_value_does_not_disable_its_input(model, series):
    wild = DRIVER.copy()
    wild[40, 12] = 999999999
    good, bad = (
        forecast(
            model, history_of([batch(PRICE.ravel(), FIRST), batch(x.ravel(), FIRST, series)]), DAY
        )
        for x in (DRIVER, wild)
    )
    assert bad.forecast.values == pytest.approx(good.forecast.values, rel=0.03)
