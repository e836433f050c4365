"""twafast's own detector: Hotelling's test on the ST-T waves of all leads, whitened by their noise."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from twafast.config import Config
from twafast.detector.estimate import Run, estimate, to_cosines
from twafast.detector.locate import locate
from twafast.detector.scan import scan
from twafast.detector.screen import LEAST_BEATS, Reason
from twafast.errors import InputError
from twafast.methods.registry import Method, Readings


@dataclass(frozen=True)
class MultileadResult:
    amplitude_uv: float
    """Peak to peak, in the strongest lead."""
    lead: int
    p_value: float
    waveform_uv: NDArray[np.float32]
    """Even minus odd: leads x samples."""


def multilead(beats_uv: ArrayLike, *, fs_hz: float = 125.0) -> MultileadResult:
    """Test aligned ST-T waves, beats x samples or beats x leads x samples, for alternans.

    A beat that holds NaN is left out and keeps its parity. `fs_hz` sets how much the waveform is smoothed.
    The artefact guards need whole beats and their timing, so only `twafast.analyze` applies them.
    """
    wave_uv = np.array(beats_uv, np.float32, order="C")
    wave_uv = wave_uv[:, None] if wave_uv.ndim == 2 else wave_uv
    if wave_uv.ndim != 3 or wave_uv.shape[2] < 5 or not fs_hz > 0:
        raise InputError(
            f"beats_uv has shape {np.shape(beats_uv)} and fs_hz={fs_hz}; give beats x samples or "
            "beats x leads x samples, with 5 samples or more, and a positive rate."
        )
    n_beats, _, length = wave_uv.shape
    usable = np.asarray(np.isfinite(wave_uv).all(axis=2))
    if (count := np.count_nonzero(usable.any(axis=1))) < LEAST_BEATS:
        raise InputError(f"beats_uv has {count} usable beats; multilead needs {LEAST_BEATS} or more.")
    wave_uv[~usable] = 0
    zero = np.zeros(1, np.int64)
    tested = scan(wave_uv, usable, zero, zero + n_beats, zero, zero + length)
    p_value = float(np.exp(tested.log_p[0]))
    run = locate(tested, usable, 0, 0, n_beats) if p_value < Config().multilead.sustain_p_value else None
    parity = (1 - 2 * (np.arange(n_beats) % 2)).astype(np.float32)
    run = run or Run(slice(0, n_beats), parity * tested.weights, usable)
    found = estimate(*run.mean_swing(to_cosines(wave_uv[run.rows], fs_hz)), length)
    return MultileadResult(found.twa_uv, found.lead, p_value, found.waveform_uv)


def _summarize(readings: Readings, config: Config) -> dict[str, Any]:
    """The smallest p-value. The engine adds the amplitude and the verdict, which come from the episodes."""
    return {"p_value": float(np.nanmin(readings.columns["p_value"]))}


METHOD = Method(
    scale="peak_to_peak",
    reasons=tuple(reason.label for reason in Reason),
    run=None,
    summarize=_summarize,
)
