"""A result's windows as arrays, and the clock axis that they are drawn on."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator
from numpy.typing import NDArray

from twafast.errors import InputError
from twafast.result import Result
from twafast.tables import Coded
from twafast.wording import start_of_day_s

_MOST_BINS = 480
_TICK_STEPS_S = (
    1,
    2,
    5,
    10,
    15,
    30,
    *(60 * n for n in (1, 2, 5, 10, 15, 30)),
    *(3600 * n for n in (1, 2, 3, 4, 6, 12, 24, 48, 120, 240)),
)


class Timeline:
    """A long record's windows are gathered into about as many bins as a page can show."""

    def __init__(self, result: Result) -> None:
        self._tables, self.summary = result._windows, result.summary
        self.leads: list[str] = self.summary["record"]["leads"]
        self.time_s = self.column("multilead", "time_s")[:, 0]
        self.hr_bpm = self.column("multilead", "hr_bpm")[:, 0]
        self.in_episode = self.column("multilead", "in_episode")[:, 0]
        self.step_reason = self.column("multilead", "step_reason")[:, 0]
        """Why each step could not be analysed; "" if it was."""
        self._firsts = np.arange(0, len(self.time_s), math.ceil(len(self.time_s) / _MOST_BINS))
        self.edges_s = np.append(
            np.append(self.summary["analysed"]["start_s"], self.time_s)[self._firsts], self.time_s[-1]
        )

    def has(self, method: str) -> bool:
        return method in self._tables

    def column(self, method: str, name: str) -> NDArray[Any]:
        """Windows x leads."""
        if not self.has(method):
            raise InputError(
                f"This result holds no {method}; analyse again with {method!r} among the methods."
            )
        values = self._tables[method][name]
        return (values.decoded() if isinstance(values, Coded) else values).reshape(-1, len(self.leads))

    def accepted(self, method: str, name: str) -> NDArray[Any]:
        """A column with NaN where the window has a reason. An episode vouches for the detector's windows."""
        keep = self.column(method, "reason") == ""
        return np.where(
            keep | (self.in_episode[:, None] & (method == "multilead")), self.column(method, name), np.nan
        )

    def highest(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.fmax.reduceat(values, self._firsts))

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        counts = np.add.reduceat(np.isfinite(values).astype(float), self._firsts)
        return np.asarray(
            np.add.reduceat(np.nan_to_num(values).astype(float), self._firsts)
            / np.where(counts, counts, np.nan)
        )

    def draw_clock(self, ax: Axes) -> None:
        """The x data are seconds from the start of the recording."""
        origin_s = start_of_day_s(self.summary)
        locator = _ClockLocator(origin_s or 0)

        def text(time_s: float, _: object) -> str:
            minutes, seconds = divmod(round(time_s + (origin_s or 0)), 60)
            hours, minutes = divmod(minutes, 60)
            if locator.step_s >= 12 * 3600 and origin_s is not None:
                return f"day {hours // 24 + 1}" if hours % 24 == 0 else "noon"
            shown = f"{hours}:{minutes:02}" if origin_s is None else f"{hours % 24:02}:{minutes:02}"
            return shown + (f":{seconds:02}" if locator.step_s < 60 else "")

        ax.set_xlim(self.edges_s[0], self.edges_s[-1])
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(FuncFormatter(text))

    @property
    def clock_label(self) -> str:
        return "time from the start, h:mm" if start_of_day_s(self.summary) is None else "time of day"


class _ClockLocator(Locator):
    """Ticks on round times of the clock, as many as the axis has room for."""

    def __init__(self, origin_s: float) -> None:
        self._origin_s, self.step_s = origin_s, 60

    def __call__(self) -> Sequence[float]:
        axis: Any = self.axis
        low_s, high_s = sorted(axis.get_view_interval() + self._origin_s)
        most = max(axis.axes.bbox.width / axis.axes.figure.dpi / 0.7, 2)
        self.step_s = next(
            (step for step in _TICK_STEPS_S if (high_s - low_s) / step <= most), _TICK_STEPS_S[-1]
        )
        counts = range(math.ceil(low_s / self.step_s), math.floor(high_s / self.step_s) + 1)
        return [count * self.step_s - self._origin_s for count in counts]
