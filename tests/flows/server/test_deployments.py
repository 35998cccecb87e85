"""What `serve` offers in Prefect."""

import asyncio
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from prefect.server.schemas.schedules import CronSchedule

from dayahead.pipeline.operation.settings import read_operation
from dayahead.resources import resource_folder
from flows.server.deployments import deployments


@pytest.mark.parametrize("saturday", [date(2027, 3, 27), date(2027, 10, 30)])
def test_schedules_keep_their_distance_from_the_gate_over_clock_changes(warehouse, saturday):
    operation = read_operation(resource_folder("deployments") / "dayahead.toml", warehouse.root)
    scheduled = [each for each in deployments(operation) if each.schedules]
    assert len(scheduled) == 4
    for deployment in scheduled:
        schedule = CronSchedule(**deployment.schedules[0].schedule.model_dump())
        zone = operation.timetables[deployment.name].zone
        midnight = datetime(*saturday.timetuple()[:3], tzinfo=ZoneInfo(zone.timezone))
        starts = asyncio.run(schedule.get_dates(n=3, start=midnight))
        gates = [zone.issue_time(saturday + timedelta(days=day)) for day in (1, 2, 3)]
        minutes = [
            (start.timestamp() - gate.timestamp()) / 60
            for start, gate in zip(starts, gates, strict=True)
        ]
        assert minutes == [{"daily": -70, "afternoon": 75}[deployment.flow_name]] * 3


def test_every_deployment_says_what_it_does(warehouse):
    operation = read_operation(resource_folder("deployments") / "dayahead.toml", warehouse.root)
    said = {f"{each.flow_name}/{each.name}": each.description for each in deployments(operation)}
    assert len(set(said.values())) == len(said) == 9
    assert "08:50 (Asia/Tokyo), before the gate at 10:00" in said["daily/JP-TOKYO"]
