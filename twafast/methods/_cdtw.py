"""Continuous dynamic time warping (CDTW) of two waves."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import ArrayLike, NDArray
from twafast_kernels.warp import warp

from twafast.config.shape_methods import WarpSettings
from twafast.errors import InputError
from twafast.methods._arrays import USUAL_FS_HZ, Floats, as_floats, check_rate

_MOST_PARTS = 32


@dataclass(frozen=True)
class CdtwResult:
    distance_uv: float
    """The largest |b - a| between matched points."""
    cost_uv2: float
    """The summed squared change of the displacement between matched points."""
    path: NDArray[np.float64]
    """Points x 2: matched positions on a and b, in samples. One of each pair is a whole number."""
    difference_uv: NDArray[np.float64]
    """b - a at each point of the path."""


def cdtw(
    a_uv: ArrayLike, b_uv: ArrayLike, *, fs_hz: float = USUAL_FS_HZ, settings: WarpSettings | None = None
) -> CdtwResult:
    """Align two waves of one length; a sample of either may match a point between two of the other.

    The cost is equation 1 of "Enhanced modified moving average analysis of T-wave alternans using a
    curve matching method". The dynamic programme runs over `subdivisions` points per sample, and each
    point then slides to its real-valued optimum, so the path is not certain to be the global minimum.
    """
    settings = settings or WarpSettings()
    check_rate(fs_hz)
    a, b = as_floats("a_uv", a_uv, 1), as_floats("b_uv", b_uv, 1)
    if len(a) != len(b):
        raise InputError(f"a_uv has {len(a)} samples and b_uv {len(b)}; resample them to one length.")
    if not np.isfinite([a, b]).all():
        raise InputError("a_uv or b_uv holds NaN or infinity; fill the missing samples first.")
    paths, counts = match(a[None], b[None], np.array([len(a)]), fs_hz, settings)
    points = paths[0, counts[0] - 1 :: -1]
    lag_uv = (points[:, 1] - points[:, 0]) * settings.uv_per_ms * 1000 / fs_hz
    cost_uv2 = np.sum(np.diff(lag_uv) ** 2 + np.diff(points[:, 2]) ** 2)
    return CdtwResult(float(np.abs(points[:, 2]).max()), float(cost_uv2), points[:, :2], points[:, 2])


def match(
    a_uv: Floats, b_uv: Floats, lengths: NDArray[np.int64], fs_hz: float, settings: WarpSettings
) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The paths and their lengths, as `twafast_kernels.warp.warp` gives them, for pairs x samples."""
    paths, counts = np.zeros((len(a_uv), 2 * a_uv.shape[1], 3)), np.zeros(len(a_uv), np.int64)
    band = min(settings.band_ms * fs_hz / 1000, a_uv.shape[1])
    # A band narrower than a subdivision needs finer ones, of which it then holds few.
    parts = max(settings.subdivisions, min(math.ceil(1 / band), _MOST_PARTS) if band else 0)
    reach = int(band * parts + 1e-9)
    step_uv = settings.uv_per_ms * 1000 / float(fs_hz)
    warp(a_uv, b_uv, lengths, step_uv, reach, _moves(parts, min(reach, parts)), paths, counts)
    return paths, counts


@cache
def _moves(parts: int, reach: int) -> NDArray[np.int64]:
    """The steps across one cell that advance on both curves and can lie within a lag of `reach`."""
    points = list(product(range(parts + 1), repeat=2))
    entries = [point for point in reversed(points) if min(point) == 0]
    exits = [point for point in points if max(point) == parts]

    def fits(*ends: tuple[int, ...]) -> bool:
        return any(all(abs(cell + t - s) <= reach for s, t in ends) for cell in (-parts, 0, parts))

    moves = [(*p, *q) for q in exits for p in entries if q[0] > p[0] and q[1] > p[1] and fits(p, q)]
    return np.array(moves, np.int64)
