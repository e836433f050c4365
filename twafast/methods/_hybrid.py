"""The hybrid method: the correlation index finds runs, and corrected T waves give their amplitude."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.runs import correct_runs

from twafast.beats.block import BeatBlock
from twafast.config import Config, HybridSettings
from twafast.methods._arrays import Floats
from twafast.methods._correlation import RUN_REASONS, correlate, run_fraction, run_reasons
from twafast.methods._summaries import highest_detection
from twafast.methods._windows import Windows, columns_of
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
    Departures: the rounds of correction are capped, and shifting the waves is left to their preparation.
    """
    found = _measure(Windows.of_array(beats_uv, usable), settings or HybridSettings())
    amplitude_uv, index, local_uv, run = (values[0, 0] for values in found)
    return HybridResult(float(amplitude_uv), bool(run.any()), index, local_uv, run)


def _measure(windows: Windows, settings: HybridSettings) -> tuple[Floats, Floats, Floats, NDArray[np.int64]]:
    index, _, runs = correlate(windows, settings)
    local_uv = windows.blank_series()
    limits = (settings.epoch_beats, settings.outlier_ratio, settings.outlier_uv, settings.max_rounds)
    correct_runs(windows.wave_uv, windows.spans, runs, *limits, local_uv)
    n_runs = runs.max(axis=2)
    # Number the runs through all windows and leads, to count the beats of each.
    numbers = runs + (np.cumsum(n_runs + 1).reshape(n_runs.shape) - n_runs - 1)[..., None]
    paired_beats = np.maximum(np.bincount(numbers.ravel()) // 2 * 2, 1)[numbers]
    amplitude_uv = (local_uv / paired_beats).sum(axis=2) / np.maximum(n_runs, 1)
    return amplitude_uv, index, local_uv, runs


def _run(block: BeatBlock, config: Config) -> Columns:
    windows = Windows.of_t_waves(block, config.hybrid)
    amplitude_uv, _, _, runs = _measure(windows, config.hybrid)
    reason = run_reasons(windows, config.hybrid)
    return columns_of(reason, amplitude_uv=amplitude_uv, run_fraction=run_fraction(windows, runs))


METHOD = Method(scale="peak_to_peak", reasons=RUN_REASONS, run=_run, summarize=highest_detection)
