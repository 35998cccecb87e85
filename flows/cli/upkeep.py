"""`dayahead verify` and `dayahead compact`."""

from dayahead.errors import WarehouseError
from flows.cli.options import WarehouseOption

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


COMMANDS = {"verify": verify, "compact": compact}
