"""Runs over the registry, so a new model is probed without a line being added here."""

import numpy as np
import pytest

from dayahead.markets.zones import Zone
from dayahead.models.base import Forecast, Model
from dayahead.models.information.needs import Need
from dayahead.models.registry import plugins, registered
from tests import leakage
from tests.leakage import KNOWN_UNTIL, assert_no_leak, assert_sees_the_past


@pytest.mark.parametrize("model", registered())
def test_no_model_sees_past_the_gate(model):
    assert_sees_the_past(model, assert_no_leak(model, "gate"))


@pytest.mark.parametrize(
    "model", [name for name, model in registered().items() if len(model().needs()) > 1]
)
def test_no_model_with_inputs_sees_past_the_published_convention(model):
    assert_no_leak(model, "published")


class Greedy(Model):
    """Returns every number that the view will give, of every series, into the future."""

    def needs(self):
        return [Need(name, 30, optional=name != "price") for name in KNOWN_UNTIL]

    def forecast(self, view, horizon):
        seen = [
            (view.matrix(name, -40, 9), view.imputed(name, -40, 9), view.intervals(name, -40, 9))
            for name in KNOWN_UNTIL
        ]
        return Forecast(view.matrix("price", -1).repeat(horizon, axis=0), details=seen)


@pytest.fixture
def greedy(monkeypatch):
    monkeypatch.setattr(Greedy, "name", "greedy", raising=False)
    monkeypatch.setitem(plugins().models, "greedy", Greedy)
    return "greedy"


@pytest.mark.parametrize("inputs", ["gate", "published"])
def test_the_view_gives_all_that_was_public_and_nothing_else(greedy, inputs):
    seen = assert_no_leak(greedy, inputs).forecast.details
    for (name, cutoffs), (matrix, _, _) in zip(KNOWN_UNTIL.items(), seen, strict=True):
        day, hour = np.argwhere(~np.isnan(matrix))[-1]
        end = np.datetime64(leakage.DAY, "h") + (day - 40) * 24 + hour + 1
        assert end == np.datetime64(cutoffs[inputs == "published"]), name


def test_the_probe_catches_a_cut_that_is_an_hour_late(greedy, monkeypatch):
    honest = Zone.known_until
    hour = np.timedelta64(1, "h").item()
    monkeypatch.setattr(Zone, "known_until", lambda *arguments: honest(*arguments) + hour)
    with pytest.raises(AssertionError):
        assert_no_leak(greedy)
