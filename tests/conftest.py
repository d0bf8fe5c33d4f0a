import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """Real cases and operators' files, which are not part of the project."""
    if not os.environ.get("MRIC_TEST_DATA"):
        pytest.skip("MRIC_TEST_DATA does not name a folder of real cases and files")
    return Path(os.environ["MRIC_TEST_DATA"])


def pytest_collection_modifyitems(items):
    """Start one worker on the auction's long tests, which need no engine, while the other compiles it."""
    items.sort(key=lambda item: item.path.parts[-2:] != ("test_auction", "test_properties.py"))
