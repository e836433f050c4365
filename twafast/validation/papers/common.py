"""What the experiments share."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Rows = Iterator[tuple[str, str, str, float]]
"""Table, case, quantity and our value."""


def published() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("published.csv"), dtype={"table": str})


def cut(signal_uv: NDArray[Any], r_samples: NDArray[np.int64], start: float, stop: float) -> NDArray[Any]:
    """Beats x samples, from `start` to `stop` samples after each R peak."""
    return signal_uv[r_samples[:, None] + np.arange(round(start), round(stop))]


def level(signal_uv: NDArray[Any], r_samples: NDArray[np.int64], fs_hz: float) -> NDArray[Any]:
    """The papers' baseline removal: a cubic spline through one PR knot per beat."""
    from scipy.interpolate import CubicSpline

    knots_uv = cut(signal_uv, r_samples, -0.09 * fs_hz, -0.07 * fs_hz).mean(axis=1)
    return np.asarray(signal_uv - CubicSpline(r_samples - 0.08 * fs_hz, knots_uv)(np.arange(len(signal_uv))))
