"""Measure a run of alternating beats, removing the artefacts that can be removed and naming the rest."""

from dataclasses import dataclass

import numpy as np

from twafast.beats.block import BeatBlock
from twafast.detector import artefacts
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
_QRS_ALTERNANS = 0.02
_EDGE_S = 0.032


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
    rr_swing_ms = artefacts.rr_alternation_ms(run, block.rr_ms[run.rows])
    if rr_swing_ms:
        st_t = artefacts.clear_of_early_p(st_t, block, rr_ms - rr_swing_ms)
    length = st_t.stop - st_t.start
    share = (run.usable / np.maximum(run.usable.sum(axis=0), 1)).astype(np.float32)
    typical_uv = np.einsum("nls,nl->ls", wave_uv, share)
    typical_terms = to_cosines(typical_uv[:, st_t], block.fs_hz)
    terms = to_cosines(wave_uv[:, :, st_t], block.fs_hz)
    gains = artefacts.qrs_gains(block, wave_uv, typical_uv)
    arch_uv = artefacts.arch_heights(block, wave_uv, st_t, rr_ms)

    shifts = artefacts.t_shifts(run, wave_uv[:, :, st_t], typical_uv[:, st_t])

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
            terms = terms - alternating * artefacts.timing_fit(block, typical_uv, st_t, mean, rr_swing_ms)
            mean, error = run.mean_swing(terms)
            found = estimate(mean, error, length)
            least_uv = _RESTITUTION * np.abs(typical_uv[found.lead, st_t]).max() * rr_swing_ms / rr_ms
        if explains(raw, found) or found.twa_uv < least_uv:
            return verdict(Reason.RR_ALTERNANS)
        removed.append(Reason.RR_ALTERNANS)

    curvature_uv = artefacts.curvature_effect_uv(run, shifts, typical_uv[found.lead, st_t])
    if found.twa_uv < curvature_uv * (1 if without_rr is None else _LEFT_BY_REMOVAL):
        return verdict(Reason.BREATHING)

    if artefacts.starts_before_st(block, run, wave_uv, st_t, found):
        return verdict(Reason.WANDER)
    # Alternans ends with the T wave. What goes on past it is the baseline, arching from one PQ to the next.
    arch_terms = to_cosines(artefacts.arch(block, np.arange(st_t.start, st_t.stop), rr_ms), block.fs_hz)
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
    qrs_breathes = qrs_breathes and artefacts.quarter_line(run, np.diff(gains[:, found.lead, 0])) > 0
    if qrs_breathes or artefacts.at_quarter_rate(run, terms, mean, error):
        # Breathing scales the QRS as it scales the T wave, so the QRS tells how much to take away.
        terms = terms - gains * typical_terms
        mean, error = run.mean_swing(terms)
        left = estimate(mean, error, length)
        if explains(found, left) or artefacts.at_quarter_rate(run, terms, mean, error):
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
