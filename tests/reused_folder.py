"""`warehouse` and `market` at one path for all tests, so that the catalogue is built only once.

A module that imports these fixtures gets a warehouse that exists from the start.
"""

import shutil

import pytest

from dayahead.store.warehouse import Warehouse


@pytest.fixture(scope="session")
def blank(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reused")
    with Warehouse(folder / "warehouse").write():
        pass
    return (folder / "warehouse").rename(folder / "blank")


@pytest.fixture
def warehouse(blank):
    root = shutil.copytree(blank, blank.with_name("warehouse"))
    yield Warehouse(root)
    shutil.rmtree(root)


@pytest.fixture
def market(filled, warehouse):
    catalogues = shutil.ignore_patterns("*.duckdb")
    shutil.copytree(filled.root, warehouse.root, ignore=catalogues, dirs_exist_ok=True)
    return warehouse
