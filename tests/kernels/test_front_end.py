"""The kernels that prepare beats, each beside a slow twin or a known answer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BarycentricInterpolator
from twafast_kernels import rhythm
from twafast_kernels.align import align_beats
from twafast_kernels.decimate import decimate
from twafast_kernels.level import cut_and_level, levels_at, steady_alternation
from twafast_kernels.qrs import CELL, are_t_waves, pick_beats, qrs_envelope
from twafast_kernels.waves import mean_beats, screen_noise


def noise(*shape):
    return np.random.default_rng(1).normal(size=shape).astype(np.float32)


def spikes(positions, n_samples, gains=(1000, -400), width=2.0):
    wave = np.exp(-0.5 * ((np.arange(n_samples)[:, None] - positions) / width) ** 2).sum(axis=1)
    return np.outer(gains, wave).astype(np.float32)


@pytest.mark.parametrize(("factor", "n_leads"), [(1, 1), (3, 2), (4, 12)])
def test_decimate_equals_correlating_and_skipping(factor, n_leads):
    samples, taps = noise(700 * factor, n_leads), noise(factor, 12)
    out = np.zeros((n_leads, 692), np.float32)
    decimate(samples, taps, out, 3)
    expected = [np.correlate(lead, taps.T.ravel())[::factor] for lead in samples.T]
    assert_allclose(out[:, 3:], expected, atol=1e-4)


def test_envelope_equals_its_definition():
    signal = spikes(np.arange(50, 9 * CELL, 100), 9 * CELL) + 10 * noise(2, 9 * CELL)
    energy = np.zeros(signal.shape)
    energy[:, 4:-4] = (signal[:, 4:-4] - (signal[:, :-8] + signal[:, 8:]) / 2) ** 2
    parts = np.sort(energy.reshape(2, 9, 8, -1).sum(axis=3), axis=2)
    expected = []
    for cell in range(9):
        near = np.sort(parts[:, max(0, cell - 3) : cell + 4, -1], axis=1)
        level = near[:, near.shape[1] // 2]
        weight = level / (parts[:, cell, 1] + 0.004 * level)
        expected.append((weight / level) @ energy[:, cell * CELL : (cell + 1) * CELL] / weight.sum())
    assert_allclose(qrs_envelope(signal, 4), np.concatenate(expected), rtol=1e-3, atol=1e-7)


def test_pick_beats_takes_a_small_beat_in_a_pause_but_not_t_waves():
    beats = np.arange(100, 2000, 100)
    envelope = np.zeros(2100, np.float32)
    envelope[beats], envelope[beats + 35] = 1, 0.2
    envelope[beats[9]], envelope[beats[9] + 35] = 0.05, 0
    assert_array_equal(pick_beats(envelope, 125.0), beats)


def test_a_tall_t_wave_is_blunt_and_a_wide_early_beat_is_not():
    signal = spikes([100, 300], 500) + 4 * spikes([145], 500, width=6.5) + spikes([355], 500, width=3.5)
    assert are_t_waves(signal, np.array([100, 145, 300, 355]), 4, 75).tolist() == [False, True, False, False]


def test_missed_beats_get_rows_and_bigeminy_gets_none():
    beats = 100.0 * np.arange(30)
    kept = np.delete(np.arange(30), [7, 15, 16])
    positions, rows = rhythm.fill_missed(beats[kept], 125.0)
    assert_allclose(positions, beats)
    assert_array_equal(rows, kept)
    assert len(rhythm.fill_missed(np.cumsum([60.0, 140] * 15), 125.0)[0]) == 30


def test_rhythm_marks_a_premature_beat_its_neighbours_and_a_gap():
    time_s = np.arange(20.0)
    time_s[5] -= 0.3
    time_s[12:] += 10
    reason = np.zeros(20, np.uint8)
    rr_ms = rhythm.screen_rhythm(time_s, reason, 0.15)
    marked = {i: rhythm.BEAT_REASONS[code] for i, code in enumerate(reason) if code}
    assert marked == {
        4: "beside_ectopic",
        5: "premature",
        6: "beside_ectopic",
        11: "gap_edge",
        19: "gap_edge",
    }
    assert_array_equal(np.flatnonzero(np.isnan(rr_ms)), [0, 12])


def test_window_description_equals_counting():
    rr_ms, reason = 800 + 80 * noise(60), np.zeros(60, np.uint8)
    reason[[20, 30]], reason[40] = rhythm.PREMATURE, rhythm.NOISE
    irregular = [min(abs(rr_ms[i] - rr_ms[i - 2 : i])) > 0.06 * rr_ms[i] for i in range(10, 50)]
    found = rhythm.describe_windows(rr_ms, reason, np.array([10]), np.array([50]))[:, 0]
    assert_allclose(found, [rr_ms[10:50].mean(), 37 / 40, 2 / 40, np.mean(irregular), 40], rtol=1e-5)


def test_alignment_recovers_fractional_positions_and_spots_another_shape():
    true = 100 * np.arange(1, 41) + np.random.default_rng(0).uniform(-0.5, 0.5, 40)
    signal = spikes(np.delete(true, 25), 4200) - spikes(true[25:26], 4200, width=5)
    positions, reason = np.rint(true), np.zeros(40, np.uint8)
    fits = align_beats(signal, positions, 18, 0.85, reason)
    assert_array_equal(np.flatnonzero(reason), [25])
    assert fits[reason == 0].all()
    assert np.ptp((positions - true)[reason == 0]) < 0.02


def test_levels_equal_interpolated_means():
    signal, positions = noise(2, 50), np.array([5.25, 20.0, 31.9])
    expected = [[np.interp(p + np.arange(-1, 2), np.arange(50), x).mean() for x in signal] for p in positions]
    assert_allclose(levels_at(signal, positions), expected, atol=1e-6)


def test_steady_alternation_keeps_what_alternates_and_nothing_of_noise():
    alternating = 20 * (-1.0) ** np.arange(200)
    series = noise(200, 2)
    series[:, 0] += alternating
    found = steady_alternation(series, np.ones((200, 2), bool))
    assert_allclose(found[:, 0], alternating, atol=1)
    assert not found[:, 1].any()


def level(signal, starts, knots, knot_uv):
    wave, usable = np.empty((len(starts), 1, 96), np.float32), np.ones((len(starts), 1), bool)
    knot_uv = knot_uv.astype(np.float32)[:, None]
    cut_and_level(signal.astype(np.float32)[None], starts, knots, knot_uv, 0 * knot_uv, usable, wave)
    return wave[:, 0], usable[:, 0]


def test_cutting_equals_lagrange_interpolation_and_drops_missing_samples():
    signal, starts = noise(600), np.array([10.3, 150.8, 400.0])
    signal[450] = np.nan
    wave, usable = level(signal, starts, starts + 8, np.zeros(3))
    nodes = [np.arange(148 + i, 154 + i) for i in range(96)]
    expected = [BarycentricInterpolator(x, signal[x])(150.8 + i) for i, x in enumerate(nodes)]
    assert_allclose(wave[1], expected, atol=1e-5)
    assert usable.tolist() == [True, True, False]
    assert not wave[2].any()


def test_levelling_removes_drift_and_wander_at_half_the_rate_exactly():
    def baseline(t):
        return 0.3 * t + 100 * np.cos(np.pi * (t - 20) / 100)

    knots = 20 + 100.0 * np.arange(8)
    wave, _ = level(baseline(np.arange(900)), knots - 7.5, knots, baseline(knots))
    assert np.abs(wave[1:-2]).max() < 0.01


def test_mean_beats_equal_a_masked_mean():
    wave, usable = noise(30, 2, 16), noise(30, 2) > -0.5
    expected = [wave[5:25, lead][usable[5:25, lead]].mean(axis=0) for lead in range(2)]
    assert_allclose(mean_beats(wave, usable, np.array([5]), np.array([25]))[0], expected, atol=1e-6)


def test_noise_screen_drops_an_outlier_in_its_lead_alone_and_spares_alternans():
    wave = 5 * noise(30, 2, 16) + np.float32(400) * (np.arange(30, dtype=np.float32) % 2)[:, None, None]
    wave[12, 1] += 100
    usable = np.ones((30, 2), bool)
    screen_noise(wave, usable, np.array([0, 30]), np.array([2]), np.array([14]), 150.0)
    assert np.argwhere(~usable).tolist() == [[12, 1]]
