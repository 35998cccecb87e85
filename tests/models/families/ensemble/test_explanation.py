"""Each amount against a whole new forecast, from a history in which that group is ordinary."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from dayahead.models.families.ensemble import blending
from dayahead.models.families.ensemble.net_load import NetLoad
from dayahead.models.information.history import History, base_series
from dayahead.models.information.view import MarketView
from dayahead.models.issuing import issue
from dayahead.models.registry import parse_model
from tests.models.families.ensemble.test_model import days_of, exaa, market
from tests.support import DE

# A Wednesday and a Sunday. No holiday or clock change falls in the four weeks before.
DAY, SUNDAY = date(2024, 9, 4), date(2024, 9, 8)
MODEL, FITS = parse_model("ensemble:quantiles=false,window=170"), {}


def run(day=DAY, inputs="published", **changed):
    series = {n: replace(each, series=base_series(n)) for n, each in (market() | changed).items()}
    history = History(DE, series, day + timedelta(days=7))
    view = MarketView(history, day, inputs, MODEL.needs(), FITS)
    return issue(MODEL, view, 1).forecast


def factors(forecast):
    return {each.name: each for each in forecast.details.factors}


def on(batch, day):
    return batch.value[days_of(batch) == np.datetime64(day)]


def ordinary(batch, day, like=None):
    past = (day - timedelta(days=back) for back in range(1, 29))
    is_off = (like or day).weekday() >= 5
    return np.mean([on(batch, each) for each in past if (each.weekday() >= 5) == is_off], axis=0)


def made_ordinary(batch, day):
    values = batch.value.copy()
    values[days_of(batch) == np.datetime64(day)] = ordinary(batch, day)
    return replace(batch, value=values)


@pytest.mark.parametrize(
    ("day", "earlier"), [(DAY, None), (SUNDAY, None), (DAY, "exaa_price"), (DAY, "price@CH")]
)
def test_an_amount_is_what_the_forecast_loses_when_its_group_is_ordinary(day, earlier):
    auctions = {earlier: exaa()} if earlier else {}
    real = run(day, **auctions)
    found = factors(real)
    assert sum(each.amounts for each in found.values()) == pytest.approx(real.values[0])
    groups = {"load": "load_forecast", "wind": "wind_forecast", "sun": "solar_forecast"}
    groups |= {"earlier auction": earlier} if earlier else {}
    assert set(found) == {"ordinary day", *groups, "recent prices", "remainder"}
    for group, name in groups.items():
        batch = (market() | auctions)[name]
        other = run(day, **auctions | {name: made_ordinary(batch, day)})
        assert found[group].amounts == pytest.approx(real.values[0] - other.values[0], abs=1e-3)
        [used] = found[group].inputs
        assert (used.series, used.is_estimated) == (name, False)
        means = on(batch, day).mean(), ordinary(batch, day).mean()
        assert (used.value, used.ordinary) == pytest.approx(means)
    assert np.abs(found["earlier auction" if earlier else "wind"].amounts).mean() > 2


def test_an_input_that_the_gate_lacks_counts_by_its_estimate(monkeypatch):
    real, expected = run(inputs="gate"), NetLoad.expected
    wind = factors(real)["wind"]
    assert wind.inputs[0].is_estimated
    assert wind.inputs[0].value != pytest.approx(on(market()["wind_forecast"], DAY).mean())

    def with_ordinary_wind(self, drivers):
        load, wind, sun = (each.copy() for each in expected(self, drivers))
        wind[-1] = (ordinary(market()["wind_forecast"], DAY) - self.means[1]) / self.deviations[1]
        return [load, wind, sun]

    monkeypatch.setattr(NetLoad, "expected", with_ordinary_wind)
    other = run(inputs="gate")
    assert wind.amounts == pytest.approx(real.values[0] - other.values[0], abs=1e-3)
    assert np.abs(wind.amounts).mean() > 0.5


def test_a_dear_week_shows_under_recent_prices_and_a_dear_fuel_under_fuels():
    price = market()["price"]
    calm = replace(price, value=price.value.clip(20, 140))
    dear = replace(calm, value=calm.value + 40 * (days_of(price) >= np.datetime64(DAY) - 7))
    before, after = (factors(run(price=each)) for each in (calm, dear))
    assert before["ordinary day"].amounts == pytest.approx(ordinary(calm, DAY))
    moved = {name: (after[name].amounts - before[name].amounts).mean() for name in before}
    assert moved["ordinary day"] == pytest.approx(10)
    assert moved["recent prices"] > 15 > 3 * max(abs(moved[name]) for name in ("load", "sun"))

    still = replace(price, value=np.full(len(price), 30.0))
    gas = replace(price, value=30.0 + days_of(price).astype(int) % 9)
    assert factors(run(gas=still))["fuels"].amounts == pytest.approx(np.zeros(24), abs=1e-3)
    fuels = factors(run(gas=gas))["fuels"]
    assert np.abs(fuels.amounts).max() > 0.01
    assert fuels.inputs[0].value == pytest.approx(on(gas, DAY - timedelta(days=2))[0])


def test_a_failed_explanation_leaves_the_forecast_as_it_is(monkeypatch):
    real = run()
    monkeypatch.setattr(blending.Present, "_forecast", lambda *_: np.float64(1) / 0)
    unexplained = run()
    assert unexplained.details is None
    assert np.array_equal(unexplained.values, real.values)
