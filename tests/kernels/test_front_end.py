"""The kernels that prepare beats, each beside a slow twin or a known answer."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import BarycentricInterpolator
from scipy.signal import find_peaks
from twafast_kernels import rhythm
from twafast_kernels.align import align_beats
from twafast_kernels.decimate import decimate
from twafast_kernels.level import cut_and_level, levels_at, steady_alternation, tp_residuals
from twafast_kernels.qrs import CELL, are_t_waves, pick_beats, qrs_envelope
from twafast_kernels.waves import mean_beats, screen_noise


def noise(*shape):
    return np.random.default_rng(1).normal(size=shape).astype(np.float32)


def spikes(positions, n_samples, gains=(1000, -400), width=2.0):
    wave = np.exp(-0.5 * ((np.arange(n_samples)[:, None] - positions) / width) ** 2).sum(axis=1)
    return np.outer(gains, wave).astype(np.float32)


@pytest.mark.parametrize(("factor", "n_leads"), [(1, 1), (3, 2), (4, 12)])
@pytest.mark.parametrize("dtype", ["i2", "f4"])
def test_decimate_equals_correlating_and_skipping(factor, n_leads, dtype):
    samples, taps = (1000 * noise(700 * factor, n_leads)).astype(dtype), noise(factor, 12)
    samples[500, 0], zero, scale = -9999, noise(n_leads), noise(2, n_leads)[1]
    out = np.zeros((n_leads, 692), np.float32)
    decimate(samples, -9999.0, zero, scale, taps, out, 3)
    samples = np.where(samples == -9999, np.nan, samples)
    expected = [np.correlate(lead, taps.T.ravel())[::factor] for lead in samples.T]
    assert_allclose(out[:, 3:].T, (np.transpose(expected) - zero) * scale, atol=0.02)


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


def test_tp_residuals_equal_levels_less_a_half_cosine():
    signal, positions, knot_uv = noise(2, 700), np.array([20.5, 120.0, 170.25, 400.0]), noise(4, 2)
    rr_s = np.array([99.5, 50.25, 229.75, 31.25]) / 125
    tp_s = np.minimum(np.maximum(rr_s - 0.24, 0.42 * rr_s**0.5), rr_s - 0.114)
    angle = (np.pi * (tp_s + 0.064) / rr_s)[:, None]
    levels = [
        [np.interp(p + np.arange(-1, 2), range(700), x).mean() for x in signal]
        for p in positions + 125 * tp_s
    ]
    spline = knot_uv + np.diff(knot_uv, axis=0, append=knot_uv[-1:]) * np.sin(angle / 2) ** 2
    residuals, before_s, share = tp_residuals(signal, positions, 8, knot_uv, 125.0)
    assert_allclose(residuals, levels - spline, atol=1e-5)
    assert_allclose([before_s[:, 0], share[:, 0]], [np.roll(rr_s, 1), np.sin(angle[:, 0])], rtol=1e-5)


def test_steady_alternation_equals_a_t_test_on_the_swings():
    series = noise(150, 1) + np.float32(1.5 * (-1) ** np.arange(150) * (np.arange(150) > 60))[:, None]
    usable, expected = np.arange(150) % 17 > 0, np.zeros(150)
    for n, reach in product(range(150), (64, 16)):
        rows = [k for k in range(max(n - reach, 1), min(n + reach, 150)) if usable[k] and usable[k - 1]]
        swings = np.array([(-1) ** k * (series[k, 0] - series[k - 1, 0]) / 2 for k in rows])
        if len(rows) >= 12 and abs(swings.mean()) > 3.5 * swings.std() * np.sqrt(2 / len(rows)):
            expected[n] = (-1) ** n * swings.mean()
    assert 30 < np.count_nonzero(expected) < 140
    assert_allclose(steady_alternation(series, usable[:, None])[:, 0], expected, atol=1e-5)


def test_noise_screen_equals_its_definition():
    wave = 8 * noise(56, 2, 19) * np.float32(np.random.default_rng(0).choice([1, 1, 1, 1, 9], (56, 2, 1)))
    before, bounds = noise(56, 2) > -1.3, np.array([0, 25, 56])
    distance = np.full((58, 2), np.inf)
    rms2 = ((wave[2:] - wave[:-2])[..., 3:16] ** 2).mean(axis=2) / 2
    distance[2:56] = np.where(before[2:] & before[:-2], rms2, np.inf)
    expected, nearer = before.copy(), np.minimum(distance[:-2], distance[2:])
    for lead, rows in product(range(2), (slice(0, 25), slice(25, 56))):
        known = np.sort(distance[rows, lead][np.isfinite(distance[rows, lead])])
        limit = min(50**2, max(25 * known[len(known) // 2], 15**2))
        expected[rows, lead] &= (nearer[rows, lead] <= limit) | np.isinf(nearer[rows, lead])
    screen_noise(wave, usable := before.copy(), bounds, np.array([3, 3]), np.array([16, 16]), 50.0)
    assert (expected != before).any()
    assert_array_equal(usable, expected)


def test_peaks_of_like_height_are_those_that_scipy_finds():
    positions = np.cumsum(np.random.default_rng(0).integers(70, 110, 30))
    envelope = spikes(positions, positions[-1] + 100, (0.2,))[0] + abs(noise(positions[-1] + 100)) / 500
    smooth = np.convolve(envelope, 1 - (np.arange(-9, 10) / 10) ** 2, "same")
    assert_array_equal(pick_beats(envelope, 125.0), find_peaks(smooth, height=0.14, distance=25)[0])


def test_rhythm_screen_equals_its_definition():
    rng = np.random.default_rng(3)
    time_s = np.cumsum(rng.choice([0.8, 0.82, 0.78, 0.8, 0.85, 0.55, 4], 200, p=[0.18] * 5 + [0.08, 0.02]))
    rr_ms = 1000 * np.diff(time_s, prepend=time_s[0])
    near = [np.sort(rr_ms[max(n - 4, 0) : n + 5]) for n in range(200)]
    usual_ms = np.minimum([one[len(one) // 2] for one in near], np.roll(rr_ms, 1))
    early, edge = (rr_ms < 0.85 * usual_ms) & (np.arange(200) >= 2), np.append(rr_ms[1:] > 3000, True)
    beside = np.convolve(early, [1, 0, 1], "same") > 0
    rhythm.screen_rhythm(time_s, reason := np.zeros(200, np.uint8), 0.15)
    expected = np.select([early, edge, beside], ["premature", "gap_edge", "beside_ectopic"], "")
    assert_array_equal(np.array(rhythm.BEAT_REASONS)[reason], expected)


def test_bluntness_equals_its_definition():
    peaks = np.arange(60, 1500, 60)
    widths = np.random.default_rng(0).uniform(2, 12, len(peaks))
    signal = sum(spikes([at], 1600, width=width) for at, width in zip(peaks, widths, strict=True))
    expected = [False]
    for near in peaks[1:, None] + np.arange(-4, 5, 2):
        fine, coarse = (
            ((2 * signal[:, near] - signal[:, near - lag] - signal[:, near + lag]) ** 2).sum()
            for lag in (4, 12)
        )
        expected.append(not expected[-1] and fine < 0.075 * coarse)
    assert 2 < sum(expected) < 12
    assert are_t_waves(signal, peaks, 4, 75).tolist() == expected


def test_beats_dropped_at_random_come_back_evenly_spaced():
    rng = np.random.default_rng(0)
    true = np.cumsum(rng.uniform(97, 103, 300))
    kept = np.flatnonzero((rng.random(300) > 0.08) | (np.arange(300) % 299 == 0))
    positions, rows = rhythm.fill_missed(true[kept], 125.0)
    assert_array_equal(rows, kept)
    assert_allclose(positions, np.interp(np.arange(300), kept, true[kept]), atol=1e-3)
