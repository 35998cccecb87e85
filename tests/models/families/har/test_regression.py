"""The equation on plain arrays, against statsmodels and arch used directly."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from arch.univariate import HARX
from scipy.optimize import minimize

from dayahead.errors import DataError
from dayahead.models.families.har import HarCvJv, HarRv, HarRvJv
from dayahead.models.families.har.fitting import fit_errors, least_squares
from dayahead.models.families.har.regression import design, forecast_variance

SCALES = ("level", "sqrt", "log")


def variances(days=600, seed=0, spread=0.5):
    random = np.random.default_rng(seed)
    level = np.zeros(days)
    for day in range(1, days):
        level[day] = 0.95 * level[day - 1] + 0.15 * random.normal()
    cv = np.exp(level + spread * random.normal(size=days))
    jv = random.exponential(size=days) * (random.random(days) < 0.2)
    return {"rv": cv + jv, "cv": cv, "jv": jv}


def garch_regression(rows=900):
    random = np.random.default_rng(5)
    regressors = np.column_stack([np.ones(rows), random.normal(3, 2, rows)])
    errors, variance = np.zeros(rows), 1.0
    for row in range(rows):
        errors[row] = np.sqrt(variance) * random.normal()
        variance = 0.1 + 0.2 * errors[row] ** 2 + 0.75 * variance
    return regressors, regressors @ [1, 0.5] + errors


def fitted(errors, regressors, target):
    start = least_squares(["intercept", "x"], regressors, target)
    return fit_errors(errors, regressors, target, start)


def test_har_rv_equals_the_har_of_arch():
    daily = variances()
    theirs = HARX(daily["rv"], lags=[1, 7, 30], rescale=False).fit()
    ours = forecast_variance(daily, HarRv.terms, "level", "ols")
    np.testing.assert_allclose(ours.fit.weights, theirs.params[:4])
    assert ours.variance == pytest.approx(theirs.forecast().mean.iloc[-1, 0])


def test_standard_errors_are_newey_and_wests():
    equation = design(variances(), HarCvJv.terms, "level")
    x = equation.regressors
    fit = least_squares(equation.names, x, equation.target)
    scores = x * (equation.target - x @ fit.weights)[:, None]
    distance = abs(np.subtract.outer(np.arange(len(x)), np.arange(len(x))))
    # 570 rows have five lags.
    middle = scores.T @ np.maximum(1 - distance / 6, 0) @ scores
    bread = np.linalg.inv(x.T @ x)
    np.testing.assert_allclose(fit.std_errors, np.sqrt(np.diag(bread @ middle @ bread)))


@pytest.mark.parametrize(
    ("scale", "scaled", "scaled_jumps"), [("sqrt", np.sqrt, np.sqrt), ("log", np.log, np.log1p)]
)
def test_regressors_are_scaled_means_of_the_days_before(scale, scaled, scaled_jumps):
    daily = variances(100)
    equation = design(daily, HarCvJv.terms, scale)
    means = {
        (part, span): pd.Series(daily[part]).rolling(span).mean().clip(lower=0).to_numpy()[29:]
        for part, span in HarCvJv.terms
    }
    expected = [
        (scaled_jumps if part == "jv" else scaled)(mean) for (part, _), mean in means.items()
    ]
    expected = np.column_stack([np.ones(71), *expected])
    np.testing.assert_allclose(equation.regressors, expected[:-1], atol=1e-7)
    np.testing.assert_allclose(equation.next_regressors, expected[-1], atol=1e-7)
    np.testing.assert_allclose(equation.target, scaled(daily["rv"][30:]))


def test_without_yesterday_every_row_looks_two_days_ahead():
    daily = {name: np.append(values, np.nan) for name, values in variances(100).items()}
    equation = design(daily, HarRvJv.terms, "level")
    assert equation.names == ["intercept", "rv[d-2]", "rv_mean7[d-2]", "rv_mean30[d-2]", "jv[d-2]"]
    np.testing.assert_array_equal(equation.regressors[:, 1], daily["rv"][29:98])
    np.testing.assert_array_equal(equation.target, daily["rv"][31:100])
    assert equation.next_regressors[1] == daily["rv"][99]


@pytest.mark.parametrize("scale", SCALES)
def test_every_scale_forecasts_the_mean_variance(scale):
    rv = np.exp(np.random.default_rng(1).normal(size=20_000))
    found = forecast_variance({"rv": rv}, HarRv.terms, scale, "ols")
    assert found.variance == pytest.approx(np.exp(0.5), rel=0.05)


@pytest.mark.parametrize("errors", ["garch", "egarch"])
def test_garch_fits_equal_those_of_arch(errors):
    regressors, target = garch_regression()
    options = {"mean": "LS", "vol": errors, "o": int(errors == "egarch"), "rescale": False}
    theirs = arch_model(target, regressors[:, 1:], **options).fit(disp="off")
    ours = fitted(errors, regressors, target)
    np.testing.assert_allclose(ours.weights, theirs.params, atol=2e-3)
    np.testing.assert_allclose(ours.std_errors, theirs.std_err, rtol=0.02)
    spread = np.median(ours.next_errors / theirs.std_resid)
    assert spread**2 == pytest.approx(theirs.forecast(x=[[0.0]]).variance.iloc[-1, 0], rel=5e-3)


def test_igarch_maximises_its_likelihood():
    regressors, target = garch_regression(400)
    ours = fitted("igarch", regressors, target)
    assert ours.names == ["intercept", "x", "omega", "alpha"]
    first = (target - regressors @ np.linalg.lstsq(regressors, target)[0])[:75]
    backcast = np.average(first**2, weights=0.94 ** np.arange(75))

    def loss(parameters):
        omega, alpha = parameters[2:]
        total, variance = 0, omega + backcast
        for residual in (target - regressors @ parameters[:2]).tolist():
            total += np.log(variance) + residual**2 / variance
            variance = omega + alpha * residual**2 + (1 - alpha) * variance
        return total

    bounds = [(None, None)] * 2 + [(1e-6, 5), (0, 1)]
    best = minimize(loss, [1, 0.5, 0.1, 0.1], bounds=bounds)
    np.testing.assert_allclose(ours.weights, best.x, atol=2e-3)


@pytest.mark.parametrize("errors", ["ols", "garch", "egarch", "igarch"])
def test_the_forecast_is_free_of_the_unit(errors):
    daily = variances()
    found = [
        forecast_variance(
            {name: unit * values for name, values in daily.items()}, HarCvJv.terms, "sqrt", errors
        )
        for unit in (1e-4, 1e8)
    ]
    assert [one.fit.errors for one in found] == [errors, errors]
    assert found[1].variance == pytest.approx(1e12 * found[0].variance, rel=2e-3)


@pytest.mark.parametrize("scale", SCALES)
def test_a_window_without_jumps_gives_har_rv(scale):
    rv = variances()["rv"]
    rv[[100, -1]] = 0
    daily = {"rv": rv, "cv": rv, "jv": 0 * rv}
    found = forecast_variance(daily, HarCvJv.terms, scale, "ols")
    assert found.fit.names == ["intercept", "cv[d-1]", "cv_mean7[d-1]", "cv_mean30[d-1]"]
    assert found.variance == forecast_variance(daily, HarRv.terms, scale, "ols").variance > 0


def test_a_negative_forecast_is_held_at_the_windows_lowest_variance():
    rv = np.tile([1.0, 3.0], 50) + np.random.default_rng(0).random(100)
    daily = {"rv": np.append(rv, [2, 9])}
    found = forecast_variance(daily, HarRv.terms, "level", "ols")
    assert found.on_scale < 0
    assert (found.variance, found.is_held) == (rv.min(), True)


@pytest.mark.parametrize(
    ("rv", "message"),
    [
        (np.append(np.arange(90.0), [np.nan] * 7), "none of the last 7 days"),
        (np.arange(59.0), "only 29 measured days"),
        (np.zeros(90), "no variance to fit"),
    ],
)
def test_what_cannot_be_fitted_is_refused(rv, message):
    with pytest.raises(DataError, match=message):
        design({"rv": rv}, HarRv.terms, "level")
