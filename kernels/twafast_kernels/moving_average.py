"""The modified moving average of even and odd beats."""

import numpy as np

from twafast_kernels.compiler import F32, I64, Bool, kernel


@kernel
def mma_windows(
    wave_uv: F32, usable: Bool, first: I64, stop: I64, st_start: I64, st_stop: I64, limits: F32
) -> tuple[F32, F32, I64]:
    """At each window's end: the largest even-odd gap, the recent rms misfit, and the beats averaged.

    `limits` are the update factor and the least and greatest step. The averages restart after a gap.
    """
    _, n_leads, n_samples = wave_uv.shape
    factor, least, most = limits[0], limits[1], limits[2]
    gap_uv = np.zeros((len(stop), n_leads), np.float32)
    noise_uv, beats = np.zeros_like(gap_uv), np.zeros((len(stop), n_leads), np.int64)
    average = np.zeros((2, n_leads, n_samples), np.float32)
    seen, misfit = np.zeros((2, n_leads), np.int64), np.zeros(n_leads, np.float32)
    done = 0
    for window in range(len(stop)):
        start, end = np.uint64(st_start[window]), np.uint64(st_stop[window])
        if first[window] >= done:
            for lead in range(n_leads):
                seen[0, lead] = seen[1, lead] = 0
                misfit[lead] = 0
        for n in range(max(done, first[window]), stop[window]):
            side = n % 2
            for lead in range(n_leads):
                if not usable[n, lead]:
                    continue
                seen[side, lead] += 1
                if seen[side, lead] == 1:
                    for i in range(n_samples):
                        average[side, lead, i] = wave_uv[n, lead, i]
                    continue
                squares = np.float32(0)
                for i in range(start, end):
                    squares += (wave_uv[n, lead, i] - average[side, lead, i]) ** 2
                misfit[lead] += (squares / (end - start) - misfit[lead]) / min(seen[side, lead] - 1, 16)
                for i in range(n_samples):
                    change = wave_uv[n, lead, i] - average[side, lead, i]
                    size = min(max(abs(change) * factor, least), most)
                    average[side, lead, i] += size if change > 0 else -size if change < 0 else np.float32(0)
        done = stop[window]
        for lead in range(n_leads):
            for i in range(start, end):
                gap_uv[window, lead] = max(
                    gap_uv[window, lead], abs(average[0, lead, i] - average[1, lead, i])
                )
            noise_uv[window, lead] = np.sqrt(misfit[lead])
            beats[window, lead] = 2 * min(seen[0, lead], seen[1, lead])
    return gap_uv, noise_uv, beats
