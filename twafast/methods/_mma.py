"""The modified moving average (MMA)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.moving_average import mma_windows

from twafast.beats.block import BeatBlock
from twafast.config import Config, MmaSettings
from twafast.methods._twaves import one_lead
from twafast.methods.registry import Columns, Method, Readings

_REASONS = ("", "too_few_beats", "noise")
_LEAST_BEATS = 16


@dataclass(frozen=True)
class MmaResult:
    amplitude_uv: float
    """The largest gap between the even and the odd average, after the last beat."""
    noise_uv: float
    """The rms distance of the last beats from their own average."""


def mma(
    beats_uv: ArrayLike, *, usable: ArrayLike | None = None, settings: MmaSettings | None = None
) -> MmaResult:
    """Alternans, peak to peak, in a beats x samples array of aligned ST-T waves."""
    waves_uv, mask = one_lead(beats_uv, usable)
    zero = np.zeros(1, np.int64)
    gap_uv, noise_uv, _ = mma_windows(
        waves_uv,
        mask,
        zero,
        zero + len(mask),
        zero,
        zero + waves_uv.shape[2],
        _limits(settings or MmaSettings()),
    )
    return MmaResult(gap_uv.item(), noise_uv.item())


def _limits(settings: MmaSettings) -> NDArray[np.float32]:
    return np.array([1 / settings.divisor, settings.min_step_uv, settings.max_step_uv], np.float32)


def _run(block: BeatBlock, config: Config) -> Columns:
    gap_uv, noise_uv, beats = mma_windows(
        block.wave_uv,
        block.usable,
        block.window_first,
        block.window_stop,
        block.st_start,
        block.st_stop,
        _limits(config.mma),
    )
    before = np.cumsum(np.concatenate([np.zeros((1, block.usable.shape[1]), bool), block.usable]), axis=0)
    recent = before[block.window_stop] - before[np.maximum(block.window_first, block.window_stop - 32)]
    too_few = np.minimum(beats, recent) < _LEAST_BEATS
    gap_uv[too_few] = noise_uv[too_few] = np.nan
    reason = np.select([too_few, noise_uv > config.mma.max_noise_uv], [1, 2]).astype(np.uint8)
    return {"amplitude_uv": gap_uv, "noise_uv": noise_uv, "reason": reason}


def _summarize(readings: Readings, config: Config) -> dict[str, Any]:
    accepted_uv = np.where(readings.columns["reason"] == 0, readings.columns["amplitude_uv"], -1)
    window, lead = divmod(int(accepted_uv.argmax()), len(readings.leads))
    in_episode_uv = float(accepted_uv[readings.in_episode].max(initial=-1))
    return {
        "amplitude_uv": round(float(accepted_uv.max()), 2),
        "lead": readings.leads[lead],
        "detected": None,
        "time_s": float(readings.time_s[window]),
        "in_episode_uv": round(in_episode_uv, 2) if in_episode_uv >= 0 else None,
    }


METHOD = Method(scale="peak_to_peak", reasons=_REASONS, run=_run, summarize=_summarize)
