"""Measure a run of alternating beats, removing the artefacts that can be removed and naming the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from twafast.beats.block import BeatBlock
from twafast.detector.estimate import Estimate, Run, estimate, to_cosines
from twafast.detector.screen import Reason

_CLEAR_Z = 4.0
_LEFT_BY_REMOVAL = 0.3
"""A model of an artefact is rough: what it leaves, up to this share of what it took, is artefact too."""
_LEFT_BY_LEVELLING = 0.12
_RESTITUTION = 0.25
"""The T wave's height may follow RR by this share of RR's relative change."""
_QRS_ALTERNANS = 0.02
_EDGE_S = 0.032

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Measurement:
    estimate: Estimate
    rejected: Reason
    removed: tuple[Reason, ...]
    qrs_alternans: bool


def measure(block: BeatBlock, run: Run, st_t: slice) -> Measurement:
    wave_uv = block.wave_uv[run.rows]
    rr_ms = block.rr_ms[run.rows]
    rr_swing_ms = _rr_swing_ms(run, rr_ms)
    if rr_swing_ms:
        st_t = _clear_of_early_p(st_t, block, float(np.nanmedian(rr_ms)) - rr_swing_ms)
    length = st_t.stop - st_t.start
    share = (run.usable / np.maximum(run.usable.sum(axis=0), 1)).astype(np.float32)
    typical_uv = np.einsum("nls,nl->ls", wave_uv, share)
    terms = to_cosines(wave_uv[:, :, st_t], block.fs_hz)
    typical_terms = to_cosines(typical_uv[:, st_t], block.fs_hz)
    mean, error = run.mean_swing(terms)
    found = estimate(mean, error, length)

    gains = _qrs_gains(block, wave_uv, typical_uv)
    gain_swing, gain_error = run.mean_swing(gains)
    gain_alternates = np.abs(gain_swing) > _CLEAR_Z * gain_error
    qrs_alternans = bool((gain_alternates & (np.abs(gain_swing) > _QRS_ALTERNANS))[found.lead, 0])
    removed: list[Reason] = []

    def verdict(rejected: Reason = Reason.NONE) -> Measurement:
        return Measurement(found, rejected, tuple(removed), qrs_alternans)

    def explains(left: Estimate, least_uv: float = 0.0) -> bool:
        return left.twa_uv < max(_CLEAR_Z * left.error_uv, _LEFT_BY_REMOVAL * found.twa_uv, least_uv)

    if _at_quarter_rate(run, terms, mean, error):
        # Breathing scales the QRS as it scales the T wave, so the QRS tells how much to take away.
        terms = terms - gains * typical_terms
        mean, error = run.mean_swing(terms)
        left = estimate(mean, error, length)
        if explains(left) or _at_quarter_rate(run, terms, mean, error):
            return verdict(Reason.BREATHING)
        found = min(found, left, key=lambda one: one.twa_uv) if not gain_alternates.any() else left
        removed.append(Reason.BREATHING)
    elif gain_alternates.any():
        # A breath every other beat scales the whole beat; true QRS alternans does not explain the T wave's.
        left = estimate(mean - gain_swing * typical_terms, error, length)
        if left.twa_uv < 0.7 * found.twa_uv and explains(left):
            return verdict(Reason.BREATHING)

    if rr_swing_ms:
        mean = mean - _timing_fit(block, typical_uv, st_t, mean, rr_swing_ms)
        left = estimate(mean, error, length)
        t_wave_uv = np.abs(typical_uv[left.lead, st_t]).max()
        if explains(left, _RESTITUTION * t_wave_uv * rr_swing_ms / np.nanmedian(rr_ms)):
            return verdict(Reason.RR_ALTERNANS)
        found = left
        removed.append(Reason.RR_ALTERNANS)

    wander_uv = float(block.wander_uv[run.rows, found.lead].mean())
    if found.twa_uv < _LEFT_BY_LEVELLING * wander_uv:
        return verdict(Reason.WANDER)
    if wander_uv > found.twa_uv / 2:
        removed.append(Reason.WANDER)

    edge = min(round(_EDGE_S * block.fs_hz), length // 4)
    if np.abs(found.waveform_uv[found.lead, edge : length - edge]).max() < 0.5 * found.twa_uv:
        return verdict(Reason.NEIGHBOURING_WAVE)
    return verdict()


def _rr_swing_ms(run: Run, rr_ms: Floats) -> float:
    """How much the RR interval alternates; zero unless it clearly does."""
    timed = Run(run.rows, run.signed_weights, np.isfinite(rr_ms)[:, None])
    swing_ms, error_ms = (abs(value.item()) for value in timed.mean_swing(rr_ms[:, None, None]))
    return swing_ms if swing_ms > max(1.0, 3 * error_ms) else 0.0


def _clear_of_early_p(st_t: slice, block: BeatBlock, short_rr_ms: float) -> slice:
    p_onset = block.r_index + round((short_rr_ms - min(90 + 0.2 * short_rr_ms, 250)) * block.fs_hz / 1000)
    return slice(st_t.start, min(st_t.stop, max(p_onset, (st_t.start + st_t.stop) // 2 + 2)))


def _qrs_gains(block: BeatBlock, wave_uv: Floats, typical_uv: Floats) -> Floats:
    """Each QRS's size relative to the typical one, less 1: beats x leads x 1."""
    reach = round(0.048 * block.fs_hz)
    qrs = slice(block.r_index - reach, block.r_index + reach + 1)
    shape = typical_uv[:, qrs] - typical_uv[:, qrs].mean(axis=1, keepdims=True)
    gains = np.einsum("nls,ls->nl", wave_uv[:, :, qrs], shape) / ((shape**2).sum(axis=1) + 1)
    return np.asarray(gains[:, :, None] - 1)


def _at_quarter_rate(run: Run, terms: Floats, mean: Floats, error: Floats) -> bool:
    """Whether a line at 0.25 cycles/beat is strong enough for its harmonic to be this alternans.

    A pattern of four beats with one peak alternates, peak to peak, by no more than its fundamental's amplitude.
    """
    direction = mean / (error**2 + 1e-6)
    alternans = float((direction * mean).sum())
    both = run.usable[1:] & run.usable[:-1]
    swings = np.einsum("nlt,lt,nl->n", np.diff(terms, axis=0), direction, both) * np.abs(
        run.signed_weights[1:]
    )
    size = 4 * 2 ** int(np.ceil(np.log2(len(swings))))
    # Differencing has a gain of sqrt(2) there.
    spectrum = np.abs(np.fft.rfft(swings, size)) * np.sqrt(2) / (np.abs(run.signed_weights[1:]).sum() + 1e-9)
    reversals = np.count_nonzero(np.diff(np.sign(run.signed_weights[::2][run.signed_weights[::2] != 0])))
    reach = int(np.ceil(size * (0.5 + reversals / 4) / len(swings)))
    line = spectrum[max(size // 4 - reach, 0) : size // 4 + reach + 1].max()
    return bool(line > 3 * np.median(spectrum[size // 8 : size * 7 // 16]) and line > 0.7 * alternans)


def _timing_fit(
    block: BeatBlock, typical_uv: Floats, st_t: slice, mean: Floats, rr_swing_ms: float
) -> Floats:
    """The part of `mean` that is the T wave moving and stretching, by no more than RR does."""
    slope_uv_per_ms = np.gradient(typical_uv, axis=1)[:, st_t] * block.fs_hz / 1000
    stretch = np.linspace(-1, 1, slope_uv_per_ms.shape[1])
    shapes = to_cosines(np.stack([slope_uv_per_ms, slope_uv_per_ms * stretch]), block.fs_hz).reshape(2, -1)
    shift_ms = np.clip(np.linalg.lstsq(shapes.T, mean.ravel())[0], -rr_swing_ms, rr_swing_ms)
    return np.asarray((shift_ms[:, None] * shapes).sum(axis=0).reshape(mean.shape), np.float32)
