"""Evaluating, writing the report, and attaching summaries to the flow run."""

import hashlib
import re
from functools import partial
from pathlib import Path

import httpx
from prefect import task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE

from dayahead import report
from dayahead.pipeline.analysis import evaluating
from dayahead.pipeline.analysis.evaluating import Scope
from dayahead.pipeline.analysis.evaluation_tables import summaries
from dayahead.store.warehouse import Warehouse
from tasks.messages import say, warn


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="evaluate {zone}")
def evaluate_zone(warehouse: Path, zone: str, scope: Scope) -> None:
    evaluation = evaluating.evaluate(Warehouse(warehouse), zone, scope)
    for note in evaluation.notes:
        warn(note)
    markdown = "\n".join(summary.markdown() for summary in summaries(evaluation))
    _attach("evaluation", zone, markdown)


@task(cache_policy=NO_CACHE, persist_result=False, task_run_name="report {zone}")
def write_report(warehouse: Path, zone: str) -> None:
    """Its summary, the newest forecast and the leaderboard, is attached to the flow run."""
    attach = partial(_attach, "forecast", zone)
    path = report.write_report(Warehouse(warehouse), zone, on_summary=attach)
    say(f"{zone}: the report is {path}")


def _attach(subject: str, zone: str, markdown: str) -> None:
    """Artifacts with one key form a history. A key has only small letters, digits and dashes."""
    name = zone.lower()
    if not re.fullmatch(r"[a-z0-9-]+", name):
        name = hashlib.sha256(zone.encode()).hexdigest()[:8]
    try:
        create_markdown_artifact(markdown, key=f"{subject}-{name}")
    except httpx.HTTPError as error:
        warn(f"{zone}: Prefect's server did not take the {subject} summary: {error}")
