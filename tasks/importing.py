"""Importing users' files."""

from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from dayahead.pipeline.intake.importing import import_files
from dayahead.reading.documents import ReadOptions
from dayahead.store.warehouse import Warehouse
from tasks.messages import say, warn


@task(cache_policy=NO_CACHE, persist_result=False)
def import_paths(
    warehouse: Path,
    paths: list[Path],
    options: ReadOptions,
    zone: str | None,
    country: str | None,
    dry_run: bool,
) -> None:
    store = Warehouse(warehouse)
    imported = import_files(store, paths, options, zone=zone, country=country, dry_run=dry_run)
    for reading in imported.readings:
        say(" ".join([f"{reading.name}: {reading.format}.", *reading.notes]))
    for each in imported.loaded:
        title = f"{each.zone} {each.series}"
        say(f"{title}: {each.new:,} new, {each.revised:,} revised, {each.unchanged:,} unchanged")
        for rule, count in each.quarantined.items():
            warn(f"{title}: {count:,} quarantined as {rule}")
        for warning in each.warnings:
            warn(f"{title}: {warning}")
    if dry_run:
        say("Dry run: nothing was stored.")
    imported.check()
