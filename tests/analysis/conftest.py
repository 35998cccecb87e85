import shutil

import pytest

from dayahead.store.warehouse import Warehouse
from tests.analysis.support import fill_market


@pytest.fixture(scope="session")
def filled(tmp_path_factory):
    """Shared, so only to be read."""
    warehouse = Warehouse(tmp_path_factory.mktemp("filled"))
    fill_market(warehouse)
    return warehouse


@pytest.fixture
def market(filled, warehouse):
    """`warehouse`, as a copy of `filled` that a test may change."""
    shutil.copytree(filled.root, warehouse.root)
    return warehouse
