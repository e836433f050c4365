import csv
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import twafast
from tests.records import simulated


def analyze(twa_uv=50, **options):
    return twafast.analyze(simulated(twa_uv).signal_uv(), fs=500, units="uV", **options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_folder_gives_the_result_back(tmp_path):
    result = analyze(lead_names=["=1+1", 'µ,"$a_$"'], methods="all")
    result.save(tmp_path, report=False)
    again = twafast.load(tmp_path)
    assert again.summary == result.summary
    assert again.beats.equals(result.beats)
    assert all(again.windows[name].equals(table) for name, table in result.windows.items())
    assert_array_equal(again.evidence[0].beats_uv, result.evidence[0].beats_uv)
    assert_array_equal(again.waveforms[0].difference_uv, result.waveforms[0].difference_uv)

    table = pd.read_csv(tmp_path / "windows_multilead.csv")
    assert list(table) == list(result.windows["multilead"])
    assert list(table["lead"][:2]) == ["'=1+1", 'µ,"$a_$"']
    for name in ("time_s", "amplitude_uv", "p_value"):
        assert_allclose(table[name], result.windows["multilead"][name], rtol=1e-6)
    assert (
        next(csv.DictReader((tmp_path / "episodes.csv").read_text("utf-8").splitlines()))["lead"] == "'=1+1"
    )


def test_saving_again_removes_only_what_twafast_wrote(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    analyze().save(tmp_path)
    (tmp_path / "windows_spectral.csv").write_text("mine")
    analyze(methods="multilead").save(tmp_path, report=False)
    assert not {"windows_mma.csv", "report.html"} & contents(tmp_path).keys()
    assert contents(tmp_path)["notes.txt"] == contents(tmp_path)["windows_spectral.csv"] == b"mine"


def test_an_edited_report_is_not_removed(tmp_path):
    analyze().save(tmp_path)
    edited = (tmp_path / "report.html").read_bytes().replace(b"<h1>", b"Seen.<h1>")
    (tmp_path / "report.html").write_bytes(edited)
    analyze().save(tmp_path, report=False)
    assert contents(tmp_path)["report.html"] == edited


@pytest.mark.parametrize("name", ["report.html", "summary.json", "result.npz"])
def test_a_strangers_file_stops_the_save(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(twafast.InputError, match="did not write"):
        analyze().save(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, OSError])
@pytest.mark.parametrize("failing_move", [0, 2, 5, 6])
def test_an_interrupted_save_leaves_the_earlier_result(tmp_path, monkeypatch, failure, failing_move):
    analyze(0, methods="multilead").save(tmp_path, report=False)
    before, result, moves, replace = contents(tmp_path), analyze(), iter(range(99)), Path.replace

    def move(source, target):
        if next(moves) == failing_move:
            raise failure
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)
    with pytest.raises((KeyboardInterrupt, twafast.InputError)):
        result.save(tmp_path, report=False)
    assert contents(tmp_path) == before


def test_after_a_killed_save_the_earlier_result_loads_and_the_next_save_repairs(tmp_path):
    analyze(0, methods="multilead").save(old := tmp_path / "old", report=False)
    analyze().save(new := tmp_path / "new", report=False)
    code = (
        "import os, pathlib, sys, twafast; move = pathlib.Path.replace;"
        "pathlib.Path.replace = lambda a, b: os._exit(9) if a.name == 'result.npz' else move(a, b);"
        "twafast.load(sys.argv[1]).save(sys.argv[2], report=False)"
    )
    assert subprocess.run([sys.executable, "-c", code, new, old]).returncode == 9
    assert twafast.load(old).summary["verdict"] == "not_detected"
    twafast.load(new).save(old, report=False)
    assert contents(old).keys() == contents(new).keys()


@pytest.mark.parametrize(
    "damage", [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: b"text"]
)
def test_a_damaged_archive_is_refused(tmp_path, damage):
    analyze().save(tmp_path, report=False)
    (tmp_path / "result.npz").write_bytes(damage((tmp_path / "result.npz").read_bytes()))
    with pytest.raises(twafast.InputError, match="no readable"):
        twafast.load(tmp_path)


def test_a_later_format_is_refused(tmp_path):
    index = np.frombuffer(b'{"summary": {"format_version": 99}}', np.uint8)
    np.savez(tmp_path / "result.npz", index=index)
    with pytest.raises(twafast.InputError, match="version 99; upgrade"):
        twafast.load(tmp_path)
