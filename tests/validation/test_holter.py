import numpy as np
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from twafast.cli import app
from twafast.errors import InputError
from twafast.simulate import Scenario, Simulation
from twafast.validation.holter import validate_holter
from twafast.validation.holter_added import add_alternans
from twafast.validation.holter_labels import count_matches

# wfdb sets off a pandas deprecation as it is imported.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")


def test_a_beat_is_matched_once_and_within_150_ms():
    assert count_matches(np.array([1.0, 1.2, 2.0, 3.0]), np.array([1.1, 2.2, 2.95, 3.05])) == 2


def test_added_alternans_is_peak_to_peak_and_half_in_the_second_lead():
    added = add_alternans(np.zeros((2500, 2), np.float32), 250, np.arange(1.0, 9.0), 50)
    assert_allclose(added[325] - added[575], [50, 25], rtol=1e-4)


def test_a_check_without_its_database_is_skipped_and_not_passed(tmp_path):
    outcome = CliRunner().invoke(app, ["validate", "holter", "--data", str(tmp_path), "--only", "twadb,day"])
    assert outcome.output.count("skipped") == 2
    assert outcome.exit_code == 1


def test_an_unknown_check_lists_the_known_ones():
    with pytest.raises(InputError, match="choose from beats"):
        list(validate_holter(None, only=["beets"]))


def test_beats_are_scored_on_any_folder(tmp_path):
    Simulation(Scenario(duration_s=60)).write(tmp_path / "mitdb" / "a")
    ((_, finding),) = validate_holter(tmp_path, only=["beats"])
    assert finding.met
