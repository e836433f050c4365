import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from typer.testing import CliRunner

from twafast.cli import app
from twafast.errors import InputError
from twafast.simulate import (
    Alternans,
    Noise,
    RecordedNoise,
    Rhythm,
    Scenario,
    Simulation,
    beat_from_record,
    trap,
)
from twafast.simulate.shapes import ALTERNANS_SHAPES

# wfdb sets off a pandas deprecation as it is imported.
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

CLEAN = Scenario(duration_s=60, rhythm=Rhythm(variability_ms=0), noise=Noise(white_uv=0))
BUSY = Scenario(
    duration_s=60,
    alternans=(Alternans(50, 10, 40),),
    rhythm=Rhythm(hr_bpm=((0, 60), (60, 120)), ectopic_fraction=0.1, t_jitter_ms=3),
    noise=Noise(muscle_uv=20, wander_uv=100, mains_uv=30),
)


def even_minus_odd(ecg):
    signal = ecg.signal_uv()
    waves = np.array([signal[r + 40 : r + 200] for r in ecg.beat_samples[:-2]])
    return waves[::2].mean(axis=0) - waves[1::2].mean(axis=0)


@pytest.mark.parametrize("beat", ["mcsharry", "cosine"])
@pytest.mark.parametrize("shape", ALTERNANS_SHAPES)
def test_alternans_is_peak_to_peak(beat, shape):
    ecg = Simulation(replace(CLEAN, beat=beat, alternans=(Alternans(80, shape=shape),)))
    assert_allclose(np.abs(even_minus_odd(ecg)).max(axis=0), [80, 48, 28], rtol=0.01)


@pytest.mark.parametrize(("course", "mean_uv"), [("steady", 80), ("sinusoidal", 40), ("stepped", 60)])
def test_time_course(course, mean_uv):
    ecg = Simulation(replace(CLEAN, alternans=(Alternans(80, course=course, period_beats=48),)))
    assert_allclose(even_minus_odd(ecg).max(), mean_uv, rtol=0.03)


def test_reversals_cancel_in_the_mean():
    ecg = Simulation(replace(CLEAN, duration_s=600, alternans=(Alternans(80, reverse_every_beats=50),)))
    assert np.abs(even_minus_odd(ecg)).max() < 8
    assert_array_equal(ecg.beat_twa_uv, 80)


@pytest.mark.parametrize("name", ["wander", "rr_alternans", "breathing", "half_sample", "mains", "bigeminy"])
def test_traps_fool_a_plain_even_odd_difference(name):
    ecg = Simulation(trap(name))
    assert not ecg.episodes
    assert np.abs(even_minus_odd(ecg)).max() > 15


def test_samples_do_not_depend_on_the_pieces_read():
    ecg = Simulation(BUSY)
    pieces = [ecg.read(start, min(start + 777, 30000)) for start in range(0, 30000, 777)]
    assert_array_equal(np.vstack(pieces), Simulation(BUSY).signal_uv())
    assert not np.array_equal(ecg.signal_uv(), Simulation(replace(BUSY, seed=1)).signal_uv())


def test_an_episode_changes_nothing_outside_it():
    added = Simulation(BUSY).signal_uv() - Simulation(replace(BUSY, alternans=())).signal_uv()
    assert_allclose(np.flatnonzero(added[:, 0])[[0, -1]] / 500, [10, 40], atol=1)


def test_the_rate_follows_its_profile():
    rr_s = np.diff(Simulation(replace(CLEAN, rhythm=Rhythm(hr_bpm=((10, 60), (50, 120))))).beat_samples) / 500
    assert_allclose([rr_s[:8].mean(), rr_s[-8:].mean()], [1, 0.5], rtol=0.02)


@pytest.mark.parametrize("kind", ["white", "muscle", "recorded"])
def test_noise_has_the_rms_asked_for(kind, tmp_path):
    header = Simulation(Scenario(duration_s=10, fs_hz=360, n_leads=2)).write(tmp_path / "noise")
    noise = {
        "white": Noise(white_uv=30),
        "muscle": Noise(white_uv=0, muscle_uv=30),
        "recorded": Noise(white_uv=0, recorded=(RecordedNoise(header, 30),)),
    }[kind]
    added = Simulation(replace(CLEAN, noise=noise)).signal_uv() - Simulation(CLEAN).signal_uv()
    assert_allclose(added.std(axis=0), 30, rtol=0.03)


def test_wfdb_reads_what_was_written(tmp_path):
    import wfdb

    ecg = Simulation(replace(BUSY, duration_s=100))
    ecg.write(tmp_path / "busy")
    record = wfdb.rdrecord(str(tmp_path / "busy"), physical=False)
    assert_allclose(record.dac() * 1000, ecg.signal_uv(), atol=0.501)
    assert_array_equal(np.mod(record.checksum, 65536), np.mod(record.calc_checksum(), 65536))
    labels = wfdb.rdann(str(tmp_path / "busy"), "atr")
    assert_array_equal(labels.sample, ecg.beat_samples)
    assert_array_equal(np.array(labels.symbol) == "V", ecg.ectopic)
    assert len(list(tmp_path.iterdir())) == 4


@pytest.mark.parametrize(
    ("make", "text"),
    [
        (lambda: Alternans(-1), "twa_uv=-1"),
        (lambda: Alternans(5, 20, 10), "after start_s"),
        (lambda: Rhythm(hr_bpm=0), "20 to 250"),
        (lambda: Scenario(duration_s=float("nan")), "finite"),
        (lambda: Scenario(alternans=(Alternans(5, 400),)), "within the recording"),
        (lambda: trap("electrode_motion"), "nstdb"),
    ],
)
def test_bad_settings_are_explained(make, text):
    with pytest.raises(InputError, match=text):
        make()


def test_command_writes_the_truth(tmp_path):
    arguments = [
        "simulate",
        str(tmp_path / "a"),
        "--duration",
        "0:01:00",
        "--twa",
        "40:10:30",
        "--hr",
        "0:90",
    ]
    assert CliRunner().invoke(app, arguments).exit_code == 0
    (episode,) = json.loads((tmp_path / "a.truth.json").read_text())["episodes"]
    assert_allclose(
        [episode[key] for key in ("start_s", "end_s", "twa_uv", "hr_bpm")], [10, 30, 40, 90], atol=1
    )
    assert CliRunner().invoke(app, ["simulate", str(tmp_path / "b"), "--twa", "40:10"]).exit_code == 2
    assert CliRunner().invoke(app, ["simulate", str(tmp_path / "b.c")]).exit_code == 1


def test_a_beat_taken_from_a_record_redraws_it(tmp_path):
    beat = beat_from_record(Simulation(CLEAN).write(tmp_path / "source"))
    original, copy = Simulation(CLEAN).signal_uv(), Simulation(replace(CLEAN, beat=beat)).signal_uv()
    assert_allclose(copy.std(axis=0), original.std(axis=0), rtol=0.05)
    assert_allclose(beat.st_t_uv.max(axis=0)[:2], [400, 240], rtol=0.05)
