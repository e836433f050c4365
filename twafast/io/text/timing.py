"""The sampling rate and the gaps that a column of times or sample numbers implies."""

import re

import numpy as np
from numpy.typing import NDArray

from twafast.errors import InputError
from twafast.io.limits import MAX_FS_HZ, MIN_FS_HZ
from twafast.io.text.cells import DAY_S, NUMBER
from twafast.io.text.layout import SECONDS_PER, Column

_TIME_NAME = re.compile(r"time|elapsed|zeit|temps|tiempo|date|^t$", re.I)
_INDEX_NAME = re.compile(r"sample|index|^(?:n|no|nr|idx|row|#)\.?$|count|frame|unnamed", re.I)
_MIN_RAMP = 20


def is_time(column: Column) -> bool:
    return column.is_clock or column.unit.lower() in SECONDS_PER or bool(_TIME_NAME.search(column.name))


def is_ramp(column: Column) -> bool:
    """Whether a column only ever counts up, which no ECG does for long."""
    if len(column.cells) < _MIN_RAMP or not all(map(NUMBER.fullmatch, column.cells)):
        return False
    values = np.array([float(cell.replace(",", ".")) for cell in column.cells])
    rises = np.mean(values[1:] > values[:-1])
    return bool(rises > 0.98 or (rises > 0.85 and _INDEX_NAME.search(column.name)))


class Timing:
    """Follows one column a piece at a time."""

    def __init__(self, column: Column) -> None:
        self._column = column
        self._counts_samples = not is_time(column) and all(map(str.isdigit, column.cells))
        self._last: float | None = None
        self._long_step = self._span = 0.0
        self._n_rows = self._n_steps = 0
        self._jumps: list[tuple[int, float]] = []

    def add(self, times: NDArray[np.float64]) -> None:
        if not times.size:
            return
        steps = np.diff(times, prepend=times[0] if self._last is None else self._last)
        if self._column.is_clock:
            steps[steps < -DAY_S / 2] += DAY_S  # midnight
        if not self._long_step and (steps > 0).any():
            # Rounded times make steps uneven, so a gap must stand out from the longer ordinary ones.
            self._long_step = float(np.quantile(steps[steps > 0], 0.98, method="lower"))
        if (steps < 0).any():
            if not self._counts_samples:
                row = self._n_rows + int(np.argmax(steps < 0)) + 1
                raise InputError(f"time goes backwards at sample {row}; sort the rows, or split the file.")
            steps[steps < 0] = self._long_step  # a counter that wraps
        jumps = steps > 1.6 * self._long_step
        self._jumps += [(self._n_rows + i, float(steps[i])) for i in np.flatnonzero(jumps).tolist()]
        self._span += float(steps[~jumps].sum())
        self._n_steps += int((~jumps).sum()) - (self._last is None)
        self._n_rows += len(times)
        self._last = float(times[-1])

    def breaks(self) -> list[tuple[int, int]]:
        """Each row that follows a gap, with the number of samples missing."""
        if not self._span:
            return []
        step = self._span / self._n_steps
        ordinary = step if self._long_step < 2 * step else self._long_step
        return [(row, round(min((jump - ordinary) / step, 1e15))) for row, jump in self._jumps]

    def rate_hz(self) -> tuple[float | None, str | None]:
        """The rate if the column settles it, and a warning if it did so without stating its unit."""
        if self._counts_samples or not self._span:
            return None, None
        per_unit = self._n_steps / self._span
        unit = "s" if self._column.is_clock else self._column.unit.lower()
        if unit in SECONDS_PER:
            return self._rounded(per_unit / SECONDS_PER[unit]), None
        # The allowed rates span less than a factor of 1000, so at most one unit fits.
        for unit in ("s", "ms", "µs", "ns") if self._long_step != 1 else ():
            if MIN_FS_HZ <= (fs_hz := self._rounded(per_unit / SECONDS_PER[unit])) <= MAX_FS_HZ:
                return (
                    fs_hz,
                    f"The time column states no unit; only {unit} gives an ECG's rate, {fs_hz:g} Hz.",
                )
        return None, None

    def _rounded(self, fs_hz: float) -> float:
        """A whole rate, if it is within the rounding of the times."""
        whole = float(np.rint(fs_hz))
        return whole if abs(fs_hz - whole) <= fs_hz * self._long_step / self._span else round(fs_hz, 4)
