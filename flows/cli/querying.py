"""`dayahead sql` and `dayahead status`."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import typer

from dayahead.errors import UsageError
from flows.cli.options import WarehouseOption
from flows.cli.output import Row, print_csv, print_json, print_table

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


def print_query(connection: Any, query: str, parameters: Any = None, title: str = "") -> bool:
    """Prints nothing, and returns False, if there are no rows."""
    rows = connection.execute(query, parameters).fetchall()
    if rows:
        print(f"\n{title}" if title else "", end="\n" if title else "")
        print_table([column[0] for column in connection.description], rows)
    return bool(rows)


def status(warehouse: WarehouseOption = None) -> None:
    """Show what the warehouse holds, and how the latest runs went."""
    from dayahead.resources import resource_folder
    from dayahead.store.migrations import FORMAT_VERSION
    from dayahead.store.warehouse import Warehouse

    store = Warehouse(warehouse)
    if not store.exists():
        print(f"No warehouse at {store.root} yet. `dayahead demo`, `import` or `ingest` makes one.")
        return
    with store.connect() as connection:
        print(f"Warehouse {store.root}, format version {FORMAT_VERSION}")
        for path in sorted((resource_folder("sql") / "status").glob("*.sql")):
            title, query = path.read_text("utf-8").split("\n", 1)
            print_query(connection, query, title=title.removeprefix("-- "))


COMMANDS = {"sql": sql, "status": status}
