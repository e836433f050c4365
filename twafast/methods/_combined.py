"""The combined algorithm: a rank-sum test on wavelet energies, then the correlation amplitude."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.tshape import band_energy, rank_sum_z

from twafast.beats.block import BeatBlock
from twafast.config import CombinedSettings, Config
from twafast.methods._correlation import correlate, mean_where
from twafast.methods._twaves import (
    REASONS,
    Floats,
    Mask,
    check_rate,
    highest_detection,
    measure_windows,
    one_lead,
)
from twafast.methods.registry import Columns, Method

_SCALES = 24


@dataclass(frozen=True)
class CombinedResult:
    amplitude_uv: float
    """The correlation amplitude, a mean over the T wave and all usable beats; 0 unless detected."""
    detected: bool
    p_value: float
    energy: Floats
    """Each beat's wavelet energy, on an arbitrary scale; NaN for an unusable beat."""
    run: NDArray[np.int64]
    """The number of each beat's alternating run, from 1; 0 outside a run."""


def combined(
    beats_uv: ArrayLike,
    *,
    fs_hz: float,
    usable: ArrayLike | None = None,
    settings: CombinedSettings | None = None,
) -> CombinedResult:
    """Alternans in a beats x samples array of aligned T waves.

    After "A combined algorithm for T-wave alternans qualitative detection and quantitative measurement".
    The paper names no wavelet; this is the Mexican hat. Departure: each T wave is transformed alone, so
    the QRS does not leak into its energy.
    """
    settings = settings or CombinedSettings()
    check_rate(fs_hz)
    amplitude_uv, p_value, energy, runs = _measure(*one_lead(beats_uv, usable), fs_hz, settings)
    detected = bool(p_value[0] < settings.alpha)
    return CombinedResult(float(amplitude_uv[0]), detected, float(p_value[0]), energy[0], runs[0])


@lru_cache(maxsize=128)
def _energy_basis(samples: int, fs_hz: float, low_hz: float, high_hz: float) -> Floats:
    """The scalogram's sum is a quadratic form of low rank, so a few projections give it."""
    lag_s = np.subtract.outer(np.arange(samples), np.arange(samples)) / fs_hz
    form = np.zeros((samples, samples))
    for scale_s in math.sqrt(2.5) / (2 * np.pi * np.geomspace(low_hz, high_hz, _SCALES)):
        squared = (lag_s / scale_s) ** 2
        atoms = (1 - squared) * np.exp(-np.minimum(squared, 200) / 2) / math.sqrt(scale_s * fs_hz)
        form += np.einsum("bi,bj->ij", atoms, atoms)
    power, vectors = np.linalg.eigh(form)
    keep = power > 1e-6 * power[-1]
    return np.ascontiguousarray((vectors[:, keep] * np.sqrt(power[keep])).T, np.float32)


def _measure(
    waves_uv: Floats, usable: Mask, fs_hz: float, settings: CombinedSettings
) -> tuple[Floats, NDArray[np.float64], Floats, NDArray[np.int64]]:
    energy = np.empty(usable.shape[::-1], np.float32)
    band_energy(waves_uv, _energy_basis(waves_uv.shape[2], fs_hz, settings.low_hz, settings.high_hz), energy)
    energy[~usable.T] = np.nan
    scores = np.empty(len(energy))
    rank_sum_z(energy, scores)
    p_value = np.array([math.erfc(z / math.sqrt(2)) for z in scores])
    _, local_uv, runs = correlate(waves_uv, usable, settings)
    return mean_where(local_uv, usable.T & (p_value < settings.alpha)[:, None]), p_value, energy, runs


def _run(block: BeatBlock, config: Config) -> Columns:
    def measure(waves_uv: Floats, usable: Mask) -> tuple[NDArray[Any], ...]:
        amplitude_uv, p_value, _, runs = _measure(waves_uv, usable, block.fs_hz, config.combined)
        return amplitude_uv, p_value, (runs > 0).mean(axis=1)

    return measure_windows(block, config.combined, ("amplitude_uv", "p_value", "run_fraction"), measure)


METHOD = Method(scale="t_wave_mean", reasons=REASONS, run=_run, summarize=highest_detection)
