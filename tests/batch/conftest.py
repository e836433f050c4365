import pytest

from tests.records import simulated


@pytest.fixture
def study(tmp_path):
    for name, twa_uv in (("a", 20), ("b", 60), ("c", 0)):
        simulated(twa_uv).write(tmp_path / "study" / name)
    return tmp_path / "study"
