"""One real ECG gives one answer, however it was saved and whatever befell it."""

import numpy as np
import pytest
import wfdb
from scipy.signal import resample_poly

import twafast
from tests.io.writers import WRITERS
from twafast.io import export_annotations, open_recording, read_beats

FS = 500


def analysed(source, **options):
    return twafast.analyze(source, methods=["multilead"], **options)


def analysed_uv(ecg_uv, fs=FS):
    return analysed(ecg_uv, fs=fs, units="uV")


@pytest.fixture(scope="module")
def ecg_uv(data_dir):
    return (
        open_recording(data_dir / "twadb" / "twa34", leads=["I", "V3", "V5"]).read(0, 120 * FS).astype(float)
    )


@pytest.fixture(scope="module")
def clean(ecg_uv):
    result = analysed_uv(ecg_uv)
    assert result.summary["verdict"] == "detected"
    return result


def assert_same(result, clean, tolerance):
    assert result.summary["verdict"] == "detected"
    assert result.summary["twa_uv"] == pytest.approx(clean.summary["twa_uv"], rel=tolerance)


def assert_no_invented_beats(result, clean, skip=0):
    distance = np.abs(result.beats["sample"].to_numpy()[skip:, None] - clean.beats["sample"].to_numpy())
    assert (distance.min(axis=1) < 0.1 * FS).all()


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format(tmp_path, ecg_uv, clean, kind):
    step = {"counts_per_uv": 0.5} if kind == "wfdb-212" else {}
    source, options = WRITERS[kind](tmp_path, ecg_uv, FS, **step)
    assert_same(analysed(source, **options), clean, 0.02)


@pytest.mark.parametrize(
    "change", [np.negative, np.fliplr, lambda x: x + 20_000], ids=["inverted", "reordered", "offset"]
)
def test_polarity_order_and_offset(ecg_uv, clean, change):
    assert_same(analysed_uv(change(ecg_uv)), clean, 0.02)


@pytest.mark.parametrize("fs", [128, 180, 200, 250, 1000])
def test_other_rates(ecg_uv, clean, fs):
    assert_same(analysed_uv(resample_poly(ecg_uv, fs, FS), fs), clean, 0.1)


@pytest.mark.parametrize("level", [0, np.nan])
def test_flat_or_missing_start(ecg_uv, clean, level):
    spoiled = ecg_uv.copy()
    spoiled[: 20 * FS] = level
    result = analysed_uv(spoiled)
    assert_same(result, clean, 0.1)
    # The signal resumes just after a QRS, whose T wave may be marked, but must never be used.
    first = result.beats.iloc[0]
    assert first["time_s"] > 20
    assert_no_invented_beats(result, clean, skip=0 if first["usable"] else 1)


def add_pacing(ecg_uv, beats):
    paced = ecg_uv.copy()
    paced[beats[beats > 30] - 25] += 5000
    return paced


SPOILERS = {
    "low voltage": lambda x, _: x / 10,
    "clipping": lambda x, _: np.clip(x, -500, 500),
    "pacing": add_pacing,
    "mains": lambda x, _: x + 1000 * np.sin(2 * np.pi * 50 * np.arange(len(x)) / FS)[:, None],
}


@pytest.mark.parametrize("name", SPOILERS)
def test_hard_signals_keep_their_beats(ecg_uv, clean, name):
    result = analysed_uv(SPOILERS[name](ecg_uv, clean.beats["sample"].to_numpy()))
    assert len(result.beats) == pytest.approx(len(clean.beats), abs=2)
    assert_no_invented_beats(result, clean)


@pytest.mark.parametrize("noise_uv", [0, 100])
def test_hours_of_lead_off_or_noise_hold_no_beats(noise_uv):
    signal = noise_uv * np.random.default_rng(0).standard_normal((2 * 3600 * 128, 2), np.float32)
    summary = analysed_uv(signal, 128).summary
    assert summary["verdict"] == "indeterminate" and summary["beats"]["total"] == 0


def test_tall_t_waves_at_a_slow_rate_are_not_beats():
    phase_s = np.arange(180 * FS) / FS % 1.5
    waves = 1000 * np.exp(-(((phase_s - 0.5) / 0.015) ** 2)) + 1500 * np.exp(-(((phase_s - 0.9) / 0.06) ** 2))
    result = analysed_uv(waves + np.random.default_rng(0).normal(0, 10, waves.size))
    assert len(result.beats) == 120


def test_exported_annotations_open_in_wfdb(tmp_path, ecg_uv, clean):
    beats, _ = export_annotations(clean, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["array.beats", "array.twa"]
    assert wfdb.rdann(str(tmp_path / "array"), "beats").sample.tolist() == clean.beats["sample"].tolist()
    assert len(read_beats(beats, open_recording(ecg_uv, fs=FS, units="uV"))) == len(clean.beats)
    notes = wfdb.rdann(str(tmp_path / "array"), "twa").aux_note
    assert notes[0].startswith("(TWA ") and notes[-1] == "TWA)"
