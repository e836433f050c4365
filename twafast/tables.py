"""Tables as plain columns, so that pandas is imported only when someone asks for a DataFrame."""

from dataclasses import dataclass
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


Table = dict[str, NDArray[Any] | Coded]


def to_frame(table: Table) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(
        {
            name: np.array(column.labels, dtype=object)[column.codes] if isinstance(column, Coded) else column
            for name, column in table.items()
        }
    )
