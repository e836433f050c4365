"""The waves of one beat, tabulated on a fine grid around the R peak."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from twafast.errors import InputError

GRID_HZ = 2000.0
GRID_ORIGIN = 500
GRID_S = (np.arange(1700) - GRID_ORIGIN) / GRID_HZ
BEAT_MODELS = ("mcsharry", "cosine")
ALTERNANS_SHAPES = (
    "amplitude",
    "hann",
    "hamming",
    "flat",
    "gaussian",
    "gaussian_derivative",
    "half_derivative",
)

_T_PEAK_S = 0.29
_BUMP_S = 0.2
# Name, then the gain of the P wave and QRS, then that of the T wave. They differ, as the two axes do.
_LEADS = (
    ("V5", 1.0, 1.0),
    ("II", 0.8, 0.6),
    ("V1", -0.7, -0.35),
    ("I", 0.55, 0.45),
    ("III", 0.25, 0.15),
    ("aVR", -0.675, -0.525),
    ("aVL", 0.15, 0.15),
    ("aVF", 0.525, 0.375),
    ("V2", -0.9, 0.7),
    ("V3", 0.5, 0.8),
    ("V4", 1.1, 0.85),
    ("V6", 0.85, 0.65),
)


@dataclass(frozen=True, eq=False)
class BeatTemplate:
    """A beat as two waves, each grid points x leads in µV. Only the second stretches with the rate."""

    p_qrs_uv: NDArray[np.float64]
    st_t_uv: NDArray[np.float64]
    rr_s: float
    """The interval at which the ST-T wave has its tabulated length."""
    leads: tuple[str, ...]


def _gaussian(centre_s: float, width_s: float) -> NDArray[np.float64]:
    return np.exp(-0.5 * ((GRID_S - centre_s) / width_s) ** 2)


def model_beat(model: str, n_leads: int, cosine_power: float) -> BeatTemplate:
    """Five Gaussian waves, the closed form of McSharry's model; `cosine` swaps in a cos^α T wave."""
    p_qrs = (
        110 * _gaussian(-0.15, 0.02)
        - 140 * _gaussian(-0.027, 0.009)
        + 1300 * _gaussian(0.0, 0.011)
        - 280 * _gaussian(0.029, 0.01)
    )
    if model == "cosine":
        angle = np.pi * (GRID_S - _T_PEAK_S) / 0.24
        st_t = 400 * np.where(np.abs(angle) < np.pi / 2, np.abs(np.cos(angle)) ** cosine_power, 0.0)
    else:
        st_t = 400 * _gaussian(_T_PEAK_S, 0.05)
    names, qrs_gains, t_gains = zip(*(_LEADS[n % len(_LEADS)] for n in range(n_leads)), strict=True)
    unique = tuple(name if n < len(_LEADS) else f"ECG{n + 1}" for n, name in enumerate(names))
    return BeatTemplate(np.outer(p_qrs, qrs_gains), np.outer(st_t, t_gains), 1.0, unique)


def ectopic_wave(n_leads: int) -> NDArray[np.float64]:
    """A ventricular beat: no P wave, a wide QRS and a T wave of the opposite sign."""
    wave = 1500 * _gaussian(0.0, 0.028) - 500 * _gaussian(0.07, 0.025) - 550 * _gaussian(0.26, 0.055)
    return np.outer(wave, np.resize([-0.9, 1.0, 0.8, -0.5, 0.7], n_leads))


def alternans_wave(shape: str, st_t_uv: NDArray[np.float64]) -> NDArray[np.float64]:
    """The even-odd difference, with a peak of 1 in the lead with the tallest T wave."""
    peak, lead = np.unravel_index(np.abs(st_t_uv).argmax(), st_t_uv.shape)
    if shape == "amplitude":
        return st_t_uv / st_t_uv[peak, lead]
    x = (GRID_S - GRID_S[peak]) / _BUMP_S
    inside = np.abs(x) <= 0.5
    bell = np.exp(-0.5 * (6 * x) ** 2)
    bump = {
        "hann": inside * (0.5 + 0.5 * np.cos(2 * np.pi * x)),
        "hamming": inside * (0.54 + 0.46 * np.cos(2 * np.pi * x)),
        "flat": inside * 1.0,
        "gaussian": bell,
        "gaussian_derivative": -x * bell,
        "half_derivative": np.maximum(-x, 0) * bell,
    }[shape]
    return np.outer(bump / np.abs(bump).max(), st_t_uv[peak] / st_t_uv[peak, lead])


def beat_from_record(path: str | Path, *, start_s: float = 0.0, duration_s: float = 60.0) -> BeatTemplate:
    """The median of the usable beats in a stretch of a recording, with zero at both ends."""
    from twafast._analyze import analyze
    from twafast.io import open_recording

    recording = open_recording(path)
    fs_hz, n_samples = recording.info.fs_hz, recording.info.n_samples
    found = analyze(
        path, methods=["multilead"], start=start_s, stop=min(start_s + duration_s, n_samples / fs_hz)
    )
    beats = found.beats[found.beats["usable"]]
    before, after = round(-GRID_S[0] * fs_hz), round(GRID_S[-1] * fs_hz)
    cut = [recording.read(r - before, r + after) for r in beats["sample"] if before <= r <= n_samples - after]
    cut = [beat - np.median(beat, axis=0).astype(np.float32) for beat in cut if np.isfinite(beat).all()]
    if len(cut) < 8:
        raise InputError(
            f"{path}: only {len(cut)} usable beats from {start_s:g} s; choose a cleaner stretch."
        )
    time_s = np.arange(-before, after) / fs_hz
    beat_uv = np.column_stack([np.interp(GRID_S, time_s, lead) for lead in np.median(cut, axis=0).T])
    beat_uv -= beat_uv[(GRID_S > -0.085) & (GRID_S < -0.06)].mean(axis=0)
    rr_s = float(beats["rr_ms"].median()) / 1000
    begin_s, end_s = max(-0.35 * rr_s, GRID_S[0]), min(0.7 * rr_s, GRID_S[-1])
    beat_uv *= np.interp(GRID_S, [begin_s, begin_s + 0.03, end_s - 0.05, end_s], [0, 1, 1, 0])[:, None]
    st_t_share = np.interp(GRID_S, [0.05, 0.1], [0, 1])[:, None]
    return BeatTemplate(beat_uv * (1 - st_t_share), beat_uv * st_t_share, rr_s, recording.info.leads)
