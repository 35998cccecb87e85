"""`dayahead verify`, `dayahead compact` and `dayahead release`."""

from datetime import date
from typing import Annotated

import typer

from dayahead.errors import WarehouseError
from flows.cli.options import WarehouseOption, day_option
from flows.cli.output import print_table

_FAULTS_SHOWN = 20


def verify(warehouse: WarehouseOption = None) -> None:
    """Check every file and table of the warehouse."""
    from dayahead.pipeline.operation import verification
    from dayahead.store.warehouse import Warehouse

    store = Warehouse(warehouse)
    if faults := verification.verify(store):
        more = [f"and {len(faults) - _FAULTS_SHOWN:,} more."] * (len(faults) > _FAULTS_SHOWN)
        lines = [f"The warehouse at {store.root} is damaged.", *faults[:_FAULTS_SHOWN], *more]
        raise WarehouseError("\n  ".join(lines))
    print(f"The warehouse at {store.root} is sound.")


def compact(warehouse: WarehouseOption = None) -> None:
    """Merge small files and pack the raw archive. No row changes."""
    from dayahead.pipeline.operation import compaction
    from dayahead.store.warehouse import Warehouse

    done = compaction.compact(Warehouse(warehouse))
    print(
        f"{done.files_before:,} files became {done.files_after:,}; "
        f"{done.documents_packed:,} raw documents were packed."
    )


def release(
    zone: Annotated[str, typer.Argument(metavar="ZONE", help="The zone's code.")],
    series: Annotated[str, typer.Argument(metavar="SERIES", help="Such as load_forecast.")],
    start: Annotated[date, day_option("The first delivery day.")],
    end: Annotated[date | None, day_option("The last one. Default: the first.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would change; store nothing.")
    ] = False,
    warehouse: WarehouseOption = None,
) -> None:
    """Accept values that are in quarantine but right."""
    from dayahead.pipeline.intake import releasing
    from dayahead.store.warehouse import Warehouse

    store = Warehouse(warehouse)
    done = releasing.release(store, zone, series, start, end or start, dry_run=dry_run)
    print_table(["day", "rule", "released"], [(*key, n) for key, n in done.counts.items()])
    if done.followed:
        print(f"{done.followed:,} later values now fit the series' past, and are accepted too.")
    if done.remaining:
        print(f"{done.remaining:,} values of other days stay in quarantine.")
    if dry_run:
        print("Dry run: nothing was stored.")


COMMANDS = {"verify": verify, "compact": compact, "release": release}
