"""Each model against its equation, written out for statsmodels or scikit-learn."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest
from scipy.stats import norm
from sklearn.decomposition import PCA
from sklearn.linear_model import Lasso
from statsmodels.api import OLS
from statsmodels.robust import mad

from benchmarks.support.shrinkage_peers import bagging_by_statsmodels, lear_by_scikit_learn
from dayahead.markets import clock
from dayahead.models.information.needs import Need
from dayahead.models.information.view import MarketView
from dayahead.models.registry import parse_model
from dayahead.models.vocabulary.recursion import Fit, by_recursion
from dayahead.solvers.bagging import draw_resamples
from tests.models.simulated import DAY, days_of, ending_at, market, variables, weekday_table
from tests.support import DE, forecast, history_of

WINDOW = 560
QUICK_MODELS = [
    "mean-how:window=200",
    "ar-how:window=200,factors=true",
    "expert:window=200,factors=true,inputs=auto",
    "lasso:window=200,factors=true,inputs=auto",
    "bagging:window=560,resamples=3,factors=true,inputs=auto",
    "lear:window=56",
    "dk-p1:window=200",
    "dk-p5:window=200,transform=asinh-hp",
]


@pytest.fixture(scope="module")
def history():
    return market()


class Window:
    """Transformed prices, and the last row of every regressor is that of the delivery day."""

    def __init__(self, history, longest_lag):
        self.raw = days_of(history, "price", -WINDOW, -1)
        self.centre, self.spread = np.median(self.raw), mad(self.raw.ravel())
        self.prices = np.arcsinh((self.raw - self.centre) / self.spread)
        self.rows = np.arange(longest_lag, WINDOW + 1)
        self.weekdays = weekday_table(WINDOW)[self.rows]

    def lag(self, days):
        return self.prices[self.rows - days]

    def target(self, slot):
        return self.prices[self.rows[:-1], slot]

    def price(self, transformed):
        return self.centre + self.spread * np.sinh(transformed)

    def expert_columns(self, slot):
        own, last, dummies = self.lag(1)[:, [slot]], self.lag(1)[:, [-1]], self.weekdays[:, 1:]
        lags = [self.lag(days)[:, slot] for days in (1, 2, 7)]
        extremes = [self.lag(1).min(axis=1), self.lag(1).max(axis=1)]
        return np.column_stack(
            [self.weekdays, *lags, *extremes, last, dummies * own, dummies * last]
        )

    def large_columns(self, slot):
        days, six = [self.lag(lag) for lag in range(1, 9)], self.weekdays[:, :6]
        extremes = [pick(day, axis=1) for pick in (np.min, np.max) for day in days]
        by_mean = self.weekdays * days[0].mean(axis=1, keepdims=True)
        periodic = [six * days[0][:, [-1]], six * days[0][:, [slot]]]
        return np.column_stack([*days, *extremes, self.weekdays, by_mean, *periodic])


def values(model, history, **options):
    return forecast(model, history, DAY, **options).forecast.values


def test_mean_how(history):
    window = Window(history, 0)
    expected = window.price(window.prices[WINDOW % 7 :: 7].mean(axis=0))
    np.testing.assert_allclose(values(f"mean-how:window={WINDOW}", history)[0], expected)


def test_ar_how(history):
    window, (ours,) = Window(history, 8), values(f"ar-how:window={WINDOW}", history)
    means = window.prices.reshape(-1, 7, 24).mean(axis=0)
    window.prices -= np.tile(means, (WINDOW // 7, 1))
    for slot in (0, 9, 18):
        lags = [window.lag(days)[:, slot] for days in range(1, 9)]
        columns = np.column_stack([np.ones(len(window.rows)), *lags])
        fits = [OLS(window.target(slot), columns[:-1, :count]).fit() for count in range(2, 10)]
        best = min(fits, key=lambda fit: fit.aic).params
        expected = window.price(means[0, slot] + columns[-1, : len(best)] @ best)
        assert ours[slot] == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore:.*rank")
@pytest.mark.parametrize("factors", [0, 24])
def test_expert(history, factors):
    window = Window(history, 7)
    (ours,) = values(f"expert:window={WINDOW},factors={bool(factors)}", history)
    scores = PCA().fit_transform(window.raw)
    scores = np.arcsinh((scores - np.median(scores, axis=0)) / mad(scores))[window.rows - 1]
    for slot in (2, 12, 23):
        candidates = []
        for count in range(factors + 1):
            columns = np.hstack([window.expert_columns(slot), scores[:, :count]])
            fit = OLS(window.target(slot), columns[:-1]).fit()
            bic = fit.ssr * (1 + np.log(fit.nobs) * (fit.nobs - fit.df_resid) / fit.df_resid)
            candidates.append((bic, columns[-1] @ fit.params))
        assert ours[slot] == pytest.approx(window.price(min(candidates)[1]))


def test_lasso(history):
    window, slot = Window(history, 8), 7
    columns, target = window.large_columns(slot), window.target(slot)
    columns = (columns - columns[:-1].mean(axis=0)) / columns[:-1].std(axis=0)
    rows, candidates = len(target), []
    lasso = Lasso(tol=1e-9, max_iter=10**5, warm_start=True, precompute=True)
    for point in range(10, 0, -1):
        lasso.set_params(alpha=10 ** (-(19 - point) / 6) * target.std()).fit(columns[:-1], target)
        fitted, count = lasso.predict(columns), 1 + np.count_nonzero(lasso.coef_)
        charge = 2 * np.log(np.log(rows)) * count / (rows - count)
        candidates.append((((target - fitted[:-1]) ** 2).sum() * (1 + charge), fitted[-1]))
    expected = window.price(min(candidates)[1])
    assert values(f"lasso:window={WINDOW}", history)[0, slot] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(("level", "block"), [(0.01, 1), (0.1, 3)])
def test_bagging(history, level, block):
    text = f"bagging:window={WINDOW},resamples=3,level={level},block={block}"
    model, window, (ours,) = parse_model(text), Window(history, 8), values(text, history)
    random = model.random(MarketView(history, DAY, "gate", model.needs()))
    drawn = draw_resamples(random, 3, WINDOW - 8, block)
    # Sunday times the mean price is spanned by the rest; so are the last slot's own columns.
    for slot, spanned in ((8, [221]), (23, [221, *range(228, 234)])):
        columns = np.delete(window.large_columns(slot), spanned, axis=1)
        weights = bagging_by_statsmodels(
            columns[:-1], window.target(slot), drawn, norm.isf(level / 2), lags=block - 1
        )
        assert ours[slot] == pytest.approx(window.price(columns[-1] @ weights.mean(axis=0)))


def test_lear(history):
    prices, load = (days_of(history, name, -WINDOW, 0) for name in ("price", "load_forecast"))
    rows, slots = np.arange(7, WINDOW + 1), [3, 17]
    lagged = [
        *(prices[rows - lag] for lag in (1, 2, 3, 7)),
        *(load[rows - lag] for lag in (0, 1, 7)),
    ]
    expected = lear_by_scikit_learn(
        np.hstack(lagged), weekday_table(WINDOW)[rows], prices[7:-1, slots], tolerance=1e-9
    )
    (ours,) = values(f"lear:window={WINDOW},inputs=load_forecast", history)
    np.testing.assert_allclose(ours[slots], expected, atol=1e-3)


def test_lear_is_the_mean_of_its_windows(history):
    each = [values(f"lear:window={window}", history) for window in (56, 84)]
    np.testing.assert_allclose(values("lear:window=84+56", history), np.mean(each, axis=0))
    assert parse_model("lear:window=84+56+84").label == "lear:window=56+84"


@pytest.mark.parametrize(
    "model", ["lear:window=364", "expert:window=364", "lasso:window=364", QUICK_MODELS[4]]
)
def test_a_solar_input_that_is_zero_all_night(history, model):
    solar = days_of(history, "solar_forecast", -WINDOW, 0)
    assert not solar[:, :4].any()
    text = f"{model.removesuffix(',inputs=auto')},inputs=solar_forecast"
    issue = forecast(text, history, DAY, inputs="published")
    used = {name for name in variables(issue) if name.startswith("solar")}
    assert used
    assert not any(" 02:00" in name for name in used)
    assert np.abs(issue.forecast.values - days_of(history, "price", 0, 0)).mean() < 30


@pytest.mark.parametrize("model", QUICK_MODELS)
def test_later_days_do_not_change_earlier_ones(history, model):
    week = values(model, history, horizon=7, inputs="published")
    for horizon in (1, 3):
        shorter = values(model, history, horizon=horizon, inputs="published")
        np.testing.assert_array_equal(shorter, week[:horizon])


@pytest.mark.parametrize("model", QUICK_MODELS)
def test_a_weekly_pattern_is_continued_on_the_right_days(model):
    def weekly(batch):
        weekdays = clock.weekdays(clock.delivery_days(batch.start_utc, DE.timezone))
        noise = np.random.default_rng(0).normal(0, 0.5, len(batch))
        return replace(batch, value=100 + 10 * weekdays + noise)

    # A zone with no holidays, which the Danish models would take for Sundays.
    history = replace(market(price=weekly), zone=DE.model_copy(update={"country": None}))
    expected = 100 + 10 * ((DAY.weekday() + np.arange(7)) % 7)
    np.testing.assert_allclose(values(model, history, horizon=7).mean(axis=1), expected, atol=4)


@pytest.mark.parametrize("model", QUICK_MODELS)
def test_the_number_of_workers_changes_nothing(history, model, monkeypatch):
    results = []
    for workers in "13":
        monkeypatch.setenv("DAYAHEAD_WORKERS", workers)
        results.append(values(model, history))
    np.testing.assert_array_equal(*results)


@pytest.mark.parametrize(("zone", "minutes"), [("JP-SYSTEM", 30), ("DE-LU", 15)])
@pytest.mark.parametrize("model", [*QUICK_MODELS, "dk-c4:window=200", "dk-w4:window=200"])
def test_half_and_quarter_hours(zone, minutes, model):
    history = market(zone, minutes)
    (ours,) = values(model, history, inputs="published")
    past = days_of(history, parse_model(model).target, -200, 0)
    assert len(ours) == 1440 // minutes
    assert past.min() < ours.min() < ours.max() < past.max()


@pytest.mark.parametrize("model", QUICK_MODELS)
def test_hours_repeated_on_half_hours_give_the_hourly_forecast(model):
    hours = market("JP-SYSTEM", 60)
    halves = [
        replace(each, value=np.repeat(hours.observed[name].value, 2))
        for name, each in market("JP-SYSTEM", 30).observed.items()
    ]
    expected = np.repeat(values(model, hours, inputs="published"), 2, axis=1)
    ours = values(model, history_of(halves, hours.zone), inputs="published")
    np.testing.assert_allclose(ours, expected, atol=1e-6)


@pytest.mark.parametrize("model", QUICK_MODELS)
def test_prices_that_mostly_sit_at_a_cap(model):
    def capped(batch):
        return replace(batch, value=np.minimum(batch.value, np.quantile(batch.value, 0.3)))

    history = market(price=capped)
    prices = days_of(history, "price", -WINDOW, -1)
    assert mad(prices.ravel()) == 0
    assert np.abs(values(model, history) - prices.max()).mean() < 2 * prices.std()


@pytest.mark.parametrize("model", [QUICK_MODELS[2], QUICK_MODELS[4], "dk-p3:window=200"])
def test_the_first_days_of_quarter_hours_are_too_few_to_fit(model):
    def hourly_until_three_days_ago(batch):
        values, end = batch.value.copy(), len(ending_at(DAY - timedelta(days=3))(batch))
        values[:end] = np.repeat(values[:end:4], 4)
        return replace(batch, value=values)

    history = market(minutes=15, price=hourly_until_three_days_ago)
    issue = forecast(model.replace("inputs=auto", "inputs=none"), history, DAY, horizon=2)
    assert issue.notes == ["only 3 days vary within the hour, so the fit is on hourly means"]
    np.testing.assert_allclose(np.ptp(issue.forecast.values.reshape(-1, 4), axis=1), 0, atol=1e-6)


def test_a_forecast_that_runs_away_is_capped_and_noted(history):
    view = MarketView(history, DAY, "gate", [Need("price", 7)])
    prices = np.linspace(0, 100, 7 * 24).reshape(7, 24)
    growing = Fit(lambda known: np.full(24, 1.3 * known.max()), [])
    result = by_recursion(view, prices, [], 3, lambda inputs: growing)
    assert result.values[:, 0].tolist() == [130, 150, 150]
    assert [note[:21] for note in view.notes] == ["2024-08-15 was capped", "2024-08-16 was capped"]
