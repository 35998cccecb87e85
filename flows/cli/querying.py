"""`dayahead sql` and `dayahead status`."""

import sys
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dayahead.errors import UsageError
from dayahead.resources import resource_folder
from flows.cli.options import SettingsOption, WarehouseOption, find_own_models, settings_file
from flows.cli.output import Row, print_csv, print_json, print_table

if TYPE_CHECKING:
    from dayahead.store.warehouse import Warehouse

_NEEDS_ATTENTION = 3
_PRINTERS = {"table": print_table, "csv": print_csv, "json": print_json}


def sql(
    query: Annotated[str, typer.Argument(metavar="QUERY", help="DuckDB SQL over the views.")],
    format: Annotated[Literal["table", "csv", "json"], typer.Option(help="The output.")] = "table",
    warehouse: WarehouseOption = None,
) -> None:
    """Query the warehouse. Times are shown in UTC."""
    import duckdb

    from dayahead.store.warehouse import Warehouse

    with Warehouse(warehouse).connect() as connection:
        try:
            if not connection.extract_statements(query):
                raise UsageError("The query is empty.")
            connection.execute(query)
            _PRINTERS[format]([column[0] for column in connection.description], _rows(connection))
        except duckdb.Error as error:
            raise UsageError(str(error).strip()) from None


def _rows(connection: Any) -> Iterator[Row]:
    while rows := connection.fetchmany(10_000):
        yield from rows


def print_query(connection: Any, query: str, title: str) -> None:
    """Prints nothing if there are no rows."""
    if rows := connection.execute(query).fetchall():
        print(f"\n{title}")
        print_table([column[0] for column in connection.description], rows)


def status(settings: SettingsOption = None, warehouse: WarehouseOption = None) -> None:
    """Show what the warehouse holds, and how the latest runs went.

    With a settings file, the exit status is 3 if one of its zones needs attention.
    """
    from dayahead.store.warehouse import Warehouse

    if (path := settings_file(settings)) is None:
        _print_contents(Warehouse(warehouse))
        return
    from dayahead.pipeline.operation.health import problems
    from dayahead.pipeline.operation.settings import read_operation

    operation = read_operation(path, warehouse)
    find_own_models(settings)
    _print_contents(operation.warehouse)
    found = [each for zone in operation.timetables.values() for each in problems(operation, zone)]
    if not found:
        print(f"\nAll is well in the zones of {operation.path}.")
        return
    print("\nProblems")
    print_table(["zone", "kind", "message"], [(one.zone, one.kind, one.message) for one in found])
    zones = ", ".join(dict.fromkeys(problem.zone for problem in found))
    print(f"Attention is needed in {zones}.", file=sys.stderr)
    raise typer.Exit(_NEEDS_ATTENTION)


def _print_contents(store: "Warehouse") -> None:
    from dayahead.store.migrations import FORMAT_VERSION

    if not store.exists():
        print(f"No warehouse at {store.root} yet. `dayahead demo`, `import` or `ingest` makes one.")
        return
    with store.connect() as connection:
        print(f"Warehouse {store.root}, format version {FORMAT_VERSION}")
        for path in sorted((resource_folder("sql") / "status").glob("*.sql")):
            title, query = path.read_text("utf-8").split("\n", 1)
            print_query(connection, query, title=title.removeprefix("-- "))


COMMANDS = {"sql": sql, "status": status}
