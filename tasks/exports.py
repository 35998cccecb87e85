"""Keeping the price curve's files current."""

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.pipeline.operation import exports
from dayahead.pipeline.operation.settings import Operation
from tasks.messages import say


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="export {zone}")
def renew_curve(operation: Operation, zone: str) -> None:
    for path in exports.renew_curve(operation, zone):
        say(f"{zone}: the curve is in {path}")
