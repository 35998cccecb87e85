"""The error models against a plain twin: their density, their estimates and their draws."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from dayahead.models.families.paths import errors as estimation
from dayahead.models.families.paths.errors import KINDS, ErrorLaw, fit_errors
from dayahead.models.families.paths.simulation import Simulator

NORMAL = {
    "omega": (4, 9),
    "alpha": (0, 0),
    "beta": (0, 0),
    "next_variance": (4, 9),
    "correlation": 0.6,
    "probabilities": (1, 0, 0, 0),
    "jump_mean": (0, 0),
    "jump_slope": (0, 0),
    "jump_sd": (0, 0),
    "jump_correlation": 0,
}
IJ = {"probabilities": (0.72, 0.08, 0.18, 0.02), "jump_mean": (-6, 8), "jump_sd": (7, 10)}
BIJ = IJ | {"probabilities": (0.8, 0.04, 0.06, 0.1), "jump_correlation": 0.5}
BIJ_MU = BIJ | {"jump_slope": (0.4, -0.5)}
GARCH = {"omega": (0.8, 1.5), "alpha": (0.08, 0.05), "beta": (0.6, 0.7)}
TRUTH = {"enet": {}, "ij": IJ, "bij": BIJ, "bij-mu": BIJ_MU, "garch": GARCH}
TRUTH["bij-mu-garch"] = BIJ_MU | GARCH


def covariance(sds, correlation):
    return np.outer(sds, sds) * [[1, correlation], [correlation, 1]]


def rates(law):
    return np.array(law.probabilities[1:3]) + law.probabilities[3]


def simulate(name, days, seed=0):
    law, rng = ErrorLaw(**NORMAL | TRUTH[name]), np.random.default_rng(seed)
    prices = 10 * rng.normal(size=(days, 2)) + [3, 5]
    means = law.jump_mean + law.jump_slope * prices
    occurs = rng.choice([[0, 0], [1, 0], [0, 1], [1, 1]], days, p=law.probabilities)
    sizes = rng.multivariate_normal([0, 0], covariance(law.jump_sd, law.jump_correlation), days)
    draws = rng.multivariate_normal([0, 0], covariance([1, 1], law.correlation), days)
    errors, variance = occurs * (means + sizes) - rates(law) * means, np.array(law.omega)
    for day in range(days):
        errors[day] += np.sqrt(variance) * draws[day]
        variance = law.omega + law.alpha * errors[day] ** 2 + law.beta * variance
    return law, errors, prices


@pytest.mark.parametrize("name", TRUTH)
def test_each_model_recovers_its_parameters(name):
    truth, errors, prices = simulate(name, 60_000)
    fit = fit_errors(name, errors, prices)
    assert fit.name == name
    tolerances = {"omega": (0.25, 0), "probabilities": (0, 0.012), "jump_mean": (0.1, 0)}
    for key, expected in truth.model_dump(exclude={"next_variance"}).items():
        relative, absolute = tolerances.get(key, (0.08, 0.025))
        assert getattr(fit.law, key) == pytest.approx(expected, rel=relative, abs=absolute), key


def test_the_likelihood_is_that_of_the_reported_law():
    _, errors, prices = simulate("bij-mu-garch", 150)
    fit = fit_errors("bij-mu-garch", errors, prices)
    law, total = fit.law, 0.0
    variance = law.omega / (1 - np.add(law.alpha, law.beta))
    for error, price in zip(errors, prices, strict=True):
        mean, density = law.jump_mean + law.jump_slope * price, 0.0
        for chance, (second, first) in zip(law.probabilities, product([0, 1], [0, 1]), strict=True):
            occurs = np.array([first, second])
            spread = covariance(np.sqrt(variance), law.correlation)
            spread += covariance(occurs * law.jump_sd, law.jump_correlation)
            density += chance * multivariate_normal.pdf(error, (occurs - rates(law)) * mean, spread)
        total += np.log(density)
        variance = law.omega + law.alpha * error**2 + law.beta * variance
    assert fit.log_likelihood == pytest.approx(total)
    assert law.next_variance == pytest.approx(variance)


@pytest.mark.parametrize("truth", TRUTH)
@pytest.mark.parametrize("days", [48, 722])
def test_a_richer_model_never_has_a_lower_likelihood(truth, days):
    _, errors, prices = simulate(truth, days)
    fits = {name: fit_errors(name, errors, prices) for name in KINDS}
    for name, kind in KINDS.items():
        for nested in kind.nested:
            assert fits[name].log_likelihood >= fits[nested].log_likelihood


def test_a_fit_that_does_not_converge_gives_way(monkeypatch):
    monkeypatch.setattr(estimation, "_EVALUATIONS", 3)
    fit = fit_errors("bij-mu", *simulate("bij-mu", 300)[1:])
    assert (fit.name, fit.law.probabilities) == ("enet", (1, 0, 0, 0))


def simulator(law, days=1, limits=(-1e9, 1e9)):
    return Simulator(
        recent=[(10, 20)],
        intercepts=[(0, 0)] * days,
        weights=[[(0, 0), (0, 0)]] * days,
        errors=ErrorLaw(**NORMAL | law),
        limits=limits,
        seed=1,
        paths=400_000,
    )


def test_drawn_jumps_have_no_mean_and_the_covariance_of_the_law():
    source = simulator(BIJ_MU)
    law, draws = source.errors, source.draw()[:, 0]
    means, both = law.jump_mean + np.multiply(law.jump_slope, (10, 20)), law.probabilities[3]
    together = np.where(np.eye(2), rates(law), both)
    expected = covariance([2, 3], 0.6) + together * covariance(law.jump_sd, 0.5)
    expected += (together - np.outer(rates(law), rates(law))) * np.outer(means, means)
    assert draws.mean(axis=0) == pytest.approx([0, 0], abs=0.03)
    assert np.cov(draws.T) == pytest.approx(expected, rel=0.02)


def test_drawn_garch_variance_decays_to_its_level():
    variances = simulator(GARCH | {"next_variance": (20, 40)}, days=3).draw().var(axis=0)
    expected = np.array([20.0, 40.0])
    for found in variances:
        assert found == pytest.approx(expected, rel=0.01)
        expected = GARCH["omega"] + np.add(GARCH["alpha"], GARCH["beta"]) * expected


def test_paths_stay_within_the_limits_and_survive_storage():
    source = simulator(BIJ_MU, limits=(-5, 5))
    draws = source.draw()
    assert (draws.min(), draws.max()) == (-5, 5)
    assert np.array_equal(Simulator.model_validate_json(source.model_dump_json()).draw(), draws)
