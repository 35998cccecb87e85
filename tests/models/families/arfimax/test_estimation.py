"""Known parameters are recovered, and the estimates are those of statsmodels and arch."""

import numpy as np
import pytest
from arch import arch_model, univariate
from scipy.signal import lfilter
from scipy.special import binom
from scipy.stats import norm
from statsmodels.tsa.statespace.sarimax import SARIMAX

from dayahead.models.base import PERCENTILES
from dayahead.models.families.arfimax import fitting
from dayahead.models.families.arfimax.design import Design
from dayahead.models.families.arfimax.errors import ErrorModel
from dayahead.models.families.arfimax.slot import Specification, forecast_slot
from dayahead.models.vocabulary.features import Columns
from dayahead.solvers import arfima

PLAIN = ErrorModel()


def fit(prices, p=0, q=0, d=0, errors=PLAIN, driver=None, horizon=1):
    """`p` and `q` are orders or ranges, and `d` is 0, 1 or None for estimated."""
    columns = np.ones((len(prices) + horizon, 1))
    if driver is not None:
        columns = np.column_stack([columns, driver])
    regressors = Columns(["intercept", "driver"][: columns.shape[1]], columns)
    ps, qs = (range(x, x + 1) if isinstance(x, int) else x for x in (p, q))
    ranks = np.random.default_rng(0).permuted(np.tile(np.arange(20_000)[:, None], horizon), axis=0)
    spec = Specification(ps, qs, d == 1, d is None, errors)
    result = forecast_slot(prices, regressors, regressors, spec, ranks)
    return result, *(result.coefficients.get(part) for part in ("orders", "mean", "variance"))


def arma(shocks, ar=(), ma=()):
    return lfilter(np.r_[1, ma], np.r_[1, -np.array(ar)], shocks)


def garch_shocks(process, values, distribution, shape, days=6000):
    return process.simulate(np.array(values), days, distribution.simulate(np.array(shape)))[0]


@pytest.mark.parametrize(
    ("ar", "d", "ma"),
    [([0.7], 0, [0.4]), ([0.5, 0.3], 0, []), ([1.1, -0.4], 0, [-0.3, 0.4]), ([0.4], 1, [0.3])],
)
def test_estimates_and_forecasts_agree_with_statsmodels(ar, d, ma):
    rng = np.random.default_rng(3)
    driver, errors = 5 * rng.normal(size=737), arma(2 * rng.normal(size=730), ar, ma)
    prices = 40 + 0.5 * driver[:730] + (errors.cumsum() if d else errors)
    result, _, mean, variance = fit(prices, len(ar), len(ma), d, driver=driver, horizon=7)

    columns = np.column_stack([np.ones(737), driver])[:, d:]
    twin = SARIMAX(prices, columns[:730], (len(ar), d, len(ma))).fit(disp=False, maxiter=200)
    ours = [*list(mean.values())[d:], variance["omega"]]
    assert (abs(ours - twin.params) < 0.3 * twin.bse).all()
    expected = twin.get_forecast(7, exog=columns[730:])
    assert result.values == pytest.approx(expected.predicted_mean, abs=0.05)
    spread = result.quantiles - result.values[:, None]
    assert spread == pytest.approx(np.outer(expected.se_mean, norm.ppf(PERCENTILES)), rel=0.02)


@pytest.mark.parametrize("d", [0.0, 0.15, 0.4])
def test_d_is_recovered(d):
    lags, shocks = np.arange(6000), np.random.default_rng(4).normal(size=6000)
    errors = lfilter([1], binom(d, lags) * (-1.0) ** lags, arma(shocks, [0.3]))
    _, orders, mean, _ = fit(50 + errors, p=1, d=None)
    assert (orders["d"], mean["ar[1]"]) == pytest.approx((d, 0.3), abs=0.05)


def test_d_is_not_left_at_the_local_maximum_of_a_large_autoregressive_root():
    def differenced(series, d):
        lags = np.arange(len(series))
        return np.convolve(binom(d, lags) * (-1.0) ** lags, series)[: len(series)]

    def likelihood_at_the_truth(errors):
        shocks = lfilter([1, -0.3], [1], differenced(errors, 0.4))
        return norm.logpdf(shocks, scale=np.sqrt(np.mean(shocks**2))).sum()

    for seed in range(15):
        errors = differenced(arma(np.random.default_rng(seed).normal(size=728), [0.3]), -0.4)
        assert fit(errors, p=1, d=None)[1]["log_likelihood"] >= likelihood_at_the_truth(errors)


def test_aic_finds_a_weekly_lag():
    prices = arma(np.random.default_rng(5).normal(size=2000), [0.3, 0, 0, 0, 0, 0, 0.5])
    assert fit(prices, range(1, 8), range(1, 8))[1]["p"] == 7


def nearest_roots(mean):
    """Of each polynomial, in modulus."""
    for part, sign in (("ar[", -1), ("ma[", 1)):
        lags = [sign * value for name, value in mean.items() if name.startswith(part)]
        yield abs(np.polynomial.Polynomial([1, *lags]).roots()).min()


def test_aic_passes_over_cycles_that_only_suit_the_window(monkeypatch):
    samples = [arma(np.random.default_rng(seed).normal(size=400), [0.6]) for seed in range(12)]

    def nearest():
        means = [fit(prices, range(1, 8), range(1, 8))[2] for prices in samples]
        return min(min(nearest_roots(mean)) for mean in means)

    assert nearest() >= 1.01
    monkeypatch.setattr(fitting, "has_spurious_root", lambda _: False)
    assert nearest() < 1.002


@pytest.mark.parametrize(
    ("ar", "ma", "expected"),
    [
        ([0.999], [0.9], False),
        ([-0.999], [], True),
        ([0, -0.99], [], True),
        ([], [0.995], True),
        ([], [0.98], False),
        ([-0.1], [], False),
        ([0, -0.8], [0, -0.7], True),
        ([0, -0.8], [0, -0.2], False),
    ],
)
def test_only_a_persistent_level_may_lie_at_the_edge_or_nearly_cancel(ar, ma, expected):
    partials = np.zeros(arfima.WEIGHTS)
    partials[: len(ar)], partials[arfima.MA : arfima.MA + len(ma)] = ar, ma
    assert fitting.has_spurious_root(partials) == expected


def test_fixed_orders_are_kept_with_a_root_at_the_edge():
    shocks = np.random.default_rng(0).normal(size=2000)
    result, orders, mean, _ = fit(arma(shocks, ma=[-1]), q=1)
    assert (orders["q"], result.fallbacks) == (1, [])
    assert mean["ma[1]"] < -1 / 1.01


@pytest.mark.parametrize(
    ("garch", "process", "values", "expected"),
    [
        ("sgarch", univariate.GARCH(), [0.8, 0.15, 0.75], [0.8, 0.15, 0.75]),
        ("egarch", univariate.EGARCH(o=1), [0.2, 0.3, -0.1, 0.9], [0.2, 0.3, -0.1, 0.9]),
        (
            "tgarch",
            univariate.GARCH(o=1, power=1),
            [0.3, 0.08, 0.15, 0.75],
            [0.3, 0.08, 0.23, 0.75],
        ),
    ],
)
def test_each_garch_form_is_recovered_together_with_the_mean(garch, process, values, expected):
    shocks = garch_shocks(process, values, univariate.SkewStudent(seed=6), [7, -0.25], 12_000)
    result, _, mean, variance = fit(
        30 + arma(shocks, [0.6], [0.2]), 1, 1, errors=ErrorModel(garch, "skewt")
    )
    assert result.fallbacks == []
    assert list(mean.values()) == pytest.approx([30, 0.6, 0.2], rel=0.01, abs=0.03)
    omega, *recursion, shape, skew = variance.values()
    assert (omega, shape) == pytest.approx((expected[0], 7), rel=0.2)
    assert [*recursion, skew] == pytest.approx([*expected[1:], -0.25], abs=0.035)


@pytest.mark.parametrize(
    ("dist", "shape", "skew"), [("t", 5, 0), ("ged", 1.3, 0), ("skewged", 1.5, 0.4)]
)
def test_each_distribution_is_recovered(dist, shape, skew):
    errors, uniform = ErrorModel(dist=dist), np.random.default_rng(7).uniform(size=40_000)
    shocks = 3 * errors.quantiles(np.array([0, 0, 0, 0, 1 / shape, skew]), uniform)
    expected = {"omega": 9, "shape": shape} | ({"skew": skew} if skew else {})
    assert fit(20 + shocks, errors=errors)[3] == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("garch", ["none", "sgarch", "egarch", "tgarch"])
def test_an_input_in_the_variance_is_recovered(garch):
    driver, draws = np.random.default_rng(8).normal(size=(2, 6001))
    driver = 3 + np.repeat(driver[:61], 100)[:6001]
    shocks = np.exp(0.25 * driver) * draws
    result, *_, variance = fit(
        shocks[:-1], errors=ErrorModel(garch, has_inputs=True), driver=driver
    )
    assert variance["driver"] == pytest.approx(0.5, abs=0.05)
    expected = np.exp(0.25 * driver[-1]) * norm.ppf(0.9)
    assert result.quantiles[0, 89] == pytest.approx(expected, rel=0.1)


def test_the_joint_fit_and_its_quantiles_agree_with_arch():
    shocks = garch_shocks(univariate.GARCH(), [0.5, 0.2, 0.7], univariate.StudentsT(seed=9), [6])
    prices = arma(shocks, [0.6])
    result, _, mean, variance = fit(prices, 1, errors=ErrorModel("sgarch", "t"), horizon=7)
    twin = arch_model(prices, mean="AR", lags=1, dist="t", rescale=False).fit(disp="off")
    ours = np.array([mean["ar[1]"], *variance.values()])
    assert (abs(ours - twin.params.to_numpy()[1:]) < 0.2 * twin.std_err.to_numpy()[1:]).all()
    draws = univariate.StudentsT(seed=1).simulate(np.array([twin.params["nu"]]))
    paths = twin.forecast(horizon=7, method="simulation", simulations=100_000, rng=draws)
    expected = np.quantile(paths.simulations.values[-1], PERCENTILES[[4, 49, 94]], axis=0).T
    assert result.quantiles[:, [4, 49, 94]] == pytest.approx(expected, abs=0.15)


@pytest.mark.parametrize("seed", range(4))
def test_a_higher_order_or_a_free_d_never_lowers_the_likelihood(seed):
    rng = np.random.default_rng(seed)
    prices = arma(rng.standard_t(3, 400), [0.97], [-0.5]) + 2 * (np.arange(400) % 7 == 0)
    fits = arfima.fit_orders(prices, np.ones((1, 400)), 7, 7, True)
    for axis in range(3):
        assert np.diff(fits.log_likelihood, axis=axis).min() > -1e-9


@pytest.mark.parametrize("garch", ["sgarch", "egarch", "tgarch"])
@pytest.mark.parametrize("dist", ["normal", "t", "skewt", "ged", "skewged"])
@pytest.mark.parametrize("has_inputs", [False, True])
def test_a_richer_error_model_never_lowers_the_likelihood(garch, dist, has_inputs):
    rng = np.random.default_rng(10)
    prices, driver = arma(rng.standard_t(4, 400), [0.7]), rng.normal(size=401)

    def likelihood(errors):
        return fit(prices, 1, 1, errors=errors, driver=driver)[1]["log_likelihood"]

    errors = ErrorModel(garch, dist, has_inputs)
    assert likelihood(errors) >= max(map(likelihood, errors.simpler())) - 1e-9


def test_a_failed_fit_falls_back_step_by_step_and_says_so(monkeypatch):
    prices = arma(np.random.default_rng(11).standard_t(4, 400), [0.7])
    expected = fit(prices, 1, errors=ErrorModel(dist="skewt"))[0]
    monkeypatch.setattr(fitting, "_is_credible", lambda fit, _: fit.errors.garch == "none")
    result = fit(prices, 1, errors=ErrorModel("egarch", "skewt"))[0]
    assert result.fallbacks == ["garch=egarch,dist=skewt failed, so garch=none,dist=skewt is used"]
    np.testing.assert_array_equal(result.quantiles, expected.quantiles)


def test_a_search_that_does_not_converge_falls_back_to_a_lower_order(monkeypatch):
    search = arfima.fit_orders

    def failing(*arguments):
        fits = search(*arguments)
        fits.converged[:, 2:] = False
        return fits

    monkeypatch.setattr(arfima, "fit_orders", failing)
    result, orders, *_ = fit(arma(np.random.default_rng(12).normal(size=400), [0.4, 0.4]), p=2)
    assert orders["p"] == 1
    assert "did not converge" in result.fallbacks[0]


@pytest.mark.parametrize("level", [0.0, 0.01, 500.0])
@pytest.mark.parametrize("d", [0, 1, None])
def test_a_constant_slot_is_forecast_as_it_is(level, d):
    result = fit(np.full(100, level), 1, 1, d, ErrorModel("egarch", "t"), horizon=3)[0]
    assert result.quantiles == pytest.approx(np.full((3, 99), level))
    assert "no error to model" in result.fallbacks[0]


def test_repeated_and_empty_columns_get_no_weight():
    a, b = np.random.default_rng(13).normal(size=(2, 50))
    design = Design(np.column_stack([np.eye(50)[-1], a, 2 * a, b, a - b]), 49)
    past = design.basis[:, :49]
    assert past @ past.T == pytest.approx(49 * np.eye(2), abs=1e-9)
    weights = design.column_weights(past @ (a + 3 * b)[:49] / 49)
    assert weights == pytest.approx([0, 1, 0, 3, 0])
