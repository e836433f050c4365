"""The test that every window gets."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from twafast_kernels.hotelling import cosine_swings, scan_windows, weigh_swings
from twafast_kernels.swings import window_readings

from twafast.detector.cosines import bases_by_length, cosines

# In the order in which they join the test: a shift of the whole wave and a bump in its middle come first.
_TERMS = (0, 2, 1, 3, 4, 5, 6)
_FEW_LEADS = 3
_GRID = 21


def _hann_bumps() -> NDArray[np.float32]:
    """The coefficients of bumps of height 1, each half as long as the ST-T wave."""
    offset = (np.arange(_GRID) + 0.5) / _GRID - np.array([[0.5], [0.3], [0.4], [0.6], [0.7], [0.8]])
    bumps = np.where(np.abs(offset) < 0.25, np.cos(2 * np.pi * offset) ** 2, 0)
    return np.einsum("bs,ts->bt", bumps, cosines(len(_TERMS), _GRID)[0][list(_TERMS)]).astype(np.float32, "C")


_BUMPS = _hann_bumps()
_DITHER_UV = (0.01 * np.sin(np.arange(1.0, 10008.0) ** 2)).astype(np.float32)
"""A simulated ECG can be free of noise. This gives it some, and keeps zero for what is missing."""


@dataclass(frozen=True)
class Scan:
    """The arrays of `twafast_kernels.hotelling`, and each window's reading as windows x leads."""

    swings: NDArray[np.float32]
    weights: NDArray[np.float32]
    residuals: NDArray[np.float32]
    log_p: NDArray[np.float64]
    best_first: NDArray[np.int64]
    filters: NDArray[np.float64]
    amplitude_uv: NDArray[np.float32]
    noise_uv: NDArray[np.float32]
    slope_of_terms: NDArray[np.float32]
    """Turns a wave's coefficients into those of its slope."""


def scan(
    wave_uv: NDArray[np.float32],
    usable: NDArray[np.bool_],
    first: NDArray[np.int64],
    stop: NDArray[np.int64],
    st_start: NDArray[np.int64],
    st_stop: NDArray[np.int64],
) -> Scan:
    _, n_leads, n_samples = wave_uv.shape
    # With many leads, the beats of a window cannot pin down the noise of more terms.
    terms, shapes = (_TERMS, _BUMPS) if n_leads <= _FEW_LEADS else (_TERMS[:4], _BUMPS[:0])
    bounds = np.concatenate([[0], stop])
    bases = bases_by_length(terms, n_samples)
    swings = cosine_swings(wave_uv, usable, bounds, st_start, st_stop, bases, _DITHER_UV)
    weights, residuals = weigh_swings(swings, n_leads)
    log_p, best_first, filters, means, errors = scan_windows(
        swings, weights, residuals, shapes, n_leads, first, stop
    )

    shape, (synthesis, slope) = (len(stop), len(terms), n_leads), _synthesis_and_slope(terms)
    amplitude_uv, noise_uv = window_readings(
        means.reshape(shape), errors.reshape(shape), synthesis, _BUMPS[0]
    )
    return Scan(swings, weights, residuals, log_p, best_first, filters, amplitude_uv, noise_uv, slope)


@cache
def _synthesis_and_slope(terms: tuple[int, ...]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    analysis, synthesis = (matrix[list(terms)] for matrix in cosines(len(_TERMS), _GRID))
    return synthesis, np.einsum("ts,us->tu", analysis, np.gradient(synthesis, axis=1))
