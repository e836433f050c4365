"""Decide what made a window significant, and measure it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from twafast.beats.block import BeatBlock
from twafast.detector.confirm import confirmed_log_p
from twafast.detector.estimate import Run
from twafast.detector.guards import Measurement, measure
from twafast.detector.locate import locate
from twafast.detector.scan import Scan
from twafast.detector.screen import LEAST_BEATS, Reason
from twafast.detector.streak import Streak

_SUSTAINED_BEATS = 64
_STREAK_S = 150.0
"""Until alternans has lasted this long, each of its windows is examined."""
_SMALLEST_UV = 0.3
"""Below this, the filter's leakage of mains and the interpolation's error can alternate."""


@dataclass
class Finding:
    """Alternans that one window established and no artefact explains."""

    window: int
    log_p: float
    rows: slice
    """The beats that alternate, which later windows may add to."""
    strongest: Run
    """The part of them that was measured."""
    st_t: slice
    measurement: Measurement


class Examiner:
    """Goes through a block's significant windows, and revises their p-values, amplitudes and reasons."""

    def __init__(
        self,
        block: BeatBlock,
        tested: Scan,
        usable: NDArray[np.bool_],
        reason: NDArray[np.uint8],
        log_limit: float,
    ) -> None:
        self._block, self._tested, self._usable, self._log_limit = block, tested, usable, log_limit
        self.reason, self.log_p, self.amplitude_uv = (
            reason.copy(),
            tested.log_p.copy(),
            tested.amplitude_uv.copy(),
        )
        self.findings: list[Finding] = []
        self._streak: Streak | None = None

    def run(self, *, ends_record: bool) -> None:
        final = len(self.log_p) - 1 if ends_record else None
        for window in np.flatnonzero(self._tested.log_p < self._log_limit).tolist():
            if self._streak and window != final and self._streak.follow(window):
                self._repeat(self._streak, window)
            else:
                self._catch_up(window)
                self._examine(window)
        self._catch_up(None)

    def _catch_up(self, next_window: int | None) -> None:
        """Where a streak that could not be followed stops, its last window tells how far it went."""
        if (
            (streak := self._streak)
            and not streak.is_clear
            and streak.examined < streak.last != (next_window or 0) - 1
        ):
            self._examine(streak.last)

    def _repeat(self, streak: Streak, window: int) -> None:
        self.reason[window] = self.reason[streak.examined]
        self.log_p[window] = max(self.log_p[window], self.log_p[streak.examined])
        if streak.is_clear and not self.reason[window]:
            self._set_amplitude(window, self.amplitude_uv[streak.examined] * streak.reading_share(window))
            rows = self.findings[-1].rows
            self.findings[-1].rows = slice(rows.start, max(rows.stop, streak.until_row))

    def _set_amplitude(self, window: int, measured_uv: NDArray[np.float32]) -> None:
        """An untested lead stays without a reading, and an unmeasured one keeps the test's."""
        is_known = np.isfinite(self.amplitude_uv[window]) & (measured_uv > 0)
        self.amplitude_uv[window, is_known] = measured_uv[is_known]

    def _examine(self, window: int) -> None:
        block, tested, earlier = self._block, self._tested, self._streak
        first, stop = block.window_first[window], block.window_stop[window]
        self._streak, self.reason[window] = None, Reason.NONE
        self.log_p[window] = confirmed_log_p(tested, window, first, stop)
        if self.log_p[window] >= self._log_limit or not (
            run := locate(tested, self._usable, window, first, stop)
        ):
            return
        ends = block.window_stop
        steps = slice(
            np.searchsorted(ends, run.rows.start, "right"), np.searchsorted(ends, run.rows.stop) + 1
        )
        st_t = slice(int(np.median(block.st_start[steps])), int(np.median(block.st_stop[steps])))
        measured, is_current = measure(block, run, st_t), stop - run.rows.stop < LEAST_BEATS // 2
        if measured.rejected:
            self.reason[window] = measured.rejected
        else:
            strongest, measured = _strongest_part(block, run, st_t, measured)
            if measured.estimate.twa_uv < _SMALLEST_UV:
                return
            self.findings.append(
                Finding(window, float(self.log_p[window]), run.rows, strongest, st_t, measured)
            )
            if is_current:
                self._set_amplitude(window, np.abs(measured.estimate.waveform_uv).max(axis=1))
        if is_current and block.time_s[stop - 1] - block.time_s[run.rows.start] > _STREAK_S:
            prolongs = (
                earlier
                and earlier.last + 1 >= window
                and self.reason[earlier.examined] == self.reason[window]
            )
            self._streak = Streak(
                tested, ends, window, run.rows, self.log_p[window], earlier if prolongs else None
            )


def _strongest_part(block: BeatBlock, run: Run, st_t: slice, whole: Measurement) -> tuple[Run, Measurement]:
    """The whole run or, if they are surely higher, its last beats."""
    if len(run.usable) > 1.3 * _SUSTAINED_BEATS and whole.estimate.twa_uv > 8 * whole.estimate.error_uv:
        recent = run.last(_SUSTAINED_BEATS)
        again = measure(block, recent, st_t)
        if not again.rejected and again.assured_uv > whole.estimate.twa_uv:
            return recent, again
    return run, whole
