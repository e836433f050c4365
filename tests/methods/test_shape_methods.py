import numpy as np
import pytest

import twafast
from twafast.config import HybridSettings
from twafast.methods import amf, cdtw, combined, correlation, emma, hybrid

TIME_S = np.arange(200) / 500


def bump(centre_s=0.2):
    return np.exp(-0.5 * ((TIME_S - centre_s) / 0.04) ** 2)


def beats(twa_uv):
    return (300 + twa_uv * (np.arange(128) % 2))[:, None] * bump()


@pytest.mark.parametrize("twa_uv", [0, 80, 160])
def test_clean_alternans(twa_uv):
    mean_uv = twa_uv * (bump() ** 2).sum() / bump().sum()
    assert emma(beats(twa_uv), fs_hz=500).amplitude_uv == pytest.approx(twa_uv, rel=0.02)
    assert hybrid(beats(twa_uv)).amplitude_uv == pytest.approx(twa_uv, abs=0.01)
    assert correlation(-beats(twa_uv)).amplitude_uv == pytest.approx(mean_uv, abs=0.01)
    assert combined(beats(twa_uv), fs_hz=500).amplitude_uv == pytest.approx(mean_uv, abs=0.01)


@pytest.mark.parametrize("every", [1, 4])
@pytest.mark.parametrize("noise_uv", [5, 25, 100])
def test_emma_reads_below_mma_under_noise(every, noise_uv):
    records = beats(10)[:16, ::every] + np.random.default_rng(0).normal(0, noise_uv, (20, 16, 200 // every))
    results = [emma(waves, fs_hz=500 / every) for waves in records]
    assert sum(r.amplitude_uv for r in results) < sum(r.unaligned_uv for r in results)


def test_emma_reads_below_mma_under_jitter():
    result = emma(300 * bump(0.2 + np.random.default_rng(0).uniform(-0.015, 0.015, (16, 1))), fs_hz=500)
    assert result.amplitude_uv < result.unaligned_uv


def test_cdtw_follows_a_shift_between_samples_and_ignores_an_offset():
    path = cdtw(300 * bump()[::4], 300 * bump(0.2104)[::4], fs_hz=125).path
    assert np.diff(path[len(path) // 2])[0] == pytest.approx(1.3, abs=0.15)
    assert cdtw(300 * bump(), 300 * bump() + 40, fs_hz=500).cost_uv2 < 1e-6


def test_hybrid_needs_a_lower_threshold_for_10_uv_and_survives_a_reversal():
    waves = np.delete(beats(10), 40, axis=0)
    assert not hybrid(waves).detected
    result = hybrid(waves, settings=HybridSettings(swing=0.01))
    assert (result.amplitude_uv, result.run.max()) == (pytest.approx(10, abs=0.01), 2)


@pytest.mark.parametrize(("peak_s", "expected_uv"), [(0.22, 20), (0.57, 0)])
def test_amf_counts_only_extremes_in_the_t_wave(peak_s, expected_uv):
    time_s = np.arange(45_000) / 500
    signal_uv = 20 * np.cos(np.pi * (time_s - peak_s) / 0.7) + 300 * np.cos(2 * np.pi * time_s / 0.7)
    assert amf(signal_uv, 0.7 * np.arange(128), fs_hz=500).amplitude_uv == pytest.approx(expected_uv, abs=0.3)


def test_bad_input_is_named():
    with pytest.raises(twafast.InputError, match="beats x samples"):
        hybrid(bump())
    with pytest.raises(twafast.InputError, match="usable even beat"):
        correlation(np.full((8, 8), np.nan))
