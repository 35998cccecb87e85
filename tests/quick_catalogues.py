"""Hundreds of tests make a warehouse, and making all its views takes a second each time."""

import duckdb
import pytest

from dayahead.store import catalogue
from dayahead.store.tables import all_tables


@pytest.fixture(scope="session", autouse=True)
def _quick_catalogues():
    """The first is made in full. The others are its copies, pointed at their own files."""
    build, first = catalogue._build, []

    def from_the_first(path, root):
        if not first:
            build(path, root)
            first.append(path.read_bytes())
            return
        path.write_bytes(first[0])
        views = [catalogue._table_view(root, table) for table in all_tables()]
        script = "".join([catalogue._live_files_view(root), *views])
        with duckdb.connect(path) as copy:
            copy.execute(f"BEGIN; {script.replace('CREATE VIEW', 'CREATE OR REPLACE VIEW')} COMMIT")

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(catalogue, "_build", from_the_first)
        yield
