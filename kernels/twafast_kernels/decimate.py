"""Low-pass filtering and decimation in one pass."""

import numpy as np

from twafast_kernels.compiler import F32, kernel

TAP_GROUP = 6
"""Taps applied per pass over a row; each phase of the filter has a multiple of this many."""
_TILE = 256


@kernel
def decimate(samples: F32, taps: F32, out: F32, offset: int) -> None:
    """out[lead, offset + m] = sum of taps[p, q] * samples[(m + q) * factor + p, lead], for every whole m."""
    factor, depth = taps.shape
    n_leads = samples.shape[1]
    width = factor * n_leads
    n_out = samples.shape[0] // factor - depth + 1
    flat = samples.reshape(samples.size)
    row = np.empty(_TILE + depth, np.float32)
    for first in range(0, n_out, _TILE):
        count = min(_TILE, n_out - first)
        for lead in range(n_leads):
            total = out[lead, offset + first : offset + first + count]
            for m in range(count):
                total[m] = 0
            for phase in range(factor):
                # One phase of one lead, made contiguous so that the filter runs along vectors.
                at = np.uint64(first * width + phase * n_leads + lead)
                for m in range(count + depth - 1):
                    row[m] = flat[at]
                    at += np.uint64(width)
                for q in range(0, depth, TAP_GROUP):
                    h, x = taps[phase, q:], row[q:]
                    h0, h1, h2, h3, h4, h5 = h[0], h[1], h[2], h[3], h[4], h[5]
                    for m in range(count):
                        total[m] += (h0 * x[m] + h1 * x[m + 1] + h2 * x[m + 2]) + (
                            h3 * x[m + 3] + h4 * x[m + 4] + h5 * x[m + 5]
                        )
