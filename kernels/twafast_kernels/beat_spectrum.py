"""The spectrum along beats, at 0.5 cycles/beat and in the noise band."""

import numpy as np

from twafast_kernels.compiler import F32, I64, Bool, kernel
from twafast_kernels.order import ranked


@kernel
def band_power(wave_uv: F32, usable: Bool, stop: I64, st_start: I64, st_stop: I64, basis: F32) -> F32:
    """|X|² averaged over the ST-T samples: windows x leads x bins. `basis` is beats x (cos, sin) of each bin.

    An unusable beat is replaced by the median of its parity.
    """
    n_beats, n_rows = basis.shape
    out = np.zeros((len(stop), wave_uv.shape[1], n_rows // 2), np.float32)
    sums = np.empty((n_rows, wave_uv.shape[2]), np.float32)
    median, column = np.zeros((2, wave_uv.shape[2]), np.float32), np.empty(n_beats, np.float32)
    for window in range(len(stop)):
        first, start, end = stop[window] - n_beats, np.uint64(st_start[window]), np.uint64(st_stop[window])
        for lead in range(wave_uv.shape[1]):
            for row in range(n_rows):
                for i in range(start, end):
                    sums[row, i] = 0
            for side in range(2):
                has_median = False
                for n in range(side, n_beats, 2):
                    if not usable[first + n, lead] and not has_median:
                        has_median = True
                        for i in range(start, end):
                            count = 0
                            for m in range(first + side, stop[window], 2):
                                column[count] = wave_uv[m, lead, i]
                                count += usable[m, lead]
                            median[side, i] = ranked(column, count, count // 2)
                    beat = wave_uv[first + n, lead] if usable[first + n, lead] else median[side]
                    for row in range(n_rows):
                        gain = basis[n, row]
                        for i in range(start, end):
                            sums[row, i] += gain * beat[i]
            for row in range(n_rows):
                for i in range(start, end):
                    out[window, lead, row // 2] += sums[row, i] ** 2 / (end - start)
    return out
