"""Where the PQ segment and the ST-T wave lie in a beat."""

import numpy as np
from numpy.typing import NDArray
from twafast_kernels.level import levels_at


def pq_offset(signal_uv: NDArray[np.float32], positions: NDArray[np.float64], fs_hz: float) -> int:
    """How many samples before the fiducial point the typical beat is flattest."""
    if not len(positions):
        return 0
    offsets = np.arange(round(0.04 * fs_hz), round(0.15 * fs_hz))
    some = positions[:: len(positions) // 48 + 1]
    levels = levels_at(signal_uv, np.subtract.outer(some, offsets).ravel())
    slopes = np.nan_to_num(np.diff(levels.reshape(len(some), len(offsets), -1), axis=1))
    steepness = np.abs(slopes.sum(axis=0)).sum(axis=1)
    roughness = steepness[:-1] + steepness[1:]
    # The top of the P wave is flat too, so the nearest flat spot to the QRS wins.
    flat_enough = roughness <= roughness.min() + 0.04 * roughness.max()
    return int(offsets[1:][np.argmax(flat_enough)]) + 1


def st_t_limits(
    mean_uv: NDArray[np.float32], rr_ms: NDArray[np.float32], r_index: int, fs_hz: float
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The columns from the end of the QRS to the end of the T wave, for beats x leads x samples."""
    rr_ms = np.nan_to_num(rr_ms, nan=1000.0)[:, None]
    slopes = mean_uv[:, :, 2:] - mean_uv[:, :, :-2]
    speed = np.sqrt(np.einsum("wls,wls->ws", slopes, slopes))
    column = np.arange(1, mean_uv.shape[2] - 1)
    time_ms = (column - r_index) * 1000 / fs_hz

    qrs_speed = np.where(np.abs(time_ms) < 100, speed, 0).max(axis=1, keepdims=True)
    # The QRS ends at its first lull of two samples; an early, steep T wave after that is not part of it.
    lull = np.maximum(speed, np.roll(speed, -1, axis=1)) < 0.25 * qrs_speed
    start = _settled(column[np.argmax((time_ms >= 40) & (lull | (time_ms >= 110)), axis=1)], 4) + round(
        0.016 * fs_hz
    )

    before_p = time_ms < rr_ms - np.minimum(60 + 0.2 * rr_ms, 250)
    usual_end_ms = 340 * np.sqrt(rr_ms / 1000)
    in_reach = before_p & (column > start[:, None] + 2) & (time_ms < 1.7 * usual_end_ms)
    t_speed = np.where(in_reach, speed, 0)
    in_t_wave = in_reach & (t_speed > 0.35 * t_speed.max(axis=1, keepdims=True))
    # What rises after the T wave has come to rest, and is still rising where a P wave is due, is that P wave.
    size = np.sqrt(np.einsum("wls,wls->ws", mean_uv[:, :, 1:-1], mean_uv[:, :, 1:-1]))
    at_rest = (speed < 0.15 * t_speed.max(axis=1, keepdims=True)) & (
        column > column[t_speed.argmax(axis=1), None]
    )
    at_rest &= (size < 0.1 * (size * in_reach).max(axis=1, keepdims=True)) & (time_ms > usual_end_ms)
    runs_on = (in_t_wave & ~np.roll(before_p, -1, axis=1)).any(axis=1, keepdims=True)
    in_t_wave &= ~(runs_on & np.logical_or.accumulate(at_rest, axis=1))
    end = np.where(in_t_wave, column, 0).max(axis=1) + round(0.04 * fs_hz)
    usual_end = np.where(time_ms < usual_end_ms, column, 0).max(axis=1)
    end = usual_end + _settled(np.maximum(end - usual_end, 0), 7)  # late, so as not to cut the T wave
    stop = np.minimum(end, np.where(before_p, column, 0).max(axis=1)) + 1
    return start, np.maximum(stop, start + round(0.064 * fs_hz))


def _settled(columns: NDArray[np.int64], rank: int) -> NDArray[np.int64]:
    """That rank among each step's limit and the eight before: jumps would change the test's terms."""
    back = np.abs(np.arange(len(columns))[:, None] - np.arange(9)) % len(columns)
    return np.asarray(np.sort(columns[back], axis=1)[:, rank])
