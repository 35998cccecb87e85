import math
from datetime import date, timedelta
from typing import get_args

import numpy as np
import pytest
from scipy import stats

from dayahead.errors import UsageError
from dayahead.jumps.lee_mykland import cojump_days, find_jumps, statistics, threshold
from dayahead.markets.simulation import simulate
from dayahead.markets.zones import builtin_zones
from dayahead.models.registry import parse_model
from dayahead.models.vocabulary.transforms import TransformName, fit_transform
from tests.leakage import assert_no_leak
from tests.support import DE, batch, forecast, history_of

WINDOW = (40 + 12 * np.random.default_rng(0).standard_t(4, (200, 24))).round(1)


@pytest.mark.parametrize("name", get_args(TransformName))
def test_transforms_invert_and_stay_finite_far_out_of_range(name):
    transform = fit_transform(name, WINDOW)
    ordinary = WINDOW[np.abs(WINDOW - 40) < 30]
    assert transform.inverse(transform.forward(ordinary)) == pytest.approx(ordinary)
    extremes = np.array([-1e300, -1e4, -1.0, 0.0, 1.0, 1e4, 1e300])
    for mapped in (transform.inverse(extremes), transform.forward(extremes)):
        assert np.isfinite(mapped).all()
        assert (np.diff(mapped) >= 0).all()


@pytest.mark.parametrize("measure", ["sd", "mad"])
def test_scaled_transforms_follow_the_papers_formulas(measure):
    spread = (
        WINDOW.std(ddof=1)
        if measure == "sd"
        else stats.median_abs_deviation(WINDOW, None, scale="normal")
    )
    p = (WINDOW - np.median(WINDOW)) / spread
    expected = {
        "3sigma": np.where(np.abs(p) > 3, 3 * np.sign(p), p),
        "logistic": 1 / (1 + np.exp(-p)),
        "asinh": np.log(p + np.sqrt(p**2 + 1)),
        "mlog": np.sign(p) * (np.log(np.abs(p) + 3) + np.log(1 / 3)),
    }
    for curve, values in expected.items():
        assert fit_transform(f"{curve}-{measure}", WINDOW).forward(WINDOW) == pytest.approx(values)


@pytest.mark.parametrize(("name", "reference"), [("npit", stats.norm), ("tpit", stats.t(8))])
def test_probability_transforms_map_ranks_to_the_reference(name, reference):
    levels = stats.rankdata(WINDOW).reshape(WINDOW.shape) / (WINDOW.size + 1)
    assert fit_transform(name, WINDOW).forward(WINDOW) == pytest.approx(reference.ppf(levels))


def test_the_jump_statistic_equals_its_formula():
    e = np.random.default_rng(1).normal(size=100)
    c, root = math.sqrt(2 / math.pi), math.sqrt(2 * math.log(100))
    centre = root / c - (math.log(math.pi) + math.log(math.log(100))) / (2 * c * root)
    expected = [
        (abs(e[d]) / math.sqrt(sum(abs(e[j] * e[j - 1]) for j in range(d - 18, d)) / 18) - centre)
        * c
        * root
        for d in range(19, 100)
    ]
    assert statistics(e, 20).tolist() == pytest.approx([-np.inf] * 19 + expected)
    assert threshold(0.1) == pytest.approx(2.25, abs=5e-4)


def test_later_rounds_find_the_jump_that_an_earlier_one_hides():
    residuals = np.tile([[1.0], [-1.0]], (50, 1))
    residuals[[60, 62], 0] = 200, -9
    assert np.flatnonzero(find_jumps(residuals, rounds=1)[0]).tolist() == [60]
    signs, statistic = find_jumps(residuals)
    assert (np.flatnonzero(signs).tolist(), signs[[60, 62], 0].tolist()) == ([60, 62], [1, -1])
    assert (statistic[signs != 0] > 2.25).all()
    assert not find_jumps(np.zeros((50, 2)))[0].any()


def test_a_cojump_needs_two_different_hours():
    signs = np.zeros((3, 96), dtype=int)
    signs[0, 4:8], signs[1, 7:9] = 1, (1, -1)
    assert cojump_days(signs).tolist() == [False, True, False]


def test_the_benchmarks_repeat_the_right_days():
    days = np.arange(14.0)[:, None] + np.arange(24) / 100
    history, thursday = history_of([batch(days.ravel())]), date(2024, 1, 11)
    assert forecast("persistence", history, thursday, 7).forecast.values[:, 0].tolist() == [9] * 7
    assert forecast("naive", history, thursday, 7).forecast.values[:, 0].tolist() == [
        9,
        9,
        5,
        6,
        7,
        7,
        7,
    ]


@pytest.fixture(scope="module")
def known_process():
    """Each hour is 10 + 0.8 times yesterday's, 15 less on Sundays, with a spike on the last day."""
    rng, days = np.random.default_rng(2), np.full((400, 24), 40.0)
    for day in range(1, 400):
        days[day] = 10 + 0.8 * days[day - 1] - 15 * (day % 7 == 6) + rng.normal(size=24)
    days[-1, 17:19] += 30
    zone = builtin_zones()["JP-SYSTEM"]
    return days, history_of([batch(days.ravel(), zone=zone)], zone), date(2025, 2, 4)


def test_arx_recovers_a_known_process_and_recurses(known_process):
    days, history, day = known_process
    days, day = days[:-1], day - timedelta(days=1)
    result = forecast("arx:transform=none,window=399", history, day, 7).forecast
    expected = [days[-1]]
    for ahead in range(399, 406):
        expected.append(10 + 0.8 * expected[-1] - 15 * (ahead % 7 == 6))
    assert np.abs(result.values - expected[1:]).mean() < 1.2

    [fit] = result.coefficients
    noon = {
        fit.variables[v]: value
        for v, s, value in zip(fit.variable, fit.slot, fit.value, strict=True)
        if s == 12
    }
    lags = {name: abs(value) for name, value in noon.items() if name.startswith("price")}
    assert max(lags, key=lags.get) == "price[d-1 12:00]"
    # Shrunk from the true 0.8, and shared with the hours that move with it.
    assert 0.5 < noon["price[d-1 12:00]"] < 0.8
    # The stored coefficients give the forecast back.
    regressors = {"intercept": 1} | {
        f"price[d-{lag} {hour:02}:00]": days[-lag, hour]
        for lag in range(1, 8)
        for hour in range(24)
    }
    assert sum(value * regressors.get(name, 0) for name, value in noon.items()) == pytest.approx(
        result.values[0, 12]
    )


def test_the_jump_models_flag_yesterdays_spike(known_process):
    _, history, day = known_process
    result = forecast("arx-j-cj:window=400,features=full", history, day, 2).forecast
    assert set(np.argsort(result.jumps.statistic[-1])[-2:]) == {17, 18}
    assert result.jumps.sign[-1, 17:19].tolist() == [1, 1]
    assert np.count_nonzero(result.jumps.sign) < 0.01 * result.jumps.sign.size
    assert result.jumps.cojump[-1]
    # Equation 3.3: 230 parameters, 16 jump dummies and the cojump.
    assert len(result.coefficients[0].variables) == 230 + 16 + 1


@pytest.mark.parametrize("minutes", [60, 30, 15])
def test_every_resolution_works_and_a_longer_horizon_changes_no_earlier_day(minutes):
    history = history_of(simulate(DE, date(2025, 9, 1), date(2025, 11, 30), minutes)[:1])
    short, long = (forecast("arx-j-cj:window=56", history, date(2025, 11, 3), h) for h in (1, 3))
    assert long.forecast.values.shape == (3, 1440 // minutes)
    assert np.array_equal(short.forecast.values[0], long.forecast.values[0])


def test_the_full_model_with_a_rank_transform_does_not_leak():
    assert_no_leak("arx-j-cj:features=full,transform=tpit,window=120")


def test_a_model_has_one_label_however_it_is_typed():
    assert parse_model("ARX: window=730").label == "arx"
    assert (
        parse_model("arx-j:window=365, transform=npit").label == "arx-j:transform=npit,window=365"
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("arx-jcj", "nearest is 'arx-j-cj'"),
        ("arx:windw=3", "nearest is 'window'"),
        ("arx:transform=mlog_sd", "nearest is 'mlog-sd'"),
        ("arx:window=3", "window=3.*28"),
        ("arx:window=long", "window=long.*integer"),
        ("arx:window", "key=value"),
        ("arx:window=50,window=60", "twice"),
    ],
)
def test_a_slip_in_a_model_is_explained(text, expected):
    with pytest.raises(UsageError, match=expected):
        parse_model(text)
