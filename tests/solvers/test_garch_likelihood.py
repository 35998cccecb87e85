"""The densities and variance recursions against arch, and each gradient against differences."""

import numpy as np
import pytest
from arch import univariate
from scipy.optimize import approx_fprime

from dayahead.models.families.arfimax.errors import ErrorModel
from dayahead.solvers import arfima, bivariate_jumps
from dayahead.solvers.arfima_garch import shock_loss
from dayahead.solvers.densities import log_likelihood
from dayahead.solvers.variance_recursions import SKEW, TAIL, run_variance, simulate_shocks

LEVELS = np.array([0.01, 0.2, 0.5, 0.7, 0.99])
SHOCKS = np.random.default_rng(0).standard_t(5, 300)
NO_INPUTS = np.empty((0, 301))


def parameters(errors, inputs=()):
    tail = {"normal": 0, "t": 1 / 5, "ged": 1 / 1.4}[errors.dist.removeprefix("skew")]
    second = 0.0 if errors.garch == "sgarch" else 0.05
    return np.array([0.3, 0.15, second, 0.8, tail, 0.3 * errors.is_skewed, *inputs])


def log_density(errors, values):
    shape = parameters(errors)
    return log_likelihood(errors.family, shape[TAIL], shape[SKEW], values, np.empty(len(values)))


@pytest.mark.parametrize(
    ("dist", "twin", "shape"),
    [
        ("normal", univariate.Normal(), []),
        ("t", univariate.StudentsT(), [5]),
        ("skewt", univariate.SkewStudent(), [5, 0.3]),
        ("ged", univariate.GeneralizedError(), [1.4]),
    ],
)
def test_densities_and_quantiles_equal_arch(dist, twin, shape):
    errors, shape = ErrorModel(dist=dist), np.array(shape, dtype=float)
    expected = twin.loglikelihood(shape, SHOCKS, np.ones(300))
    assert log_density(errors, SHOCKS) == pytest.approx(expected)
    assert errors.quantiles(parameters(errors), LEVELS) == pytest.approx(twin.ppf(LEVELS, shape))


def test_the_skewed_ged_is_a_standardised_density_with_those_quantiles():
    errors, (grid, step) = ErrorModel(dist="skewged"), np.linspace(-15, 15, 6001, retstep=True)
    mass = step * np.exp([log_density(errors, np.array([x])) for x in grid])
    assert [mass @ grid**power for power in range(3)] == pytest.approx([1, 0, 1], abs=1e-4)
    assert mass @ grid**3 > 0.3
    reached = np.interp(
        errors.quantiles(parameters(errors), LEVELS), grid + step / 2, mass.cumsum()
    )
    assert reached == pytest.approx(LEVELS, abs=1e-4)


@pytest.mark.parametrize("garch", ["sgarch", "egarch", "tgarch"])
def test_variances_equal_arch_once_the_start_is_forgotten(garch):
    errors = ErrorModel(garch)
    named = list(errors.named(parameters(errors)).values())
    twin = {
        "sgarch": univariate.GARCH(),
        "egarch": univariate.EGARCH(o=1),
        "tgarch": univariate.GARCH(o=1, power=1),
    }[garch]
    if garch == "tgarch":
        named[2] -= named[1]  # arch has the extra weight of a fall
    expected = np.empty(300)
    twin.compute_variance(np.array(named), SHOCKS, expected, 1.0, np.tile([1e-9, 1e9], (300, 1)))
    sigmas = run_variance(errors.form, parameters(errors), NO_INPUTS, SHOCKS)[2]
    assert sigmas[100:-1] ** 2 == pytest.approx(expected[100:])


@pytest.mark.parametrize("garch", ["sgarch", "egarch", "tgarch"])
def test_simulation_runs_the_fitted_recursion(garch):
    errors = ErrorModel(garch)
    _, states, sigmas = run_variance(errors.form, parameters(errors), NO_INPUTS, SHOCKS)
    draws = (SHOCKS / sigmas[:-1])[None, 50:57]
    simulated = simulate_shocks(errors.form, parameters(errors), states[50], draws)
    assert simulated[0] == pytest.approx(SHOCKS[50:57])


def assert_gradient(function, point):
    expected = approx_fprime(point, lambda x: function(x)[0], 1e-7)
    assert function(point)[1] == pytest.approx(expected, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("garch", ["sgarch", "egarch", "tgarch"])
@pytest.mark.parametrize("dist", ["normal", "skewt", "skewged"])
def test_the_joint_gradient(garch, dist):
    errors, rng = ErrorModel(garch, dist), np.random.default_rng(1)
    design, inputs = rng.normal(size=(2, 300)), rng.normal(size=(1, 301))
    mean = np.r_[rng.uniform(-0.3, 0.3, 14), 0.2, 0.1, -0.1]

    def loss(point):
        scratch, slopes = np.empty((arfima.SCRATCH_ROWS, 300)), np.empty(300)
        gradient = np.empty(len(point))
        shocks = arfima.innovations(point[:17], SHOCKS, design, True, scratch)
        value = shock_loss(
            errors.form, errors.family, point[17:], inputs, shocks, gradient[17:], slopes
        )
        arfima.pull_back(point[:17], design, True, scratch, slopes, gradient)
        return value, gradient

    assert_gradient(loss, np.r_[mean, parameters(errors, [0.2])])


def test_the_jump_models_gradient():
    rng = np.random.default_rng(2)
    errors, drivers = rng.standard_t(4, size=(2, 2, 200))

    def loss(point):
        gradient = np.empty(len(point))
        return bivariate_jumps.loss(point, errors, drivers, True, gradient), gradient

    assert_gradient(loss, rng.uniform(0.1, 0.6, bivariate_jumps.SIZE))
