import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def reference_data():
    folder = Path(os.environ.get("DAYAHEAD_REFERENCE_DATA", ROOT / "../shared/data")).resolve()
    if not folder.is_dir():
        pytest.skip("real market data is absent: set DAYAHEAD_REFERENCE_DATA")
    return folder
