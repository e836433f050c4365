import numpy as np
import pytest

from twafast.config import MmaSettings
from twafast.methods import mma, spectral


def beats(twa_uv, noise_uv=0.0, n_beats=128):
    heights_uv = 300 + twa_uv / 2 * (-1.0) ** np.arange(n_beats)
    return np.outer(heights_uv, np.hanning(41)) + np.random.default_rng(0).normal(0, noise_uv, (n_beats, 41))


@pytest.mark.parametrize("twa_uv", [0, 80, 160])
def test_known_answers(twa_uv):
    assert mma(beats(twa_uv)).amplitude_uv == pytest.approx(twa_uv, abs=0.01)
    rms_uv = twa_uv * np.sqrt(np.mean(np.hanning(41) ** 2))
    assert spectral(beats(twa_uv)).amplitude_uv == pytest.approx(rms_uv / 2, abs=0.01)


@pytest.mark.parametrize(("divisor", "least_uv"), [(8, 1), (32, 0)])
def test_mma_equals_its_definition(divisor, least_uv):
    waves = beats(30, 150)
    waves[40] = np.nan
    averages = waves[:2].copy()
    for n in [*range(2, 40), *range(41, 128)]:
        change = waves[n] - averages[n % 2]
        averages[n % 2] += np.sign(change) * np.clip(np.abs(change) / divisor, least_uv, 32)
    found = mma(waves, settings=MmaSettings(divisor=divisor, min_step_uv=least_uv))
    assert found.amplitude_uv == pytest.approx(np.abs(averages[0] - averages[1]).max(), rel=1e-4)


def test_spectral_equals_an_fft_with_a_bad_beat_replaced_by_its_paritys_median():
    waves = beats(20, 10)
    waves[40] = np.nan
    found = spectral(waves)
    waves[40] = np.nanmedian(waves[::2], axis=0)
    power = (np.abs(np.fft.rfft(waves, axis=0) / 128) ** 2).mean(axis=1)
    noise = power[57:63]
    assert found.amplitude_uv == pytest.approx(np.sqrt(power[64] - noise.mean()), rel=1e-4)
    assert found.k_score == pytest.approx((power[64] - noise.mean()) / noise.std(), rel=1e-3)
