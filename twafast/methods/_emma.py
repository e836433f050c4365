"""The enhanced modified moving average: the even and odd averages are aligned before they are compared."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from twafast_kernels.warp import parity_averages

from twafast.beats.block import BeatBlock
from twafast.config import Config, EmmaSettings
from twafast.methods._cdtw import CdtwResult, cdtw, match
from twafast.methods._twaves import REASONS, Floats, Mask, check_rate, highest, measure_windows, one_lead
from twafast.methods.registry import Columns, Method


@dataclass(frozen=True)
class EmmaResult:
    amplitude_uv: float
    """Peak to peak, after alignment."""
    unaligned_uv: float
    """The plain modified moving average of the same beats."""
    even_uv: Floats
    odd_uv: Floats
    alignment: CdtwResult


def emma(
    beats_uv: ArrayLike,
    *,
    fs_hz: float,
    usable: ArrayLike | None = None,
    settings: EmmaSettings | None = None,
) -> EmmaResult:
    """Alternans at the last beat of a beats x samples array of ST-T waves.

    After section 2.2 of "Enhanced modified moving average analysis of T-wave alternans using a curve
    matching method". Departures: the waves share one length, and the path stays in a band (see `cdtw`).
    """
    settings = settings or EmmaSettings()
    check_rate(fs_hz)
    even_uv, odd_uv = _averages(*one_lead(beats_uv, usable), settings)[0]
    alignment = cdtw(even_uv, odd_uv, fs_hz=fs_hz, settings=settings)
    return EmmaResult(
        alignment.distance_uv, float(np.abs(even_uv - odd_uv).max()), even_uv, odd_uv, alignment
    )


def _averages(waves_uv: Floats, usable: Mask, settings: EmmaSettings) -> Floats:
    out = np.zeros((waves_uv.shape[1], 2, waves_uv.shape[2]), np.float32)
    parity_averages(
        waves_uv, usable, settings.update_divisor, settings.min_step_uv, settings.max_step_uv, out
    )
    return out


def _run(block: BeatBlock, config: Config) -> Columns:
    def measure(waves_uv: Floats, usable: Mask) -> tuple[Floats, Floats]:
        pairs_uv = _averages(waves_uv, usable, config.emma)
        aligned = [np.abs(match(pair[0], pair[1], block.fs_hz, config.emma)[:, 2]).max() for pair in pairs_uv]
        return np.array(aligned, np.float32), np.abs(pairs_uv[:, 0] - pairs_uv[:, 1]).max(axis=1)

    return measure_windows(block, config.emma, ("amplitude_uv", "unaligned_uv"), measure)


METHOD = Method(scale="peak_to_peak", reasons=REASONS, run=_run, summarize=highest)
