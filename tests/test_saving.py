import numpy as np
import pytest
from numpy.testing import assert_array_equal

import twafast
from twafast.simulate import Alternans, Scenario, Simulation


def analyze(duration_s=120, **options):
    samples = Simulation(Scenario(duration_s=duration_s, alternans=(Alternans(50),))).signal_uv()
    return twafast.analyze(samples, fs=500, units="uV", **options)


def test_a_folder_gives_the_result_back_and_text_stays_text(tmp_path):
    result = analyze(lead_names=["<i>x</i>$a_$", "=1+1", "c"])
    result.save(tmp_path)
    again = twafast.load(tmp_path)
    assert again.summary == result.summary
    assert again.beats.equals(result.beats)
    assert all(again.windows[name].equals(table) for name, table in result.windows.items())
    assert_array_equal(again.evidence[0].beats_uv, result.evidence[0].beats_uv)
    assert_array_equal(again.waveforms[0].difference_uv, result.waveforms[0].difference_uv)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;x" in page
    assert "<i>x" not in page
    assert ",'=1+1," in (tmp_path / "windows_mma.csv").read_text()


def test_saving_again_removes_only_what_twafast_wrote(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    analyze().save(tmp_path, report=False)
    analyze(methods="multilead").save(tmp_path, report=False)
    assert not (tmp_path / "windows_mma.csv").exists()
    (tmp_path / "report.html").write_text("mine")
    with pytest.raises(twafast.InputError, match="did not write"):
        analyze().save(tmp_path)
    assert list(twafast.load(tmp_path).windows) == ["multilead"]
    assert (tmp_path / "notes.txt").read_text() == (tmp_path / "report.html").read_text() == "mine"


def test_records_that_could_not_be_analysed_get_a_report(tmp_path):
    for result in (analyze(10), twafast.analyze(np.zeros(9000), fs=500, units="uV")):
        result.save(tmp_path)
        assert "indeterminate" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_loading_another_folder_is_refused(tmp_path):
    with pytest.raises(twafast.InputError, match="no readable"):
        twafast.load(tmp_path)
