"""Find each beat's baseline, and cut the beat out without it."""

import numpy as np
from numpy.typing import NDArray
from twafast_kernels import rhythm
from twafast_kernels.level import cut_and_level, levels_at, steady_alternation, tp_residuals


def level(
    signal_uv: NDArray[np.float32],
    fs_hz: float,
    positions: NDArray[np.float64],
    r_index: int,
    reason: NDArray[np.uint8],
    usable: NDArray[np.bool_],
    wave_uv: NDArray[np.float32],
) -> NDArray[np.float32]:
    """Fill `wave_uv`, and return the steady wander at half the heart rate that was removed."""
    normal = reason != rhythm.ABNORMAL_SHAPE
    offset = _pq_offset(signal_uv, positions[normal] if normal.any() else positions, fs_hz)
    knots = positions - offset
    knot_uv = levels_at(signal_uv, knots)
    knot_uv[~normal] = np.nan

    # Wander that crosses zero at every PQ knot shows only in between: look for it late in the TP segment.
    residual_uv, rr_s, share = tp_residuals(signal_uv, positions, offset, knot_uv, fs_hz)
    arch_uv = steady_alternation(residual_uv, usable)
    # An alternating RR moves that point along the T and P waves, which is no wander.
    rr_swing_s = steady_alternation(rr_s, (reason == 0)[:, None])
    arch_uv *= (np.abs(rr_swing_s) < 0.005) / share

    cut_and_level(signal_uv, positions - r_index, knots, knot_uv, arch_uv, usable, wave_uv)
    knot_swing_uv = steady_alternation(knot_uv, usable)
    wander_uv: NDArray[np.float32] = 2 * np.sqrt(arch_uv**2 + knot_swing_uv**2)
    return wander_uv


def _pq_offset(signal_uv: NDArray[np.float32], positions: NDArray[np.float64], fs_hz: float) -> int:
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
