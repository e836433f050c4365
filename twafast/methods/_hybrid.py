"""The hybrid method: the correlation index finds runs, and corrected T waves give their amplitude."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.tshape import correct_runs

from twafast.beats.block import BeatBlock
from twafast.config import Config, HybridSettings
from twafast.methods._correlation import correlate
from twafast.methods._twaves import REASONS, Floats, Mask, highest_detection, measure_windows, one_lead
from twafast.methods.registry import Columns, Method


@dataclass(frozen=True)
class HybridResult:
    amplitude_uv: float
    """Peak to peak: the mean of the runs' means; 0 without a run."""
    detected: bool
    index: Floats
    """Each beat's alternans correlation index; NaN for an unusable beat."""
    local_uv: Floats
    """The largest difference within each beat's pair; 0 for a beat that has no pair in a run."""
    run: NDArray[np.int64]
    """The number of each beat's alternating run, from 1; 0 outside a run."""


def hybrid(
    beats_uv: ArrayLike, *, usable: ArrayLike | None = None, settings: HybridSettings | None = None
) -> HybridResult:
    """Alternans in a beats x samples array of aligned T waves.

    After "A time-domain hybrid analysis method for detecting and quantifying T-wave alternans".
    Departures: the rounds of correction are capped, and the waves are not shifted against the template.
    """
    amplitude_uv, index, local_uv, runs = _measure(*one_lead(beats_uv, usable), settings or HybridSettings())
    return HybridResult(float(amplitude_uv[0]), bool(runs.any()), index[0], local_uv[0], runs[0])


def _measure(
    waves_uv: Floats, usable: Mask, settings: HybridSettings
) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]:
    index, _, runs = correlate(waves_uv, usable, settings)
    local_uv = np.zeros_like(index)
    limits = (settings.epoch_beats, settings.outlier_ratio, settings.outlier_uv, settings.max_rounds)
    correct_runs(waves_uv, runs, *limits, local_uv)
    amplitude_uv = np.zeros(len(runs), np.float32)
    for lead in np.flatnonzero(runs.any(axis=1)):
        paired_beats = np.bincount(runs[lead])[1:] // 2 * 2
        amplitude_uv[lead] = np.mean(np.bincount(runs[lead], local_uv[lead])[1:] / paired_beats)
    return amplitude_uv, index, local_uv, runs


def _run(block: BeatBlock, config: Config) -> Columns:
    def measure(waves_uv: Floats, usable: Mask) -> tuple[Floats, Floats]:
        amplitude_uv, _, _, runs = _measure(waves_uv, usable, config.hybrid)
        return amplitude_uv, (runs > 0).mean(axis=1)

    return measure_windows(block, config.hybrid, ("amplitude_uv", "run_fraction"), measure)


METHOD = Method(scale="peak_to_peak", reasons=REASONS, run=_run, summarize=highest_detection)
