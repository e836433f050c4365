"""Find which beats of a significant window alternate, and in which phase."""

import numpy as np
from numpy.typing import NDArray
from twafast_kernels.hotelling import LEAST_SWINGS
from twafast_kernels.phase import track_phase

from twafast.detector.estimate import Run
from twafast.detector.scan import Scan

_SWITCH_NATS, _SWITCH_AFTER_BREAK_NATS = 7.0, 4.0
_MOST_NATS_PER_BEAT = 1.5
"""However clean the signal, one or two beats cannot start or end a run."""
_LONGEST_PAUSE_BEATS = 24


def locate(tested: Scan, usable: NDArray[np.bool_], window: int, first: int, stop: int) -> Run | None:
    """The run of alternating beats that made this window significant, if it is long enough to measure."""
    matched = tested.filters[window].astype(np.float32)
    weights = tested.weights[first:stop].astype(np.float64)
    series = np.einsum("nf,f->n", tested.swings[first:stop], matched)
    residuals = np.einsum("nf,f->n", tested.residuals[first:stop], matched)
    best = slice(tested.best_first[window] - first, None)
    level = np.average(series[best], weights=weights[best])
    variance = 4 * (residuals**2).sum() / max(np.count_nonzero(residuals), 1)
    variance = max(variance, level**2 / (2 * _MOST_NATS_PER_BEAT))
    states = track_phase(
        weights
        * level
        * np.clip(series, -3 * abs(level) - 2 * variance**0.5, 3 * abs(level) + 2 * variance**0.5)
        / variance,
        weights * level**2 / (2 * variance),
        np.where(weights > 0, _SWITCH_NATS, _SWITCH_AFTER_BREAK_NATS),
    )
    active = np.flatnonzero(states * weights)
    pieces = np.split(active, np.flatnonzero(np.diff(active) > _LONGEST_PAUSE_BEATS) + 1)
    piece = max(pieces, key=lambda rows: np.count_nonzero(rows >= best.start))
    if len(piece) < LEAST_SWINGS - 4:
        return None
    begin, end = max(piece[0] - 1, 0), piece[-1] + 1
    rows = slice(int(first + begin), int(first + end))
    parity = 1 - 2 * (np.arange(rows.start, rows.stop) % 2)
    return Run(rows, (parity * (states * weights)[begin:end]).astype(np.float32), usable[rows])
