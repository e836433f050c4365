"""The correlation method: each T wave is projected on the median T wave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.runs import number_runs
from twafast_kernels.sorting import median_network, median_waves

from twafast.beats.block import BeatBlock
from twafast.config import Config, CorrelationSettings
from twafast.methods._arrays import Floats
from twafast.methods._summaries import highest_detection
from twafast.methods._windows import REASONS, Windows, columns_of, mean_where
from twafast.methods.registry import Columns, Method

RUN_REASONS = (*REASONS, "no_unbroken_run")


@dataclass(frozen=True)
class CorrelationResult:
    amplitude_uv: float
    """The mean of `local_uv` over the beats in runs; 0 without a run."""
    detected: bool
    index: Floats
    """Each beat's alternans correlation index; NaN for an unusable beat."""
    local_uv: Floats
    """Each beat's amplitude, as a mean over the T wave."""
    run: NDArray[np.int64]
    """The number of each beat's alternating run, from 1; 0 outside a run."""


def correlation(
    beats_uv: ArrayLike, *, usable: ArrayLike | None = None, settings: CorrelationSettings | None = None
) -> CorrelationResult:
    """Alternans in a beats x samples array of aligned T waves.

    After equations 5 and 6 of "A combined algorithm for T-wave alternans qualitative detection and
    quantitative measurement", but dividing by the sum of |template|, so that biphasic waves work.
    """
    found = correlate(Windows.of_array(beats_uv, usable), settings or CorrelationSettings())
    index, local_uv, run = (values[0, 0] for values in found)
    return CorrelationResult(float(mean_where(local_uv, run > 0)), bool(run.any()), index, local_uv, run)


def correlate(windows: Windows, settings: CorrelationSettings) -> tuple[Floats, Floats, NDArray[np.int64]]:
    """The index, the amplitude and the run number, each windows x leads x beats."""
    template_uv = windows.blank_waves()
    median_waves(windows.wave_uv, windows.usable, windows.spans, median_network(windows.n_beats), template_uv)
    energy = (template_uv**2).sum(axis=2, keepdims=True)
    # A wave of zeros has nothing to alternate: its index is 1.
    index = windows.project(template_uv / np.maximum(energy, 1e-12)) + (energy == 0)
    runs = np.zeros(index.shape, np.int64)
    flat = (-1, windows.n_beats)
    number_runs(index.reshape(flat), settings.swing, settings.run_beats, runs.reshape(flat))
    height_uv = energy / np.maximum(np.abs(template_uv).sum(axis=2, keepdims=True), 1e-12)
    return index, 2 * np.abs(index - 1) * height_uv, runs


def run_reasons(windows: Windows, settings: CorrelationSettings) -> NDArray[np.uint8]:
    """An index into `RUN_REASONS`: finding no run means nothing where none would fit."""
    reason, place = windows.reasons(settings.min_beats), np.arange(windows.n_beats, dtype=np.int16)
    unbroken = place - np.maximum.accumulate(np.where(windows.held, np.int16(-1), place), axis=2)
    reason[(reason == 0) & (unbroken.max(axis=2) < settings.run_beats)] = RUN_REASONS.index("no_unbroken_run")
    return reason


def run_fraction(windows: Windows, runs: NDArray[np.int64]) -> Floats:
    """The share of each window's usable beats that alternate."""
    return mean_where(runs > 0, windows.held)


def _run(block: BeatBlock, config: Config) -> Columns:
    windows = Windows.of_t_waves(block, config.correlation)
    _, local_uv, runs = correlate(windows, config.correlation)
    return columns_of(
        run_reasons(windows, config.correlation),
        amplitude_uv=mean_where(local_uv, runs > 0),
        run_fraction=run_fraction(windows, runs),
    )


METHOD = Method(scale="t_wave_mean", reasons=RUN_REASONS, run=_run, summarize=highest_detection)
