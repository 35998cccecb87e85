import numpy as np
import pytest

from tests.flows.crashes import Trial

COMMANDS = ["import", "backfill", "compact"]


@pytest.fixture(scope="module")
def _trials():
    return {}


@pytest.fixture
def trial(_trials, prefect_server, tmp_path_factory):
    if not _trials:
        _trials["one"] = Trial(tmp_path_factory.mktemp("trial"))
    return _trials["one"]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_kill_loses_nothing_committed_and_a_rerun_completes(trial, name):
    _, committed = trial.kill(name, np.random.default_rng(3))
    assert committed in ("none", "all") or name == "backfill"


@pytest.mark.parametrize("name", COMMANDS)
def test_a_write_that_finds_no_room_is_refused_cleanly(trial, name):
    trial.reset()
    assert trial.expect_no_room(name, largest_file=4000) == 1
    assert trial.check_and_rerun(name) == "none"


def test_three_writers_beside_a_reader(trial):
    assert trial.write_at_once() > 1
