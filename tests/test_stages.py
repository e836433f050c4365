"""Each optional stage removes what it is for, and leaves alternans."""

import numpy as np
import pytest

import twafast
from twafast.config import StageSettings
from twafast.simulate import Alternans, Breathing, Noise, Rhythm, Scenario, Simulation

QUIET = Noise(white_uv=2)


def analyze(stages, **scenario):
    ecg = Simulation(Scenario(duration_s=150, n_leads=2, alternans=(Alternans(50),), **scenario))
    return twafast.analyze(ecg, methods="mma", config=twafast.Config(stages=StageSettings(**stages)))


@pytest.mark.parametrize(
    ("stages", "scenario", "left"),
    [
        (
            {"notch_hz": 50, "notch_width_hz": 4},
            {"noise": Noise(white_uv=0, mains_uv=2e4, mains_hz=49.4)},
            0.7,
        ),
        ({"wavelet_levels": 2}, {"noise": Noise(white_uv=25)}, 0.8),
        ({"qrs_amplitude_spline": True}, {"noise": QUIET, "breathing": Breathing(depth=0.1)}, 0.5),
        ({"t_alignment": "correlation"}, {"noise": QUIET, "rhythm": Rhythm(t_jitter_ms=6)}, 0.25),
        ({"t_alignment": "apex"}, {"noise": QUIET, "rhythm": Rhythm(t_jitter_ms=6)}, 0.25),
    ],
)
def test_a_stage_lowers_the_noise_and_keeps_the_amplitude(stages, scenario, left):
    plain, staged = analyze({}, **scenario), analyze(stages, **scenario)
    assert staged.windows["mma"]["noise_uv"].median() < left * plain.windows["mma"]["noise_uv"].median()
    assert staged.summary["twa_uv"] == pytest.approx(50, rel=0.12)


def test_the_stability_test_rejects_only_a_changing_rate():
    changing = Rhythm(hr_bpm=((0, 60), (20, 130), (40, 60), (60, 130), (80, 60), (110, 130), (150, 60)))
    assert analyze({"rr_stability": True}).summary["verdict"] == "detected"
    assert analyze({}, rhythm=changing).summary["beats"]["usable"] > 150
    result = analyze({"rr_stability": True}, rhythm=changing)
    assert "irregular rhythm" in result.summary["reason"]
    assert (result.beats["reason"] == "unstable_rr").mean() > 0.8


@pytest.mark.parametrize("alignment", ["apex", "correlation"])
def test_all_stages_together_survive_gaps_and_dead_leads(alignment):
    samples = Simulation(Scenario(duration_s=240, alternans=(Alternans(50),))).signal_uv()
    samples[30_000:50_000], samples[:, 2] = np.nan, 0
    stages = StageSettings(
        notch_hz=60, wavelet_levels=3, qrs_amplitude_spline=True, rr_stability=True, t_alignment=alignment
    )
    result = twafast.analyze(samples, fs=500, units="uV", config=twafast.Config(stages=stages))
    assert result.summary["twa_uv"] == pytest.approx(50, rel=0.15)
