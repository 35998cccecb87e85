"""`python -m benchmarks reliability.any_order` runs the same machine for much longer."""

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.record.machine import MODELS, Desk

pytestmark = pytest.mark.usefixtures("prefect_server")

STORIES = {
    "a run after a backfill": [("backfill", MODELS, 1, 0, 2), ("run", MODELS, 1, 1)],
    "hindsight": [("close_the_gate_and_rerun_on_a_correction", 24), ("take_the_results", 24)],
    "a vendor's second thoughts": [
        ("import_forecasts", 0, 24),
        ("set_clock", 12),
        ("import_forecasts", 0, 96),
    ],
    "an hourly correction, withdrawn": [
        ("correct", 0, 96, False),
        ("correct", 0, 24, False),
        ("withdraw", 1),
    ],
}


@pytest.mark.parametrize("story", STORIES)
def test_known_stories(story):
    desk = Desk()
    try:
        for step, *arguments in STORIES[story]:
            getattr(desk, step)(*arguments)
            desk.the_views_follow_the_rules()
    finally:
        desk.teardown()


def test_commands_in_any_order():
    quick = settings(
        max_examples=2,
        stateful_step_count=9,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(Desk, settings=quick)
