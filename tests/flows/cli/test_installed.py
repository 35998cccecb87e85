"""The wheel, used as a stranger would: outside the checkout, with no Prefect server."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    return next(folder.glob("*.whl"))


def test_the_wheel_claims_only_its_own_names(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if "dist-info" not in name} == {
        "dayahead",
        "flows",
        "tasks",
    }
    assert "dayahead/_data/sql/core/results.sql" in names


def test_the_demo_runs_quietly_from_a_folder_with_other_flows_and_tasks(wheel, tmp_path):
    site, folder, home = tmp_path / "site", tmp_path / "project", tmp_path / "prefect"
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site]
    subprocess.run([*install, wheel], check=True, capture_output=True)
    (folder / "flows").mkdir(parents=True)
    for decoy in ("flows/__init__.py", "tasks.py"):
        (folder / decoy).write_text("raise SystemExit('the wrong module')")
    environment = os.environ | {"PYTHONPATH": str(site), "PREFECT_HOME": str(home)}

    def dayahead(*arguments):
        command = [site / "bin" / "dayahead", *arguments]
        result = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stderr
        return result

    demo = dayahead("demo")
    noise = [line for line in demo.stderr.splitlines() if not line.startswith(("Simul", "DEMO"))]
    assert noise == []
    for expected in ("simulated zone", "23:00", "Recent jumps", "Try next"):
        assert expected in demo.stdout
    assert not list(home.glob("*.db"))
    suggested = [line.split('"')[1] for line in demo.stdout.splitlines() if ' sql "' in line]
    assert suggested
    for query in suggested:
        assert json.loads(dayahead("sql", query, "--format", "json").stdout), query
    features = """SELECT count_if(price < 0) > 0 AS negative, count_if(price > 300) > 0 AS spikes,
        count_if(imputed) > 0 AS gaps, count(*) > count(DISTINCT start_local) AS dst FROM prices"""
    assert all(json.loads(dayahead("sql", features, "--format", "json").stdout)[0].values())
