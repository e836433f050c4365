import json

from typer.testing import CliRunner

from tests.io.writers import PATIENT, noise_uv, write_edf
from twafast.cli import app


def test_info_shows_what_was_understood(tmp_path):
    path = str(write_edf(tmp_path, noise_uv(), 500)[0])
    text = CliRunner().invoke(app, ["info", path]).stdout
    for fact in ("EDF+C", "I, II, V1", "Resp (not named", "500 Hz", "uV", "0:00:04", "2021-03-04T23:59:58"):
        assert fact in text
    assert PATIENT not in text
    facts = json.loads(CliRunner().invoke(app, ["info", path, "--json", "--leads", "2"]).stdout)
    assert facts["leads"] == ["II"] and facts["duration_s"] == 4


def test_info_fails_in_one_line(tmp_path):
    run = CliRunner().invoke(app, ["info", str(tmp_path / "absent")])
    assert run.exit_code == 1 and len(run.stderr.splitlines()) == 1
