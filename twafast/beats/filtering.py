"""One linear-phase filter removes mains and muscle noise and brings any rate down to about 125 Hz."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from twafast_kernels.decimate import TAP_GROUP, decimate

from twafast.io.recording import Recording

_PASS_HZ, _STOP_HZ = 18.0, 46.0
_MAINS_HZ = (50.0, 60.0)
_VALUES_PER_READ = 1 << 19


def decimation_factor(fs_hz: float) -> int:
    return max(1, min(round(fs_hz / 125), int(fs_hz // 100)))


@lru_cache(maxsize=16)
def design_taps(fs_hz: float) -> NDArray[np.float32]:
    """A least-squares low-pass of about 100 ms, as phases x taps. Its centre is tap `size // 2`."""
    factor = decimation_factor(fs_hz)
    depth = TAP_GROUP * (2 if 120 <= fs_hz / factor <= 135 and factor > 1 else 3)
    half = factor * depth // 2
    grid_hz = np.linspace(0, fs_hz / 2, 16 * half)
    grid_hz = grid_hz[(grid_hz <= _PASS_HZ) | (grid_hz >= _STOP_HZ)]
    mains_hz = np.add.outer(_MAINS_HZ, (-0.3, 0.3)).ravel()
    frequency_hz = np.concatenate([grid_hz, mains_hz])
    weight = np.concatenate([np.where(grid_hz < 10, 5.0, 1.0), np.full(len(mains_hz), 100.0)])
    response = np.cos(2 * np.pi * np.outer(frequency_hz / fs_hz, np.arange(half)))
    response[:, 1:] *= 2
    side = np.linalg.lstsq(response * weight[:, None], weight * (frequency_hz <= _PASS_HZ))[0]
    taps = np.concatenate([[0.0], side[:0:-1], side])
    return np.ascontiguousarray((taps / taps.sum()).reshape(depth, factor).T, dtype=np.float32)


def read_filtered(recording: Recording, first: int, stop: int, span: tuple[int, int]) -> NDArray[np.float32]:
    """Working-rate samples `first` to `stop`, as leads x samples. Sample m lies on raw sample m * factor.

    Only the raw samples in `span` are read; whatever depends on others is NaN.
    """
    taps = design_taps(recording.info.fs_hz)
    factor, depth = taps.shape
    n_leads = len(recording.info.leads)
    out = np.empty((n_leads, stop - first), np.float32)
    begin = min(max(first, -(-span[0] // factor) + depth // 2), stop)
    end = max(min(stop, span[1] // factor - depth // 2 + 1), begin)
    out[:, : begin - first] = out[:, end - first :] = np.nan
    per_read = max(64, _VALUES_PER_READ // (factor * n_leads))
    for at in range(begin, end, per_read):
        until = min(at + per_read, end)
        stored = recording.read_stored((at - depth // 2) * factor, (until + depth // 2 - 1) * factor)
        decimate(*stored, taps, out, at - first)
    return out
