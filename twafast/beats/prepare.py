"""From a filtered signal to a `BeatBlock`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from twafast_kernels import rhythm
from twafast_kernels.align import align_beats
from twafast_kernels.limits import st_t_limits
from twafast_kernels.qrs import are_t_waves, pick_beats, qrs_envelope
from twafast_kernels.waves import mean_beats, screen_noise

from twafast.beats.block import BeatBlock
from twafast.beats.denoising import denoise
from twafast.beats.levelling import level
from twafast.beats.stages import apply_stages
from twafast.config import Config

MARGIN_S = 1.0
"""Beats nearer than this to either end of the signal are not taken, so no kernel reads outside it."""
_RATE_BEATS = 32


@dataclass(frozen=True)
class Prepared:
    """A block, and which of its beats were really found."""

    block: BeatBlock
    found_rows: NDArray[np.int64]
    """The rows of the beats that were detected or given; the others fill in for missed beats."""
    found: NDArray[np.float64]
    """Where those beats were detected or given, in samples of the signal."""


def prepare(
    signal_uv: NDArray[np.float32],
    fs_hz: float,
    start_s: float,
    window_end_s: NDArray[np.float64],
    given: NDArray[np.float64] | None,
    config: Config,
) -> Prepared:
    """Detect, align, screen and level. `given` are beat positions, in samples of the signal."""
    denoise(signal_uv, fs_hz, config.stages)
    is_detected = given is None
    if given is None:
        lag = round(0.03 * fs_hz)
        peaks = pick_beats(qrs_envelope(signal_uv, lag), fs_hz)
        given = peaks[~are_t_waves(signal_uv, peaks, lag, round(0.6 * fs_hz))].astype(np.float64)
    found = given[(given >= MARGIN_S * fs_hz) & (given < signal_uv.shape[1] - MARGIN_S * fs_hz)]
    positions, found_rows = rhythm.fill_missed(found, fs_hz)
    reason = np.zeros(len(positions), np.uint8)
    usable = align_beats(signal_uv, positions, 2 * round(0.07 * fs_hz), config.beats.min_qrs_likeness, reason)
    # Beats given closer together than alignment moves them must not change places.
    positions = np.maximum.accumulate(positions)
    time_s = start_s + positions / fs_hz
    rr_ms = rhythm.screen_rhythm(time_s, reason, config.beats.prematurity)
    usable &= (reason == rhythm.USABLE)[:, None]

    r_index = round(0.128 * fs_hz)
    wave_uv = np.empty((len(positions), len(signal_uv), 8 * round(0.096 * fs_hz)), np.float32)
    wander_uv = level(signal_uv, fs_hz, positions, r_index, reason, usable, wave_uv)

    stop = np.searchsorted(time_s, window_end_s)
    after_gap = np.concatenate([[0], np.flatnonzero(np.isnan(rr_ms))])
    first = after_gap[np.maximum(np.searchsorted(after_gap, stop) - 1, 0)]
    first = np.maximum(first, np.searchsorted(time_s, window_end_s - config.history_s))
    step_first = np.concatenate([[0], stop[:-1]])
    first = np.where(stop > step_first, first, stop)  # no new beat, so nothing to say of this step
    recent = np.maximum(first, stop - _RATE_BEATS)
    mean_rr_ms = rhythm.describe_windows(rr_ms, reason, recent, stop)[0]
    st_start, st_stop = st_t_limits(mean_beats(wave_uv, usable, recent, stop), mean_rr_ms, r_index, fs_hz)
    screen_noise(wave_uv, usable, np.concatenate([[0], stop]), st_start, st_stop, config.beats.max_noise_uv)
    reason[(reason == rhythm.USABLE) & ~usable.any(axis=1)] = rhythm.NOISE

    block = BeatBlock(
        fs_hz=fs_hz,
        r_index=r_index,
        wave_uv=wave_uv,
        usable=usable,
        reason=reason,
        time_s=time_s,
        rr_ms=rr_ms,
        wander_uv=wander_uv,
        signal_uv=signal_uv,
        signal_start_s=start_s,
        window_end_s=window_end_s,
        window_stop=stop,
        window_first=first,
        st_start=st_start,
        st_stop=st_stop,
        hr_bpm=60000 / np.maximum(mean_rr_ms, np.float32(1)),
    )
    apply_stages(block, config.stages)
    is_beat = _among_beats(reason)[found_rows] if is_detected else slice(None)
    return Prepared(block, found_rows[is_beat], found[is_beat])


def _among_beats(reason: NDArray[np.uint8]) -> NDArray[np.bool_]:
    """False for peaks in a stretch where hardly any two look alike: those are noise, not ectopic beats."""
    matched = np.concatenate([[0], np.cumsum(reason != rhythm.ABNORMAL_SHAPE)])
    rows = np.arange(len(reason))
    first, stop = np.maximum(rows - 10, 0), np.minimum(rows + 11, len(reason))
    return np.asarray(matched[stop] - matched[first] > 0.2 * (stop - first))
