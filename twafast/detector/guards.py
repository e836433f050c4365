"""Measure a run of alternating beats, removing the artefacts that can be removed and naming the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from twafast.beats.block import BeatBlock
from twafast.detector.estimate import Estimate, Run, estimate, to_cosines
from twafast.detector.regression import regress_out_rr
from twafast.detector.screen import Reason

_CLEAR_Z = 4.0
_LEFT_BY_REMOVAL = 0.35
"""A model of an artefact is rough: what it leaves, up to this share of what it took, is artefact too."""
_LEFT_BY_LEVELLING = 0.12
_RESTITUTION = 0.25
"""The T wave's height may follow RR by this share of RR's relative change."""
_BIGEMINAL_SWING = 0.08
"""RR that alternates by this share is atrial bigeminy, whose P waves fall on the T wave."""
_BROAD_S = 0.15
"""Area over height. A T wave's is about 0.1 s."""
_P_WAVE_SWING_MS = 10.0
_PQ_MS = 70.0
_QRS_ALTERNANS = 0.02
_EDGE_S = 0.032

Floats = NDArray[np.float32]


@dataclass(frozen=True)
class Measurement:
    estimate: Estimate
    rejected: Reason
    removed: tuple[Reason, ...]
    qrs_alternans: bool
    n_beats: int

    @property
    def assured_uv(self) -> float:
        """The level that is surely sustained. Choosing by it keeps noisy and brief readings from winning."""
        return float(self.estimate.twa_uv * (1 - 1.5 / np.sqrt(self.n_beats)) - 4 * self.estimate.error_uv)


def measure(block: BeatBlock, run: Run, st_t: slice) -> Measurement:
    wave_uv = block.wave_uv[run.rows]
    rr_ms = float(np.nanmedian(block.rr_ms[run.rows]))
    rr_swing_ms = _rr_swing_ms(run, block.rr_ms[run.rows])
    if rr_swing_ms:
        st_t = _clear_of_early_p(st_t, block, rr_ms - rr_swing_ms)
    length = st_t.stop - st_t.start
    share = (run.usable / np.maximum(run.usable.sum(axis=0), 1)).astype(np.float32)
    typical_uv = np.einsum("nls,nl->ls", wave_uv, share)
    typical_terms = to_cosines(typical_uv[:, st_t], block.fs_hz)
    terms = to_cosines(wave_uv[:, :, st_t], block.fs_hz)
    gains = _qrs_gains(block, wave_uv, typical_uv)
    arch_uv = _arch_heights(block, wave_uv, st_t, rr_ms)

    shifts = _t_shifts(run, wave_uv[:, :, st_t], typical_uv[:, st_t])

    raw = estimate(*run.mean_swing(terms), length)
    without_rr = regress_out_rr(run, block.rr_ms, shifts, np.concatenate([terms, gains, arch_uv], axis=2))
    if without_rr is not None:
        terms, gains, arch_uv = without_rr[:, :, :-2], without_rr[:, :, -2:-1], without_rr[:, :, -1:]
    mean, error = run.mean_swing(terms)
    found = estimate(mean, error, length)
    gain_swing, gain_error = run.mean_swing(gains)
    gain_alternates = np.abs(gain_swing) > _CLEAR_Z * gain_error
    qrs_alternans = bool((gain_alternates & (np.abs(gain_swing) > _QRS_ALTERNANS))[found.lead, 0])
    removed: list[Reason] = []

    def verdict(rejected: Reason = Reason.NONE) -> Measurement:
        return Measurement(found, rejected, tuple(removed), qrs_alternans, len(wave_uv))

    def explains(before: Estimate, left: Estimate) -> bool:
        is_unclear = left.twa_uv < min(_CLEAR_Z * left.error_uv, 0.7 * before.twa_uv)
        return is_unclear or left.twa_uv < _LEFT_BY_REMOVAL * before.twa_uv

    if rr_swing_ms > _BIGEMINAL_SWING * rr_ms:
        return verdict(Reason.RR_ALTERNANS)
    if rr_swing_ms:
        least_uv = 0.0
        if without_rr is None:
            # RR varies too little otherwise to learn its effect from, so model it.
            alternating = np.sign(run.signed_weights)[:, None, None] * np.float32(0.5)
            terms = terms - alternating * _timing_fit(block, typical_uv, st_t, mean, rr_swing_ms)
            mean, error = run.mean_swing(terms)
            found = estimate(mean, error, length)
            least_uv = _RESTITUTION * np.abs(typical_uv[found.lead, st_t]).max() * rr_swing_ms / rr_ms
        if explains(raw, found) or found.twa_uv < least_uv:
            return verdict(Reason.RR_ALTERNANS)
        removed.append(Reason.RR_ALTERNANS)

    curvature_uv = _curvature_effect_uv(run, shifts, typical_uv[found.lead, st_t])
    if found.twa_uv < curvature_uv * (1 if without_rr is None else _LEFT_BY_REMOVAL):
        return verdict(Reason.BREATHING)

    if _starts_before_st(block, run, wave_uv, st_t, found):
        return verdict(Reason.WANDER)
    # Alternans ends with the T wave. What goes on past it is the baseline, arching from one PQ to the next.
    arch_terms = to_cosines(_arch(block, np.arange(st_t.start, st_t.stop), rr_ms), block.fs_hz)
    # When RR alternates, so does the next P wave's place, and the level after the T wave tells nothing.
    levelled = terms if rr_swing_ms > _P_WAVE_SWING_MS else terms - arch_uv * arch_terms
    left = estimate(*run.mean_swing(levelled), length)
    wander_uv = float(block.wander_uv[run.rows, found.lead].mean())
    if explains(found, left) or found.twa_uv < _LEFT_BY_LEVELLING * wander_uv:
        return verdict(Reason.WANDER)
    arch_swing, arch_error = run.mean_swing(arch_uv)
    has_arch = (
        abs(arch_swing[found.lead, 0]) > 3 * arch_error[found.lead, 0] and left.twa_uv < 0.8 * found.twa_uv
    )
    if has_arch:
        terms, found = levelled, left
        mean, error = run.mean_swing(terms)
    if has_arch or wander_uv > found.twa_uv / 2:
        # Wander has harmonics too, and they are broader than a T wave.
        if np.abs(found.waveform_uv[found.lead]).sum() / block.fs_hz > _BROAD_S * found.twa_uv:
            return verdict(Reason.WANDER)
        removed.append(Reason.WANDER)

    qrs_breathes = abs(gain_swing[found.lead, 0]) > 2 * gain_error[found.lead, 0]
    qrs_breathes = qrs_breathes and _quarter_line(run, np.diff(gains[:, found.lead, 0])) > 0
    if qrs_breathes or _at_quarter_rate(run, terms, mean, error):
        # Breathing scales the QRS as it scales the T wave, so the QRS tells how much to take away.
        terms = terms - gains * typical_terms
        mean, error = run.mean_swing(terms)
        left = estimate(mean, error, length)
        if explains(found, left) or _at_quarter_rate(run, terms, mean, error):
            return verdict(Reason.BREATHING)
        found = left
        removed.append(Reason.BREATHING)
    elif gain_alternates.any() and explains(
        found, estimate(mean - gain_swing * typical_terms, error, length)
    ):
        # A breath every other beat scales the whole beat; true QRS alternans does not explain the T wave's.
        return verdict(Reason.BREATHING)

    edge = min(round(_EDGE_S * block.fs_hz), length // 4)
    if np.abs(found.waveform_uv[found.lead, edge : length - edge]).max() < 0.5 * found.twa_uv:
        return verdict(Reason.NEIGHBOURING_WAVE)
    return verdict()


def _rr_swing_ms(run: Run, rr_ms: Floats) -> float:
    """How much the RR interval alternates; zero unless it clearly does."""
    timed = Run(run.rows, run.signed_weights, np.isfinite(rr_ms)[:, None])
    swing, error = (abs(value.item()) for value in timed.mean_swing(rr_ms[:, None, None]))
    return swing if swing > max(1.0, 3 * error) else 0.0


def _t_shifts(run: Run, st_t_uv: Floats, typical_uv: Floats) -> Floats:
    """How far each beat's T wave lies from the typical one, in samples."""
    slope = np.gradient(typical_uv, axis=1)
    overlap = np.einsum("nls,ls->nl", st_t_uv, slope) - (typical_uv * slope).sum(axis=1)
    return np.asarray(
        -(overlap * run.usable).sum(axis=1) / ((run.usable * (slope**2).sum(axis=1)).sum(axis=1) + 1)
    )


def _curvature_effect_uv(run: Run, shifts: Floats, t_wave_uv: Floats) -> float:
    """A T wave that breathing moves to and fro every four beats is off its peak every other beat."""
    if not _quarter_line(run, np.diff(shifts)):
        return 0.0
    swing = abs((run.signed_weights[1:] * np.diff(shifts**2)).sum()) / np.abs(run.signed_weights).sum()
    return float(0.5 * np.abs(np.diff(t_wave_uv, 2)).max() * swing)


def _starts_before_st(block: BeatBlock, run: Run, wave_uv: Floats, st_t: slice, found: Estimate) -> bool:
    """Whether the level of the QRS and of the J point alternates with the T wave, as the baseline would."""
    waveform_uv = found.waveform_uv[found.lead]
    sign = np.sign(waveform_uv[np.abs(waveform_uv).argmax()])
    early = wave_uv[:, :, block.r_index - round(0.04 * block.fs_hz) : st_t.start + 1]
    swing_uv, error_uv = (values[found.lead] for values in run.mean_swing(early))
    swing_uv = sign * swing_uv
    least_uv = max(0.45 * found.twa_uv, 2.5 * error_uv[-1])
    return bool(swing_uv[-2:].mean() > least_uv and np.median(swing_uv) > 0.25 * found.twa_uv)


def _arch(block: BeatBlock, columns: NDArray[np.int64], rr_ms: float) -> Floats:
    since_pq_ms = (columns - block.r_index) * 1000 / block.fs_hz + _PQ_MS
    return np.sin(np.pi * since_pq_ms / rr_ms).astype(np.float32)


def _arch_heights(block: BeatBlock, wave_uv: Floats, st_t: slice, rr_ms: float) -> Floats:
    """The arch that each beat's level after the T wave implies: beats x leads x 1."""
    before_p = block.r_index + round((rr_ms - 240) * block.fs_hz / 1000)
    stop = min(max(st_t.stop + 1, min(before_p, st_t.stop + round(0.16 * block.fs_hz))), wave_uv.shape[2])
    columns = np.arange(min(max(st_t.stop - 1, stop - 6), stop - 2), stop)
    height = max(float(_arch(block, columns, rr_ms).mean()), 0.4)
    return np.asarray(wave_uv[:, :, columns[0] : stop].mean(axis=2, keepdims=True) / height)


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

    A four-beat pattern with one peak alternates, peak to peak, by at most its fundamental's amplitude.
    """
    direction = mean / (error**2 + 1e-6)
    alternans = float((direction * mean).sum())
    both = run.usable[1:] & run.usable[:-1]
    return (
        _quarter_line(run, np.einsum("nlt,lt,nl->n", np.diff(terms, axis=0), direction, both))
        > 0.7 * alternans
    )


def _quarter_line(run: Run, changes: Floats) -> float:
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


def _timing_fit(
    block: BeatBlock, typical_uv: Floats, st_t: slice, mean: Floats, rr_swing_ms: float
) -> Floats:
    """The part of `mean` that is the T wave moving and stretching, by no more than RR does."""
    slope_uv_per_ms = np.gradient(typical_uv, axis=1)[:, st_t] * block.fs_hz / 1000
    stretch = np.linspace(-1, 1, slope_uv_per_ms.shape[1])
    shapes = to_cosines(np.stack([slope_uv_per_ms, slope_uv_per_ms * stretch]), block.fs_hz).reshape(2, -1)
    shift_ms = np.clip(np.linalg.lstsq(shapes.T, mean.ravel())[0], -rr_swing_ms, rr_swing_ms)
    return np.asarray((shift_ms[:, None] * shapes).sum(axis=0).reshape(mean.shape), np.float32)
