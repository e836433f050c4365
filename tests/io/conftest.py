import warnings
from pathlib import Path

import pytest

# wfdb, which writes and checks the files here, uses parts of pandas that pandas has deprecated.
_WFDB_DEPRECATION = "The inplace keyword"

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", _WFDB_DEPRECATION)
    import wfdb  # noqa: F401


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent):
            item.add_marker(pytest.mark.filterwarnings(f"ignore:{_WFDB_DEPRECATION}"))
