"""The detector's kernels, each beside a slow twin or a known answer."""

from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from twafast_kernels.hotelling import cosine_swings, scan_windows, weigh_swings
from twafast_kernels.phase import track_phase
from twafast_kernels.swings import mean_swing, window_readings


def noise(*shape, seed=2):
    return np.random.default_rng(seed).normal(size=shape).astype(np.float32)


def test_swings_equal_projected_signed_differences():
    wave, bases, usable = noise(20, 2, 16), noise(17, 3, 16), np.ones((20, 2), bool)
    usable[7, 1] = False
    expected = np.zeros((20, 3, 2))
    for n, lead in product(range(1, 20), range(2)):
        if usable[n - 1 : n + 1, lead].all():
            expected[n, :, lead] = (-1) ** n * bases[10, :, :10] @ (wave[n] - wave[n - 1])[lead, 4:14]
    expected += np.resize(noise(7), expected.shape) * (expected != 0)
    found = cosine_swings(wave, usable, np.array([0, 20]), np.array([4]), np.array([14]), bases, noise(7))
    assert_allclose(found, expected.reshape(20, 6), atol=1e-4)


def test_weights_fall_in_a_burst_and_residuals_ignore_alternans():
    swings = noise(200, 12) + 50
    swings[100:104] += 30 * noise(4, 12, seed=3)
    weights, residuals = weigh_swings(swings, 3)
    assert weights[100:104].max() < 0.1
    assert np.median(weights) == 1
    assert_allclose(residuals[150], (swings[150] - swings[148]) / 2, atol=1e-5)


@pytest.mark.parametrize("n_shapes", [0, 1])
def test_scan_equals_hotelling_and_kelly_by_linear_algebra(n_shapes):
    shapes = np.array([[1, -1]], np.float32)[:n_shapes]
    swings = 10 * noise(300, 4) + np.float32([9, 5, -9, -5])
    residuals = 10 * noise(300, 4, seed=4) @ (np.eye(4, dtype=np.float32) + np.float32(0.2))
    weights = np.random.default_rng(5).uniform(0.5, 1, 300).astype(np.float32)
    first, stop = np.array([0, 100]), np.array([120, 300])
    log_p = scan_windows(swings, weights, residuals, shapes, 2, first, stop)[0]

    covariance, dof = residuals[100:].T @ residuals[100:] / 200, 0.57 * 200
    tails = []
    for n in (32, 64, 128, 200):
        total = weights[-n:] @ swings[-n:] / np.sqrt((np.convolve(weights[-n:], [1, 1]) ** 2).sum() * dof)
        for d in (2, 4):
            whole = total[:d] @ np.linalg.solve(covariance[:d, :d], total[:d])
            tails.append(stats.f.logsf(whole * (dof - d + 1) / d, d, dof - d + 1))
        for shape in shapes:
            signal = np.kron(shape[:, None], np.eye(2))
            matched = np.linalg.solve(covariance, signal)
            inside = total @ matched @ np.linalg.solve(signal.T @ matched, matched.T @ total)
            tails.append(stats.f.logsf(inside / (1 + whole - inside) * (dof - 3) / 2, 2, dof - 3))
    assert log_p[1] == pytest.approx(min(tails) + np.log(len(tails)), rel=1e-3)
    assert log_p[1] < -10


def test_phase_track_equals_trying_every_path():
    gain, cost, switch = 2.0 * noise(8).astype(float), np.full(8, 0.7), np.linspace(0.5, 1.5, 8)
    paths = np.array(list(product((-1, 0, 1), repeat=8)))
    scores = paths @ gain - np.abs(paths) @ cost - (np.diff(paths) != 0) @ switch[1:]
    assert_array_equal(track_phase(gain, cost, switch), paths[scores.argmax()])


def test_mean_swing_is_peak_to_peak_with_the_error_that_noise_has():
    signs = ((-1.0) ** np.arange(128)).astype(np.float32)
    values = 5 * noise(128, 1, 2000) + 10 * signs[:, None, None]
    mean, error = mean_swing(values, np.ones((128, 1), bool), signs)
    assert_allclose(mean, (signs[1:, None, None] * np.diff(values, axis=0)).mean(axis=0), rtol=1e-4)
    assert mean.mean() == pytest.approx(20, rel=0.01)
    assert error.mean() == pytest.approx(mean.std(), rel=0.06)


def test_window_readings_equal_shrunk_waveforms():
    means, errors, synthesis, bump = noise(5, 4, 3), abs(noise(5, 4, 3, seed=3)) / 2, noise(4, 21), noise(4)
    errors[2, 1, 1] = 0
    peak_uv, noise_uv = window_readings(means, errors, synthesis, bump)
    errors[errors == 0] = np.nan
    waves = np.einsum("wtl,ts->wls", means * np.maximum(1 - 2 * (errors / means) ** 2, 0), synthesis)
    assert_allclose(peak_uv, abs(waves).max(axis=2), atol=1e-5)
    assert_allclose(noise_uv, ((bump[:, None] / errors) ** 2).sum(axis=1) ** -0.5, rtol=1e-5)


def test_weights_equal_their_definition():
    swings = noise(120, 6) * np.float32(1 + 9 * (np.arange(120) % 40 == 30))[:, None]
    swings[50:53] = 0
    residuals = np.zeros((120, 6))
    residuals[2:] = (swings[2:] - swings[:-2]) / 2 * (swings[2:] * swings[:-2] != 0)
    usual, seen, excess = None, 0, np.zeros(122)
    for n, energy in enumerate((residuals.reshape(120, 3, 2) ** 2).sum(axis=1)):
        if energy.all():
            seen, usual = seen + 1, energy if usual is None else usual
            excess[n] = (ratio := energy / usual).mean()
            usual = usual * (1 + 2 * (ratio - 1) / (ratio + 1) / min(seen + 2, 32))
    local = np.maximum(excess[:-2], excess[2:])
    expected = np.where(local > 0, 2.5 / np.maximum(local, 2.5), 0.5) * swings.any(axis=1)
    weights, weighted = weigh_swings(swings, 2)
    assert_allclose(weights, expected, rtol=1e-4)
    assert_allclose(weighted, residuals * np.sqrt(2.5 / np.maximum(excess[:-2, None], 2.5)), rtol=1e-4)
