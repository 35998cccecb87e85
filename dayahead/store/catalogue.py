"""The DuckDB file of commented views over the Parquet files. It holds no data."""

import hashlib
import re
import shutil
from collections.abc import Collection, Sequence
from datetime import date
from functools import cache, lru_cache
from io import BytesIO
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from dayahead.resources import resource_folder
from dayahead.store.definitions import Table
from dayahead.store.files import sync
from dayahead.store.manifest import MANIFEST
from dayahead.store.tables import all_tables

CATALOGUE = "dayahead.duckdb"
# A view over no files fails, and DuckDB opens the first file for its schema: so each table has a
# file without values that sorts first, is never deleted, and is in no manifest.
EMPTY_FILE = "0.parquet"
# DuckDB also takes every file to have as many rows as that one. With none, it would copy a whole
# table into memory in order to look up the short list of live files in it, at ten times the cost.
_BLANK_ROWS_BY_DAY, _BLANK_ROWS_OTHERWISE = 100_000, 1_000
# DuckDB 1.x clients cannot open what 2.x writes by default.
_STORAGE_VERSION = "v1.0.0"


def literal(text: object) -> str:
    return "'" + str(text).replace("'", "''") + "'"


def _escaped(path: Path) -> str:
    """DuckDB would take these characters for a pattern."""
    return re.sub(r"([*?\[])", r"[\1]", str(path))


def _glob_literal(folder: Path, pattern: str) -> str:
    return literal(f"{_escaped(folder)}/{pattern}")


def rows_in(table: Table, paths: Sequence[Path], since: date | None = None) -> str:
    """A query for the table's rows in these files, from a value of `ordered_by` on."""
    if not paths:
        columns = (f'NULL::{column.type} AS "{column.name}"' for column in table.columns)
        return f"SELECT {', '.join(columns)} WHERE false"
    files = ", ".join(literal(_escaped(path)) for path in paths)
    rows = f"FROM read_parquet([{files}], hive_partitioning = false)"
    return f"{rows} WHERE {table.ordered_by} >= {literal(since)}" if since else rows


def view_scripts() -> list[str]:
    """Those that stand on the tables of the schema `stored`, in order."""
    folder = resource_folder("sql")
    files = [*sorted(folder.glob("core/*.sql")), *sorted(folder.glob("*.sql"))]
    return [path.read_text("utf-8") for path in files]


def _live_files_view(root: Path) -> str:
    # A query takes the files that stood when it began. Later ones may be missing from its listing.
    # A stamp far ahead comes from a wrong clock, and then the newest files are taken.
    return f"""
        CREATE VIEW stored.live_files AS
        WITH manifest AS (
            SELECT *, CASE WHEN max(greatest(added, retired)) OVER () > epoch(now()) + 600
                THEN 'infinity'::DOUBLE ELSE epoch(now()) END AS moment
            FROM read_json({_glob_literal(root, MANIFEST)}, format = 'newline_delimited',
                hive_partitioning = false,
                columns = {{"table": 'VARCHAR', file: 'VARCHAR', key: 'STRUCT(zone VARCHAR)',
                    rows: 'BIGINT', bytes: 'BIGINT', added: 'DOUBLE', retired: 'DOUBLE'}})
        )
        SELECT "table" AS table_name, key.zone AS zone, rows AS row_count, bytes,
            {literal(root / "tables")} || '/' || "table" || '/' || file AS path
        FROM manifest
        WHERE coalesce(added <= moment, true) AND coalesce(retired > moment, true);
        COMMENT ON VIEW stored.live_files IS 'A Parquet file that is part of a table';
        COMMENT ON COLUMN stored.live_files.table_name IS 'The table';
        COMMENT ON COLUMN stored.live_files.zone IS 'The zone of its rows, if it has only one';
        COMMENT ON COLUMN stored.live_files.row_count IS 'The number of rows';
        COMMENT ON COLUMN stored.live_files.bytes IS 'The size on disk';
        COMMENT ON COLUMN stored.live_files.path IS 'Where it is';
    """


def _table_view(root: Path, table: Table) -> str:
    view = f"stored.{table.name}"
    comments = (
        f'COMMENT ON COLUMN {view}."{column.name}" IS {literal(column.comment)};'
        for column in table.columns
    )
    return f"""
        CREATE VIEW {view} AS
        SELECT {", ".join(f'data."{column.name}"' for column in table.columns)}
        FROM read_parquet({_glob_literal(root / "tables" / table.name, "*.parquet")},
            filename = true, hive_partitioning = false) AS data
        SEMI JOIN (FROM stored.live_files WHERE table_name = '{table.name}') AS live
            ON live.path = data.filename;
        COMMENT ON VIEW {view} IS {literal(table.comment)};
        {" ".join(comments)}
    """


def _script(root: Path, lacking: Collection[Table] = ()) -> str:
    stored = [
        f"CREATE VIEW stored.{table.name} AS {rows_in(table, [])};"
        if table in lacking
        else _table_view(root, table)
        for table in all_tables()
    ]
    return "\n".join(["CREATE SCHEMA stored;", _live_files_view(root), *stored, *view_scripts()])


def _lacking(root: Path) -> list[Table]:
    """The tables that are newer than the warehouse's last write."""
    return [t for t in all_tables() if not (root / "tables" / t.name / EMPTY_FILE).exists()]


def create_views(connection: duckdb.DuckDBPyConnection, root: Path) -> None:
    connection.execute(_script(root, _lacking(root)))
    _inherit_comments(connection)


def _inherit_comments(connection: duckdb.DuckDBPyConnection) -> None:
    """A column with no comment takes that of its namesake in the first relation that it reads."""
    views = connection.execute(
        """SELECT replace(schema_name || '.', 'main.', '') || view_name, sql FROM duckdb_views()
        WHERE NOT internal ORDER BY view_oid"""
    ).fetchall()
    comments: dict[str, dict[str, str | None]] = {name: {} for name, _ in views}
    for view, column, comment in connection.execute(
        """SELECT replace(schema_name || '.', 'main.', '') || table_name, column_name, comment
        FROM duckdb_columns() WHERE NOT internal"""
    ).fetchall():
        comments[view][column] = comment

    def comment_of(view: str, column: str, seen: frozenset[str]) -> str | None:
        read = re.findall(r"(?:FROM|JOIN) \(*([\w.]+)", definitions[view].replace('"', ""))
        read = [name.removeprefix("main.") for name in read]
        sources = (name for name in read if name not in seen and column in comments.get(name, ()))
        inherited = (comment_of(source, column, seen | {source}) for source in sources)
        return comments[view][column] or next(filter(None, inherited), None)

    definitions = dict(views)
    for view, columns in comments.items():
        for column in [column for column, comment in columns.items() if comment is None]:
            if comment := comment_of(view, column, frozenset([view])):
                connection.execute(f'COMMENT ON COLUMN {view}."{column}" IS {literal(comment)}')


@lru_cache(maxsize=8)
def private_catalogue(root: Path) -> Path:
    """Our own twin of the catalogue, since an analyst's session may hold a lock on theirs.

    Its name follows the views and the warehouse's place, so its presence shows that both are fresh.
    """
    return root / f".views-{hashlib.sha256(_script(root).encode()).hexdigest()[:16]}.duckdb"


def is_fresh(root: Path) -> bool:
    return private_catalogue(root).exists() and (root / CATALOGUE).exists() and not _lacking(root)


@cache
def _blank_file(table: Table) -> bytes:
    count = _BLANK_ROWS_BY_DAY if table.ordered_by else _BLANK_ROWS_OTHERWISE
    rows = pa.table([pa.nulls(count, field.type) for field in table.schema], schema=table.schema)
    pq.write_table(rows, content := BytesIO())
    return content.getvalue()


def _build(path: Path, root: Path) -> None:
    with duckdb.connect(path, config={"storage_compatibility_version": _STORAGE_VERSION}) as new:
        new.begin()
        create_views(new, root)
        new.commit()


def rebuild(root: Path, staging: Path) -> None:
    """The caller holds the write lock."""
    for table in _lacking(root):
        path = root / "tables" / table.name / EMPTY_FILE
        path.parent.mkdir(parents=True, exist_ok=True)
        (staging / EMPTY_FILE).write_bytes(_blank_file(table))
        sync(staging / EMPTY_FILE)
        (staging / EMPTY_FILE).replace(path)

    built, twin = staging / CATALOGUE, staging / "twin.duckdb"
    _build(built, root)
    shutil.copyfile(built, twin)
    for stale in [*root.glob(".views-*.duckdb"), root / f"{CATALOGUE}.wal"]:
        stale.unlink(missing_ok=True)
    for source, final in ((built, root / CATALOGUE), (twin, private_catalogue(root))):
        sync(source)
        source.replace(final)
    sync(root)
