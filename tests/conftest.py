import os
from pathlib import Path

import pytest

# Snapshots are taken in colour.
os.environ.pop("NO_COLOR", None)


@pytest.fixture(scope="session")
def public_data():
    """The folder of public benchmark instances and planners' files, named by LEV_DATA."""
    folder = os.environ.get("LEV_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("set LEV_DATA to a folder of public data")
    return Path(folder)
