import json
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import twafast
from tests.records import TWAFAST, run_twafast, simulated
from twafast.cli import app


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    return simulated().write(tmp_path_factory.mktemp("cli") / "fifty")


def test_version():
    assert run_twafast("--version").stdout == f"twafast {twafast.__version__}\n"


def test_json_equals_the_summary(record):
    run = invoke("analyze", record, "--json", "--leads", "1", "--start", "0:00:15", "--methods", "mma")
    assert json.loads(run.stdout) == twafast.analyze(record, leads=[1], start=15, methods="mma").summary


@pytest.mark.parametrize(
    ("twa_uv", "duration_s", "line"),
    [(50, 120, "Alternans detected: "), (0, 120, "Alternans not detected"), (0, 8, "Indeterminate: only")],
)
def test_every_verdict_is_a_success(tmp_path, twa_uv, duration_s, line):
    run = invoke("analyze", simulated(twa_uv, duration_s).write(tmp_path / "ecg"))
    assert run.exit_code == 0
    assert line in run.stdout


def test_outputs(record, tmp_path):
    invoke("analyze", record, "-o", tmp_path / "out", "--no-report", "--export-annotations", tmp_path / "ann")
    assert twafast.load(tmp_path / "out").summary["verdict"] == "detected"
    assert not (tmp_path / "out/report.html").exists()
    assert list((tmp_path / "ann").iterdir())


def test_bad_input_is_one_line_and_exit_1(record, tmp_path):
    np.save(tmp_path / "bare.npy", np.zeros((5000, 2)))
    for arguments in (
        [tmp_path / "missing"],
        [tmp_path / "bare.npy"],
        [record, "--leads", "V9"],
        [record, "--config", tmp_path / "missing.toml"],
        [record, "-o", record / "out"],
    ):
        run = invoke("analyze", *arguments)
        assert (run.exit_code, run.stdout) == (1, "")
        assert re.fullmatch("error: .+\n", run.stderr)


@pytest.mark.parametrize("option", ["--workers=0", "--start=noon", "--methods=magic", "--colour"])
def test_wrong_usage_is_exit_2(record, option):
    assert invoke("analyze", record, option).exit_code == 2


def test_demo_finds_what_it_planted():
    comparison = invoke("demo").stdout.split("planted")[1]
    assert comparison.count("µV") >= 6
    assert "missed" not in comparison
    assert "nothing" not in comparison


def test_a_warm_run_is_quiet_and_imports_nothing_slow(record):
    assert invoke("warmup", "--methods", "mma,spectral").exit_code == 0
    command = [sys.executable, "-X", "importtime", "-m", "twafast", "analyze", record]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    assert all(line.startswith("import time:") for line in lines)
    imported = {line.split()[-1] for line in lines}
    assert not imported & {"dask", "matplotlib", "pandas", "rich", "scipy.signal", "wfdb"}


def test_ctrl_c_while_compiling_leaves_nothing(record, tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [*TWAFAST, "analyze", record, "-o", tmp_path / "out"]
    with subprocess.Popen(command, env=cold, stderr=subprocess.PIPE, text=True) as process:
        assert process.stderr.readline().startswith("Compiling")
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == ""
    assert process.returncode == 130
    assert not (tmp_path / "out").exists()
