"""The detector's work on one block."""

from dataclasses import dataclass

import numpy as np

from twafast.beats.block import BeatBlock
from twafast.config import MultileadSettings
from twafast.detector.confirm import confirmed_log_p
from twafast.detector.estimate import Run
from twafast.detector.guards import Measurement, measure
from twafast.detector.locate import locate
from twafast.detector.scan import scan
from twafast.detector.screen import LEAST_BEATS, Reason, screen_steps
from twafast.methods.registry import Columns

_SUSTAINED_BEATS = 64
_BEYOND_DOUBT_LOG_P = -100.0
_SMALLEST_UV = 0.3
"""Below this, the filter's leakage of mains and the interpolation's error can alternate."""


@dataclass(frozen=True)
class Finding:
    """Alternans that one window established and no artefact explains."""

    window: int
    log_p: float
    run: Run
    strongest: Run
    """The part of `run` that was measured."""
    st_t: slice
    measurement: Measurement


def detect(block: BeatBlock, settings: MultileadSettings, skip: int = 0) -> tuple[Columns, list[Finding]]:
    """Test the windows from `skip` on; the earlier ones only lend their beats."""
    reason = screen_steps(block, settings)
    first, stop = block.window_first, block.window_stop
    usable = block.usable.copy()
    usable[: stop[-1]] &= np.repeat(reason == Reason.NONE, np.diff(stop, prepend=0))[:, None]
    usable_before = np.concatenate([[0], np.cumsum(usable.any(axis=1))])
    reason[(reason == Reason.NONE) & (usable_before[stop] - usable_before[first] < LEAST_BEATS)] = (
        Reason.TOO_FEW_BEATS
    )
    is_tested = (reason == Reason.NONE) & (np.arange(len(stop)) >= skip)
    tested = scan(
        block.wave_uv, usable, np.where(is_tested, first, stop), stop, block.st_start, block.st_stop
    )
    reason[is_tested & np.isnan(tested.noise_uv).all(axis=1) & (tested.log_p == 0)] = Reason.TOO_FEW_BEATS

    findings: list[Finding] = []
    for window in np.flatnonzero(tested.log_p < np.log(settings.sustain_p_value)).tolist():
        if _only_continues(block, findings, window, tested.log_p[window]):
            tested.amplitude_uv[window] = tested.amplitude_uv[findings[-1].window]
            tested.log_p[window] = findings[-1].log_p
            continue
        tested.log_p[window] = confirmed_log_p(tested, window, first[window], stop[window])
        run = locate(tested, usable, window, first[window], stop[window])
        if run is None or tested.log_p[window] >= np.log(settings.sustain_p_value):
            continue
        steps = slice(
            np.searchsorted(stop, run.rows.start, "right"), np.searchsorted(stop, run.rows.stop) + 1
        )
        st_t = slice(int(np.median(block.st_start[steps])), int(np.median(block.st_stop[steps])))
        strongest, measured = run, measure(block, run, st_t)
        if measured.rejected:
            reason[window] = measured.rejected
            continue
        if (
            len(run.usable) > 1.3 * _SUSTAINED_BEATS
            and measured.estimate.twa_uv > 8 * measured.estimate.error_uv
        ):
            recent = run.last(_SUSTAINED_BEATS)
            again = measure(block, recent, st_t)
            if not again.rejected and again.assured_uv > measured.estimate.twa_uv:
                strongest, measured = recent, again
        if measured.estimate.twa_uv >= _SMALLEST_UV:
            findings.append(Finding(window, float(tested.log_p[window]), run, strongest, st_t, measured))
            if stop[window] - run.rows.stop < LEAST_BEATS // 2:
                tested.amplitude_uv[window] = np.abs(measured.estimate.waveform_uv).max(axis=1)

    def per_lead(values: np.ndarray) -> np.ndarray:
        return np.repeat(values[:, None], usable.shape[1], axis=1)

    to_ms = 1000 / block.fs_hz
    lead_reason = per_lead(reason)
    lead_reason[(lead_reason == Reason.NONE) & np.isnan(tested.amplitude_uv)] = Reason.NOISE
    columns = {
        "amplitude_uv": tested.amplitude_uv,
        "noise_uv": tested.noise_uv,
        "p_value": per_lead(np.where(is_tested, np.exp(np.maximum(tested.log_p, -690)), np.nan)),
        "st_start_ms": per_lead(((block.st_start - block.r_index) * to_ms).astype(np.float32)),
        "st_end_ms": per_lead(((block.st_stop - 1 - block.r_index) * to_ms).astype(np.float32)),
        "reason": lead_reason,
    }
    return {name: values[skip:] for name, values in columns.items()}, findings


def _only_continues(block: BeatBlock, findings: list[Finding], window: int, log_p: float) -> bool:
    """Long alternans that is beyond doubt is measured once a minute, which still covers every beat."""
    if not findings or window == len(block.window_stop) - 1 or block.window_end_s[window] % 60 == 0:
        return False
    last = findings[-1]
    is_current = window - last.window < 4 and block.window_stop[last.window] - last.run.rows.stop < 8
    is_long = len(last.run.usable) > 2 * _SUSTAINED_BEATS
    return bool(is_current and is_long and max(log_p, last.log_p) < _BEYOND_DOUBT_LOG_P)
