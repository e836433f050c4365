"""The correlation method: each T wave is projected on the median T wave."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.tshape import correlation_index, median_waves, number_runs

from twafast.beats.block import BeatBlock
from twafast.config import Config, CorrelationSettings
from twafast.methods._twaves import REASONS, Floats, Mask, highest_detection, measure_windows, one_lead
from twafast.methods.registry import Columns, Method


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
    index, local_uv, runs = correlate(*one_lead(beats_uv, usable), settings or CorrelationSettings())
    return CorrelationResult(
        float(mean_where(local_uv, runs > 0)[0]), bool(runs.any()), index[0], local_uv[0], runs[0]
    )


def correlate(
    waves_uv: Floats, usable: Mask, settings: CorrelationSettings
) -> tuple[Floats, Floats, NDArray[np.int64]]:
    """The index, the amplitude and the run number, each leads x beats."""
    template_uv = np.empty(waves_uv.shape[1:], np.float32)
    median_waves(waves_uv, usable, template_uv)
    index = np.empty(usable.shape[::-1], np.float32)
    correlation_index(waves_uv, usable, template_uv, index)
    runs = np.zeros(index.shape, np.int64)
    number_runs(index, settings.swing, settings.run_beats, runs)
    height_uv = (template_uv**2).sum(axis=1) / np.maximum(np.abs(template_uv).sum(axis=1), 1e-12)
    return index, 2 * np.abs(index - 1) * height_uv[:, None], runs


def mean_where(values: Floats, chosen: Mask) -> Floats:
    """Each row's mean over its chosen columns, or 0 if there are none."""
    return np.asarray(np.where(chosen, values, 0).sum(axis=1) / np.maximum(chosen.sum(axis=1), 1), np.float32)


def _run(block: BeatBlock, config: Config) -> Columns:
    def measure(waves_uv: Floats, usable: Mask) -> tuple[Floats, Floats]:
        _, local_uv, runs = correlate(waves_uv, usable, config.correlation)
        return mean_where(local_uv, runs > 0), (runs > 0).mean(axis=1)

    return measure_windows(block, config.correlation, ("amplitude_uv", "run_fraction"), measure)


METHOD = Method(scale="t_wave_mean", reasons=REASONS, run=_run, summarize=highest_detection)
