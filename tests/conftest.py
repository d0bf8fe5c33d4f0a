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
