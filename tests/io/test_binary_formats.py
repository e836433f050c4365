import struct
from datetime import time

import numpy as np
import pytest
import wfdb
from numpy.testing import assert_allclose, assert_array_equal

from tests.io.writers import START, WRITERS, noise_uv, write_edf, write_ishne, write_wfdb
from twafast.errors import InputError
from twafast.io import open_recording
from twafast.io.edf import record as edf_record
from twafast.io.wfdb import storage

ECG_UV = noise_uv()
REFUSED = {
    "3269321_layout": "no segment holds",
    "3269321_0001": "no ECG lead",
    "p000878-2137-10-26-16-57": "segment 3269321_0003.hea is missing",
}


def whole(recording):
    return recording.read(0, recording.info.n_samples)


def replace_bytes(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def test_sample_records_equal_wfdb(data_dir, monkeypatch):
    monkeypatch.setattr(storage, "_CHECKPOINT_COUNTS", 64)
    headers = list((data_dir / "wfdb-formats").rglob("*.hea"))
    assert headers
    for path in headers:
        if path.stem in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.stem]):
                open_recording(path)
            continue
        recording = open_recording(path)
        name, leads = path.with_suffix(""), list(recording.info.leads)
        expected = wfdb.rdrecord(name, channel_names=leads).p_signal
        if len(expected) < recording.info.n_samples:
            expected = np.transpose(wfdb.rdrecord(name, channel_names=leads, smooth_frames=False).e_p_signal)
        for start, stop in ((0, len(expected)), (101, 402)):
            assert_allclose(recording.read(start, stop), 1e3 * expected[start:stop], 1e-6, err_msg=path.name)


@pytest.mark.parametrize("fmt", ["16", "212"])
def test_missing_samples_are_nan(tmp_path, fmt):
    ecg_uv = noise_uv(1001)
    ecg_uv[10:20, 1] = np.nan
    write_wfdb(tmp_path, ecg_uv, 500, fmt)
    assert_allclose(whole(open_recording(tmp_path / "ecg.dat")), ecg_uv)


def test_segments_keep_gaps_and_absent_leads_in_place(tmp_path):
    write_wfdb(tmp_path, ECG_UV[:500, :2], 500, name="a")
    write_wfdb(tmp_path, ECG_UV[800:, 1:2], 500, name="b", leads=["II"], counts_per_uv=4)
    (tmp_path / "layout.hea").write_text("layout 2 500 0\n~ 0 1/mV 16 0 0 0 0 I\n~ 0 1/mV 16 0 0 0 0 II\n")
    (tmp_path / "ecg.hea").write_text("ecg/4 2 500 2000\nlayout 0\na 500\n~ 300\nb 1200\n")
    recording = open_recording(tmp_path / "ecg")
    expected = ECG_UV[:, :2].copy()
    expected[500:800] = expected[800:, 0] = np.nan
    assert recording.info.gaps == ((500, 800),)
    assert_allclose(whole(recording), expected)


def test_an_invalid_date_leaves_the_time(tmp_path):
    path, _ = write_wfdb(tmp_path, ECG_UV, 500)
    replace_bytes(path, b"04/03/2021", b"31/02/2021")
    info = open_recording(path).info
    assert info.start_time == time(23, 59, 58) and "31/02/2021" in info.warnings[0]


@pytest.mark.parametrize("kind", ["wfdb-16", "wfdb.Record", "edf", "ishne"])
def test_start_time(tmp_path, kind):
    assert open_recording(WRITERS[kind](tmp_path, ECG_UV, 500)[0]).info.start_time == START


@pytest.mark.parametrize("kind", ["wfdb-16", "wfdb-212", "wfdb-516", "edf", "bdf", "ishne", "npy"])
def test_a_cut_file_is_read_as_far_as_it_goes(tmp_path, kind):
    ecg_uv = noise_uv(20_000)
    path, options = WRITERS[kind](tmp_path, ecg_uv, 500)
    data = open_recording(path, **options).info.files[-1]
    data.write_bytes(data.read_bytes()[: data.stat().st_size * 2 // 3 + 1])
    recording = open_recording(path, **options)
    assert 10_000 < recording.info.n_samples < 14_000 and "cut short" in recording.info.warnings[0]
    assert_allclose(whole(recording), ecg_uv[: recording.info.n_samples], atol=0.01)


def test_discontinuous_edf_keeps_its_time(tmp_path):
    path, _ = write_edf(tmp_path, ECG_UV, 500)
    for old, new in ((b"EDF+C", b"EDF+D"), (b"+2\x14\x14", b"+5\x14\x14"), (b"+3\x14\x14", b"+6\x14\x14")):
        replace_bytes(path, old, new)
    recording = open_recording(path)
    assert recording.info.gaps == ((1000, 2500),)
    assert_allclose(whole(recording), np.insert(ECG_UV, [1000] * 1500, np.nan, axis=0))
    assert np.isnan(recording.read(1100, 1200)).all()


@pytest.mark.parametrize("unit", ["µV".encode("latin-1") + b" ", "µV".encode(), b"UV "])
def test_edf_with_unknown_length_and_a_dummy_signal(tmp_path, unit):
    path, _ = write_edf(tmp_path, ECG_UV, 500)
    data = bytearray(path.read_bytes().replace(b"uV      ", unit + b"     "))
    data[236:244] = b"-1      "
    physical_max = 256 + 6 * 112 + 8
    data[physical_max : physical_max + 8] = b"-32768  "
    path.write_bytes(data)
    recording = open_recording(path)
    assert recording.info.warnings == () and "I (no range from minimum to maximum)" in recording.info.ignored
    assert_allclose(whole(recording), ECG_UV[:, 1:])


def test_long_edf_records_are_read_in_part(tmp_path, monkeypatch):
    monkeypatch.setattr(edf_record, "_PIECE_BYTES", 100)
    recording = open_recording(write_edf(tmp_path, ECG_UV, 500, record_s=2)[0])
    assert_allclose(recording.read(900, 1300), ECG_UV[900:1300])


def test_ishne_as_devices_write_it(tmp_path):
    path, _ = write_ishne(tmp_path, ECG_UV, 500)
    data = bytearray(path.read_bytes())
    struct.pack_into("<i", data, 14, ECG_UV.size)
    data[138:156] = bytes(18)
    renamed = tmp_path / "holter.dat"
    renamed.write_bytes(data)
    recording = open_recording(renamed)
    (warning,) = recording.info.warnings
    assert "checksum" in warning and recording.info.start_time is None
    assert_array_equal(whole(recording), ECG_UV)


def test_an_array_is_viewed_and_its_mask_respected():
    samples = np.ma.masked_array(np.ones((400, 2)), mask=False)
    recording = open_recording(samples, fs=500, units="mV")
    samples[0], samples[1, 0] = np.ma.masked, np.inf
    assert_array_equal(recording.read(0, 2), [[np.nan, np.nan], [np.nan, 1000]])


def test_the_file_overrules_options_and_says_so(tmp_path):
    info = open_recording(write_wfdb(tmp_path, ECG_UV, 500)[0], fs=250, units="uV").info
    assert info.fs_hz == 500 and len(info.warnings) == 2
