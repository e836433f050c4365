"""The spectral method."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.beat_spectrum import band_power

from twafast.beats.block import BeatBlock
from twafast.config import Config, SpectralSettings
from twafast.errors import InputError
from twafast.methods._twaves import one_lead
from twafast.methods.registry import Columns, Method, Readings

_REASONS = ("", "too_few_beats", "too_many_bad_beats")
_NAMES = ("amplitude_uv", "k_score", "noise_uv")


@dataclass(frozen=True)
class SpectralResult:
    amplitude_uv: float
    """Valt: half the rms difference between even and odd beats."""
    k_score: float
    noise_uv: float


def spectral(beats_uv: ArrayLike, *, usable: ArrayLike | None = None) -> SpectralResult:
    """Valt and K of the last 128 rows (64 if there are fewer) of a beats x samples array of ST-T waves."""
    waves_uv, mask = one_lead(beats_uv, usable)
    if len(mask) < 64:
        raise InputError(f"beats_uv has {len(mask)} beats; the spectral method needs 64 or more.")
    zero = np.zeros(1, np.int64)
    power = band_power(
        waves_uv,
        mask,
        zero + len(mask),
        zero,
        zero + waves_uv.shape[2],
        _basis(128 if len(mask) >= 128 else 64),
    )
    return SpectralResult(*(values.item() for values in _scores(power)))


def _basis(n_beats: int) -> NDArray[np.float32]:
    frequencies = np.arange(n_beats) / n_beats
    frequencies = np.append(frequencies[(frequencies >= 0.44) & (frequencies <= 0.49)], 0.5)
    angle = 2 * np.pi * np.outer(np.arange(n_beats), frequencies)
    return (np.stack([np.cos(angle), np.sin(angle)], axis=2).reshape(n_beats, -1) / n_beats).astype(
        np.float32
    )


def _scores(power: NDArray[np.float32]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    noise = power[..., :-1].mean(axis=-1)
    excess = power[..., -1] - noise
    return np.sqrt(np.maximum(excess, 0)), excess / (power[..., :-1].std(axis=-1) + 1e-6), np.sqrt(noise)


def _run(block: BeatBlock, config: Config) -> Columns:
    shape = (len(block.window_stop), block.usable.shape[1])
    columns: Columns = {name: np.full(shape, np.nan, np.float32) for name in _NAMES}
    reason = np.ones(shape, np.uint8)
    before = np.cumsum(np.concatenate([np.zeros((1, shape[1]), bool), block.usable]), axis=0)
    held = block.window_stop - block.window_first
    for n_beats, chosen in ((128, held >= 128), (64, (held >= 64) & (held < 128))):
        stop = block.window_stop[chosen]
        bad = n_beats - (before[stop] - before[stop - n_beats]) > config.spectral.max_bad_fraction * n_beats
        reason[chosen] = 2 * bad
        windows, bad = np.flatnonzero(chosen)[~bad.all(axis=1)], bad[~bad.all(axis=1)]
        power = band_power(
            block.wave_uv,
            block.usable,
            block.window_stop[windows],
            block.st_start[windows],
            block.st_stop[windows],
            _basis(n_beats),
        )
        for name, values in zip(_NAMES, _scores(power), strict=True):
            columns[name][windows] = np.where(bad, np.nan, values)
    return columns | {"reason": reason}


def _summarize(readings: Readings, config: Config) -> dict[str, Any]:
    settings: SpectralSettings = config.spectral
    valt_uv, k_score = (np.nan_to_num(readings.columns[name], nan=-1) for name in _NAMES[:2])
    positive = (k_score >= settings.min_k_score) & (valt_uv >= settings.min_valt_uv)
    window, lead = divmod(
        int((valt_uv * positive if positive.any() else valt_uv).argmax()), len(readings.leads)
    )
    return {
        "amplitude_uv": round(float(valt_uv[window, lead]), 2),
        "lead": readings.leads[lead],
        "detected": bool(positive.any()),
        "k_score": round(float(k_score[window, lead]), 1),
    }


METHOD = Method(scale="valt", reasons=_REASONS, run=_run, summarize=_summarize)
