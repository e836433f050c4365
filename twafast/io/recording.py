"""The interface that every reader gives."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from datetime import datetime, time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, kw_only=True)
class RecordingInfo:
    """What a reader understood of its source. It never holds a patient's name or birth date."""

    name: str
    format: str
    fs_hz: float
    n_samples: int
    leads: tuple[str, ...]
    """The ECG leads that are read, with unique names."""
    units: tuple[str, ...]
    """Each lead's unit as stored."""
    ignored: tuple[str, ...] = ()
    """Signals that are not read, each with the cause."""
    start_time: datetime | time | None = None
    gaps: tuple[tuple[int, int], ...] = ()
    """Sample ranges, known without reading the signal, in which the source holds nothing."""
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    """Every file that the recording is read from, the one to name in messages first."""


class Recording(ABC):
    """An ECG that is read a piece at a time, from any number of threads."""

    info: RecordingInfo

    @abstractmethod
    def read(self, start: int, stop: int) -> NDArray[np.float32]:
        """Samples `start` to `stop` in µV: samples x leads, C order, writable, NaN where missing.

        The caller keeps 0 <= start <= stop <= n_samples, and owns the array.
        """
