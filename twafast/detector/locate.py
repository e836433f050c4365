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
_BRIEF_BEATS = 32
_BRIEF_MARGIN_NATS = 4.0


def locate(tested: Scan, usable: NDArray[np.bool_], window: int, first: int, stop: int) -> Run | None:
    """The run of alternating beats that made this window significant, if it is long enough to measure."""
    matched = tested.filters[window].astype(np.float32)
    weights = tested.weights[first:stop].astype(np.float64)
    series = np.einsum("nf,f->n", tested.swings[first:stop], matched)
    residuals = np.einsum("nf,f->n", tested.residuals[first:stop], matched)
    best = slice(tested.best_first[window] - first, None)
    variance = 4 * (residuals**2).sum() / max(np.count_nonzero(residuals), 1)
    # The test's own level suits steady alternans, but dilutes a brief episode: try the strongest stretch too.
    box = np.ones(min(_BRIEF_BEATS, len(series)))
    brief = np.convolve(weights * series, box, "valid") / (np.convolve(weights, box, "valid") + 4)
    steady = np.average(series[best], weights=weights[best])
    states = _likeliest_states(series, weights, variance, (steady, brief.max()))
    active = np.flatnonzero(states * weights)
    pieces = np.split(active, np.flatnonzero(np.diff(active) > _LONGEST_PAUSE_BEATS) + 1)
    piece = max(pieces, key=lambda rows: np.count_nonzero(rows >= best.start))
    if len(piece) < LEAST_SWINGS - 4:
        return None
    begin, end = max(piece[0] - 1, 0), piece[-1] + 1
    rows = slice(int(first + begin), int(first + end))
    parity = 1 - 2 * (np.arange(rows.start, rows.stop) % 2)
    return Run(rows, (parity * (states * weights)[begin:end]).astype(np.float32), usable[rows])


def _likeliest_states(
    series: np.ndarray, weights: NDArray[np.float64], variance: float, levels: tuple[float, float]
) -> NDArray[np.float64]:
    """Track the phase at the steady and the brief level, and keep the track that explains the series best."""
    highest = max(map(abs, levels))
    variance = max(variance, highest**2 / (2 * _MOST_NATS_PER_BEAT), 1e-30)
    limit = 3 * highest + 2 * variance**0.5
    evidence = weights * np.clip(series, -limit, limit) / variance
    switch_cost = np.where(weights > 0, _SWITCH_NATS, _SWITCH_AFTER_BREAK_NATS)

    def score(states: NDArray[np.float64]) -> float:
        fit = (states * evidence).sum() ** 2 * variance / (2 * (np.abs(states) * weights).sum() + 1e-9)
        return float(fit - switch_cost[1:][np.diff(states) != 0].sum())

    tracks = [
        track_phase(level * evidence, weights * level**2 / (2 * variance), switch_cost) for level in levels
    ]
    # The brief level was picked from the same data, so it must win clearly.
    return tracks[score(tracks[1]) > score(tracks[0]) + _BRIEF_MARGIN_NATS]
