"""The warnings that come from the analysis, not from reading the file."""

import math
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from twafast.config import Config
from twafast.engine.block import BlockResult, Job
from twafast.methods.registry import Readings

_PLAUSIBLE_BEAT_UV = (30.0, 20_000.0)


def cautions(job: Job, blocks: Sequence[BlockResult], detector: Readings) -> list[str]:
    return [*_amplitude_warnings(blocks), *_lead_warnings(detector), *_reach_warnings(job, detector.hr_bpm)]


def _amplitude_warnings(blocks: Sequence[BlockResult]) -> list[str]:
    sizes_uv = [block.beat_size_uv for block in blocks if block.beat_size_uv is not None]
    if not sizes_uv or _PLAUSIBLE_BEAT_UV[0] <= (size_uv := np.median(sizes_uv)) <= _PLAUSIBLE_BEAT_UV[1]:
        return []
    return [f"The signal spans {size_uv:.3g} µV in 10 s, which no ECG does; check the units."]


def _lead_warnings(detector: Readings) -> list[str]:
    was_read = np.isfinite(detector.columns["amplitude_uv"]).any(axis=0)
    return [
        f"Lead {lead} was flat, missing or too noisy throughout; alternans in it would not have been seen."
        for lead, is_read in zip(detector.leads, was_read, strict=True)
        if was_read.any() and not is_read
    ]


def _reach_warnings(job: Job, hr_bpm: np.ndarray) -> list[str]:
    """A window that was set longer than its default may not fit into the history."""
    reach = job.config.history_s * np.nanmedian(hr_bpm) / 60 if np.isfinite(hr_bpm).any() else math.inf
    defaults = asdict(Config())
    return [
        f"{method}.{name}={value} is more than the {reach:.0f} beats in history_s; raise history_s."
        for method in job.methods
        for name, value in asdict(getattr(job.config, method)).items()
        if name.endswith("_beats") and value > max(reach, defaults[method][name])
    ]
