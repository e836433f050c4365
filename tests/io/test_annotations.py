import struct

import numpy as np
import pytest
import wfdb

from tests.io.writers import ishne_header, noise_uv, write_wfdb
from twafast.errors import InputError
from twafast.io import open_recording, read_beats


@pytest.fixture
def recording(tmp_path):
    return open_recording(write_wfdb(tmp_path, noise_uv(5000), 500)[0])


@pytest.mark.parametrize("tick_hz", [None, 1000])
def test_wfdb_marks(tmp_path, recording, tick_hz):
    ticks = np.array([10, 100, 150, 4000]) * (2 if tick_hz else 1)
    notes = ["(AFIB", "", "odd", ""]
    wfdb.wrann("ecg", "atr", ticks, list("+N~V"), aux_note=notes, fs=tick_hz, write_dir=str(tmp_path))
    for name in ("atr", ".atr", tmp_path / "ecg.atr"):
        assert read_beats(name, recording).tolist() == [100, 4000]


def test_real_marks_equal_wfdb(data_dir):
    for path in (data_dir / "mitdb").glob("20*.atr"):
        marks = wfdb.rdann(str(path.with_suffix("")), "atr")
        expected = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
        assert read_beats("atr", open_recording(path.with_suffix(""))).tolist() == expected.tolist()


def test_ishne_marks(tmp_path, recording):
    entries = [(b"N", 90), (b"!", 1000), (b"X", 900), (b"V", 2000)]
    body = struct.pack("<I", 10) + b"".join(struct.pack("<cxH", *entry) for entry in entries)
    (tmp_path / "ecg.ann").write_bytes(ishne_header(b"ANN  1.0", 0, 3, 500) + body)
    assert read_beats("ann", recording).tolist() == [100, 4000]


@pytest.mark.parametrize(
    "text",
    [
        "100\n4000",
        "sample,time_s,rr_ms,usable\n100,0.2,,True\n4000,8.0,7800,True\n",
        "Time (s)\n0,2\n8,0\n",
        "time_ms\n200\n8000\n",
        "  0:00.020   10  +  0\n  0:00.200  100  N  0\n  0:08.000 4000  V  0\n",
    ],
)
def test_text_lists(tmp_path, recording, text):
    (tmp_path / "beats.txt").write_text(text)
    assert read_beats(tmp_path / "beats.txt", recording).tolist() == [100, 4000]


def test_sample_numbers_are_sorted_and_bounded(recording):
    assert read_beats([4000.0, 100, 100, 9000], recording).tolist() == [100, 4000]


@pytest.mark.parametrize(
    ("beats", "cause"),
    [([0.2, 1.1], "whole"), ([[1, 2]], "flat"), ([9000], "no beat lies"), ("qrs", "ecg.qrs: no such")],
)
def test_bad_beats(recording, beats, cause):
    with pytest.raises(InputError, match=cause):
        read_beats(beats, recording)
