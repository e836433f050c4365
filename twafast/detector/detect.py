"""The detector's work on one block."""

import numpy as np

from twafast.beats.block import BeatBlock
from twafast.config import MultileadSettings
from twafast.detector.examine import Examiner, Finding
from twafast.detector.scan import scan
from twafast.detector.screen import LEAST_BEATS, Reason, screen_steps
from twafast.methods.registry import Columns


def detect(
    block: BeatBlock, settings: MultileadSettings, skip: int = 0, *, ends_record: bool = True
) -> tuple[Columns, list[Finding]]:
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

    revised = Examiner(block, tested, usable, reason, np.log(settings.sustain_p_value))
    revised.run(ends_record=ends_record)

    def per_lead(values: np.ndarray) -> np.ndarray:
        return np.repeat(values[:, None], usable.shape[1], axis=1)

    to_ms = 1000 / block.fs_hz
    lead_reason = per_lead(revised.reason)
    lead_reason[(lead_reason == Reason.NONE) & np.isnan(revised.amplitude_uv)] = Reason.NOISE
    columns = {
        "amplitude_uv": revised.amplitude_uv,
        "noise_uv": tested.noise_uv,
        "p_value": per_lead(np.where(is_tested, np.exp(np.maximum(revised.log_p, -690)), np.nan)),
        "st_start_ms": per_lead(((block.st_start - block.r_index) * to_ms).astype(np.float32)),
        "st_end_ms": per_lead(((block.st_stop - 1 - block.r_index) * to_ms).astype(np.float32)),
        "reason": lead_reason,
    }
    return {name: values[skip:] for name, values in columns.items()}, revised.findings
