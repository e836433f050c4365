"""The rules by which the spectral method's windows become the outcome of an exercise test."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from twafast.config import SpectralSettings
from twafast.methods._arrays import Mask
from twafast.methods.registry import Readings


def shows_alternans(columns: Mapping[str, NDArray[Any]], settings: SpectralSettings) -> Mask:
    return (columns["k_score"] >= settings.min_k_score) & (columns["amplitude_uv"] >= settings.min_valt_uv)


def sustained(holds: Mask, n_windows: int) -> Mask:
    """Where `holds` is part of a stretch of at least `n_windows` along the first axis."""
    kept = np.zeros_like(holds)
    if len(holds) >= n_windows:
        starts = np.asarray(sliding_window_view(holds, n_windows, axis=0).all(axis=-1))
        for offset in range(n_windows):
            kept[offset : offset + len(starts)] |= starts
    return kept


def exercise_test(readings: Readings, settings: SpectralSettings) -> dict[str, Any]:
    shown = shows_alternans(readings.columns, settings)
    clean = readings.columns["noise_uv"] <= settings.max_noise_uv
    n_windows, hr_bpm = settings.sustained_windows, readings.hr_bpm

    alternans = sustained(shown & clean, n_windows).any(axis=1)
    onsets_bpm = hr_bpm[np.diff(alternans.astype(int), prepend=0) > 0]
    onset_bpm = round(float(onsets_bpm.min()), 1) if len(onsets_bpm) else None

    negative_bpm = None
    quiet_bpm = np.where(clean.any(axis=1) & ~shown.any(axis=1), hr_bpm, -1)
    if sustained(quiet_bpm > 0, n_windows).any():
        kept_up_bpm = sliding_window_view(quiet_bpm, n_windows).min(axis=1)
        negative_bpm = round(float(kept_up_bpm.max()), 1)

    outcome = "indeterminate"
    if onset_bpm is not None and onset_bpm <= settings.max_onset_bpm:
        outcome = "positive"
    elif negative_bpm is not None and negative_bpm >= settings.min_negative_bpm:
        outcome = "negative"
    return {"exercise_test": outcome, "onset_hr_bpm": onset_bpm, "max_negative_hr_bpm": negative_bpm}
