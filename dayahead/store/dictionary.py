"""The data dictionary in warehouse/README.md, written from the catalogue's own comments."""

import sys
import tempfile
from itertools import groupby
from pathlib import Path

from dayahead.store.warehouse import Warehouse

_INTRODUCTION = """\
# Data dictionary

This folder is the default warehouse. Query it with `dayahead sql`, or open `dayahead.duckdb` in a
DuckDB client. [docs/warehouse.md](../docs/warehouse.md) explains the files.

The views are the public interface. The schema `stored` holds the tables behind them, whose layout
may change with the format version. `make dictionary` writes this page from the definitions in
`dayahead/store/tables/` and `sql/`.
"""
_COLUMNS = """
    SELECT replace(schema_name || '.', 'main.', '') || view_name, views.comment,
        column_name, replace(data_type, 'TIMESTAMP WITH TIME ZONE', 'TIMESTAMPTZ'), columns.comment
    FROM duckdb_views() AS views
    JOIN duckdb_columns() AS columns USING (database_name, schema_name)
    WHERE table_name = view_name AND NOT views.internal
    ORDER BY schema_name, view_name, column_index
"""
_MACROS = """
    SELECT function_name, parameters, comment FROM duckdb_functions()
    WHERE NOT internal AND schema_name = 'main' ORDER BY function_name
"""


def data_dictionary() -> str:
    with tempfile.TemporaryDirectory() as folder:
        warehouse = Warehouse(folder)
        with warehouse.write():
            pass
        with warehouse.connect() as connection:
            columns = connection.execute(_COLUMNS).fetchall()
            macros = connection.execute(_MACROS).fetchall()
    lines = [_INTRODUCTION]
    for (view, comment), rows in groupby(columns, key=lambda row: row[:2]):
        lines += [
            f"## {view}\n\n{comment}.\n",
            "| Column | Type | Meaning |",
            "| --- | --- | --- |",
        ]
        lines += [f"| `{name}` | {type_} | {meaning} |" for _, _, name, type_, meaning in rows]
        lines.append("")
    lines += ["## Macros\n", "| Macro | Gives |", "| --- | --- |"]
    lines += [f"| `{name}({', '.join(names)})` | {comment} |" for name, names, comment in macros]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(data_dictionary(), "utf-8")
