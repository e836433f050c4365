"""Tables as plain columns, so that pandas is imported only when someone asks for a DataFrame."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Coded:
    """A column of text that has few distinct values."""

    codes: NDArray[np.integer[Any]]
    labels: tuple[str, ...]

    def decoded(self) -> NDArray[np.object_]:
        return np.array(self.labels, dtype=object)[self.codes]


Table = dict[str, NDArray[Any] | Coded]


def _to_frame(table: Table) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {name: column.decoded() if isinstance(column, Coded) else column for name, column in table.items()}
    )


class Frames:
    """The DataFrames of a class that holds these tables."""

    _beats: Table
    _windows: Mapping[str, Table]

    @cached_property
    def beats(self) -> "pd.DataFrame":
        """Every beat found: sample, time_s, rr_ms, usable, reason."""
        return _to_frame(self._beats)

    @cached_property
    def windows(self) -> "dict[str, pd.DataFrame]":
        """For each method, a row per window and lead: time_s, lead, hr_bpm, amplitude_uv, ..., reason."""
        return {name: _to_frame(table) for name, table in self._windows.items()}
