"""Tell which significant windows only repeat the last one that was examined.

Examining a window costs a hundred times as much as testing it, and neighbours share most of their beats.
"""

import numpy as np
from numpy.typing import NDArray

from twafast.detector.scan import Scan

_CERTAIN_LOG_P = -65.0
"""Under the longest record's threshold for any `record_p_value` above 1e-13, so the verdict is settled."""
_NEW_EVIDENCE_NATS = 2.0
_NEW_LEVEL, _NEW_READING, _FADED = 1.03, 1.15, 0.6
_LEVEL_BEATS, _RECENT_BEATS = 64, 24
_PART_BEATS = (8, 16, 32)
_CLEAR_Z = 4.0
_MOST_BLIND_WINDOWS = 7
"""With no more than these between them, the windows that are examined still overlap."""


class Streak:
    """Successive windows with one outcome, as seen from the last that was examined."""

    def __init__(
        self,
        tested: Scan,
        stop: NDArray[np.int64],
        window: int,
        rows: slice,
        log_p: float,
        earlier: "Streak | None",
    ) -> None:
        """`rows` alternated in `window`, with a confirmed `log_p`. This streak prolongs `earlier`."""
        self._tested, self._stop, self.examined, self.last = tested, stop, window, window
        matched = tested.filters[window].astype(np.float32)
        series = tested.weights * np.einsum("nf,f->n", tested.swings, matched)
        self._sums = np.pad(np.cumsum([series, tested.weights], axis=1, dtype=np.float64), ((0, 0), (1, 0)))
        noise = 2 * np.einsum("nf,f->n", tested.residuals[rows], matched).std()
        for self._part_beats in _PART_BEATS:
            self._levels = self._level(_LEVEL_BEATS)
            self.is_clear = bool(self._levels[window] * self._part_beats**0.5 > _CLEAR_Z * noise)
            """Whether a few beats show it, so that it can be followed without being examined."""
            if self.is_clear:
                break
        self._recent = self._level(_RECENT_BEATS)

        self._length: int = earlier._length + 1 if earlier else 1
        self._log_p: float = min(log_p, earlier._log_p if earlier else 0)
        self._reading_uv: float = max(
            _highest(tested.amplitude_uv[window]), earlier._reading_uv if earlier else 0
        )
        self._peak: float = max(earlier._peak / earlier.growth(window), 1) if earlier else 1
        """The streak's highest examined level, relative to this window's."""

    def growth(self, window: int) -> float:
        """The level of a later window, relative to the examined one's."""
        return float((self._levels[window] + 1e-30) / (self._levels[self.examined] + 1e-30))

    def reading_share(self, window: int) -> float:
        """A followed window's alternans, relative to the examined one's.

        The level sags when the ST-T limits move, and the test's own reading when the phase reverses.
        """
        now_uv, then_uv = (_highest(self._tested.amplitude_uv[one]) for one in (window, self.examined))
        return max(self.growth(window), min(now_uv / (then_uv + 1e-30), 1))

    def follow(self, window: int) -> bool:
        """Add the window to the streak, unless it may hold an end, a new peak or stronger evidence."""
        is_settled = self._log_p < _CERTAIN_LOG_P
        if window != self.last + 1 or (self._length < 2 and not is_settled):
            return False
        if not is_settled and self._tested.log_p[window] < self._log_p - _NEW_EVIDENCE_NATS:
            return False
        if _highest(self._tested.amplitude_uv[window]) > _NEW_READING * self._reading_uv:
            return False
        if self.growth(window) > _NEW_LEVEL * self._peak:
            return False
        if self.is_clear and self._recent[window] < _FADED * self._levels[self.examined]:
            return False
        if not self.is_clear and window - self.examined > _MOST_BLIND_WINDOWS:
            return False
        self.last = window
        return True

    @property
    def until_row(self) -> int:
        """The beats of a clear streak alternate at least this far."""
        return int(self._stop[self.last] - (1 - _FADED) * max(_RECENT_BEATS, self._part_beats))

    def _level(self, n_beats: int) -> NDArray[np.float64]:
        """Each window's alternans over its last beats. Short parts keep a reversal from cancelling it."""
        ends = self._stop[:, None] - np.arange(0, n_beats + self._part_beats, self._part_beats)
        size, weight = np.abs(np.diff(self._sums[:, np.maximum(ends, 0)], axis=2)).sum(axis=2)
        return np.asarray(size / np.maximum(weight, 1))


def _highest(amplitude_uv: NDArray[np.float32]) -> float:
    return float(np.fmax.reduce(amplitude_uv, initial=0))
