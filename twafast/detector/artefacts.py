"""Signs and models of the things that alternate without being T-wave alternans."""

import numpy as np
from numpy.typing import NDArray

from twafast.beats.block import BeatBlock
from twafast.detector.estimate import Estimate, Run, to_cosines

_PQ_MS = 70.0

Floats = NDArray[np.float32]


def rr_alternation_ms(run: Run, rr_ms: Floats) -> float:
    """How much the RR interval alternates; zero unless it clearly does."""
    timed = Run(run.rows, run.signed_weights, np.isfinite(rr_ms)[:, None])
    swing, error = (abs(value.item()) for value in timed.mean_swing(rr_ms[:, None, None]))
    return swing if swing > max(1.0, 3 * error) else 0.0


def t_shifts(run: Run, st_t_uv: Floats, typical_uv: Floats) -> Floats:
    """How far each beat's T wave lies from the typical one, in samples."""
    slope = np.gradient(typical_uv, axis=1)
    overlap = np.einsum("nls,ls->nl", st_t_uv, slope) - (typical_uv * slope).sum(axis=1)
    return np.asarray(
        -(overlap * run.usable).sum(axis=1) / ((run.usable * (slope**2).sum(axis=1)).sum(axis=1) + 1)
    )


def curvature_effect_uv(run: Run, shifts: Floats, t_wave_uv: Floats) -> float:
    """A T wave that breathing moves to and fro every four beats is off its peak every other beat."""
    if not quarter_line(run, np.diff(shifts)):
        return 0.0
    swing = abs((run.signed_weights[1:] * np.diff(shifts**2)).sum()) / np.abs(run.signed_weights).sum()
    return float(0.5 * np.abs(np.diff(t_wave_uv, 2)).max() * swing)


def starts_before_st(block: BeatBlock, run: Run, wave_uv: Floats, st_t: slice, found: Estimate) -> bool:
    """Whether the level of the QRS and of the J point alternates with the T wave, as the baseline would."""
    waveform_uv = found.waveform_uv[found.lead]
    sign = np.sign(waveform_uv[np.abs(waveform_uv).argmax()])
    early = wave_uv[:, :, block.r_index - round(0.04 * block.fs_hz) : st_t.start + 1]
    swing_uv, error_uv = (values[found.lead] for values in run.mean_swing(early))
    swing_uv = sign * swing_uv
    least_uv = max(0.45 * found.twa_uv, 2.5 * error_uv[-1])
    return bool(swing_uv[-2:].mean() > least_uv and np.median(swing_uv) > 0.25 * found.twa_uv)


def arch(block: BeatBlock, columns: NDArray[np.int64], rr_ms: float) -> Floats:
    since_pq_ms = (columns - block.r_index) * 1000 / block.fs_hz + _PQ_MS
    return np.sin(np.pi * since_pq_ms / rr_ms).astype(np.float32)


def arch_heights(block: BeatBlock, wave_uv: Floats, st_t: slice, rr_ms: float) -> Floats:
    """The arch that each beat's level after the T wave implies: beats x leads x 1."""
    before_p = block.r_index + round((rr_ms - 240) * block.fs_hz / 1000)
    stop = min(max(st_t.stop + 1, min(before_p, st_t.stop + round(0.16 * block.fs_hz))), wave_uv.shape[2])
    columns = np.arange(min(max(st_t.stop - 1, stop - 6), stop - 2), stop)
    height = max(float(arch(block, columns, rr_ms).mean()), 0.4)
    return np.asarray(wave_uv[:, :, columns[0] : stop].mean(axis=2, keepdims=True) / height)


def clear_of_early_p(st_t: slice, block: BeatBlock, short_rr_ms: float) -> slice:
    p_onset = block.r_index + round((short_rr_ms - min(90 + 0.2 * short_rr_ms, 250)) * block.fs_hz / 1000)
    return slice(st_t.start, min(st_t.stop, max(p_onset, (st_t.start + st_t.stop) // 2 + 2)))


def qrs_gains(block: BeatBlock, wave_uv: Floats, typical_uv: Floats) -> Floats:
    """Each QRS's size relative to the typical one, less 1: beats x leads x 1."""
    reach = round(0.048 * block.fs_hz)
    qrs = slice(block.r_index - reach, block.r_index + reach + 1)
    shape = typical_uv[:, qrs] - typical_uv[:, qrs].mean(axis=1, keepdims=True)
    gains = np.einsum("nls,ls->nl", wave_uv[:, :, qrs], shape) / ((shape**2).sum(axis=1) + 1)
    return np.asarray(gains[:, :, None] - 1)


def at_quarter_rate(run: Run, terms: Floats, mean: Floats, error: Floats) -> bool:
    """Whether a line at 0.25 cycles/beat is strong enough for its harmonic to be this alternans.

    A four-beat pattern with one peak alternates, peak to peak, by at most its fundamental's amplitude.
    """
    direction = mean / (error**2 + 1e-6)
    alternans = float((direction * mean).sum())
    both = run.usable[1:] & run.usable[:-1]
    return (
        quarter_line(run, np.einsum("nlt,lt,nl->n", np.diff(terms, axis=0), direction, both))
        > 0.7 * alternans
    )


def quarter_line(run: Run, changes: Floats) -> float:
    """A series' amplitude at 0.25 cycles/beat, from its changes; zero unless a line stands out there."""
    weights = np.abs(run.signed_weights[1:])
    size = 4 * 2 ** int(np.ceil(np.log2(len(changes))))
    # Differencing has a gain of sqrt(2) there.
    spectrum = np.abs(np.fft.rfft(changes * weights, size)) * np.sqrt(2) / (weights.sum() + 1e-9)
    phases = np.sign(run.signed_weights[::2])
    reversals = np.count_nonzero(np.diff(phases[phases != 0]))
    reach = int(np.ceil(size * (0.5 + reversals / 4) / len(changes)))
    line = float(spectrum[max(size // 4 - reach, 0) : size // 4 + reach + 1].max())
    return line if line > 3 * np.median(spectrum[size // 8 : size * 3 // 8]) else 0.0


def timing_fit(block: BeatBlock, typical_uv: Floats, st_t: slice, mean: Floats, rr_swing_ms: float) -> Floats:
    """The part of `mean` that is the T wave moving and stretching, by no more than RR does."""
    slope_uv_per_ms = np.gradient(typical_uv, axis=1)[:, st_t] * block.fs_hz / 1000
    stretch = np.linspace(-1, 1, slope_uv_per_ms.shape[1])
    shapes = to_cosines(np.stack([slope_uv_per_ms, slope_uv_per_ms * stretch]), block.fs_hz).reshape(2, -1)
    shift_ms = np.clip(np.linalg.lstsq(shapes.T, mean.ravel())[0], -rr_swing_ms, rr_swing_ms)
    return np.asarray((shift_ms[:, None] * shapes).sum(axis=0).reshape(mean.shape), np.float32)
