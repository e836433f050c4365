"""A multi-lead QRS detector. Every decision looks only a few seconds either way, so blocks agree."""

import numpy as np

from twafast_kernels.compiler import F32, I64, Bool, kernel
from twafast_kernels.order import running_median
from twafast_kernels.vectors import LANES, greater, lane_sum, load, splat, store

CELL = 256
"""Samples over which a lead's level is taken: about 2 s, so that a cell nearly always holds a beat."""
_PARTS = 8
_CELL_REACH = 3
_SMALLEST_QRS_UV = 8.0
_BLUNT = 0.075
"""Curvature energy over that at three times the lag. A bump 200 ms wide has 0.05; one of 120 ms, 0.15."""


@kernel
def qrs_envelope(signal_uv: F32, lag: int) -> F32:
    """The curvature energy of all leads, each scaled to its own beats and weighted by how clear they are."""
    n_leads, n_samples = signal_uv.shape
    n_cells = n_samples // CELL
    envelope = np.zeros(n_samples, np.float32)
    energy = np.zeros(n_samples, np.float32)
    peak = np.zeros(n_cells, np.float32)
    floor = np.zeros(n_cells, np.float32)
    weight_sum = np.zeros(n_cells, np.float32)
    for lead in range(n_leads):
        for i in range(lag, n_samples - lag, LANES):
            i = min(i, n_samples - lag - LANES)
            sides = load(signal_uv, (lead, i - lag)) + load(signal_uv, (lead, i + lag))
            curvature = load(signal_uv, (lead, i)) - 0.5 * sides
            store(energy, i, greater(curvature * curvature, 0))  # which turns NaN into zero
        for cell in range(n_cells):
            highest, lowest, second_lowest = np.float32(0), np.float32(np.inf), np.float32(np.inf)
            for part in range(_PARTS):
                sums = splat(0)
                for i in range(0, CELL // _PARTS, LANES):
                    sums += load(energy, cell * CELL + part * (CELL // _PARTS) + i)
                total = lane_sum(sums)
                highest = max(highest, total)
                second_lowest = min(second_lowest, max(lowest, total))
                lowest = min(lowest, total)
            peak[cell], floor[cell] = highest, second_lowest
        for cell in range(n_cells):
            level = running_median(peak, cell, _CELL_REACH)
            if level < _SMALLEST_QRS_UV**2 or peak[cell] < 0.01 * level:
                continue
            # A burst far above the lead's own beats is noise too.
            noise = floor[cell] + 0.004 * level + 0.02 * max(0.0, peak[cell] - 3 * level)
            weight = level / noise
            weight_sum[cell] += weight
            for i in range(cell * CELL, (cell + 1) * CELL, LANES):
                store(envelope, i, load(envelope, i) + weight / level * load(energy, i))
    for cell in range(n_cells):
        gain = np.float32(1 / weight_sum[cell] if weight_sum[cell] > 0 else 0)
        out = envelope[cell * CELL :]
        for i in range(CELL):
            out[i] *= gain
    return envelope


@kernel
def pick_beats(envelope: F32, fs_hz: float) -> I64:
    """The envelope's peaks that are beats. A typical beat has height 1 after smoothing."""
    n_samples = len(envelope)
    reach, refractory = round(0.08 * fs_hz), round(0.2 * fs_hz)
    smooth = np.zeros(n_samples, np.float32)
    gains = np.empty(2 * reach - 1, np.float32)
    for k in range(len(gains)):
        gains[k] = 1 - ((k + 1 - reach) / reach) ** 2
    for i in range(reach, n_samples - reach, 2 * LANES):
        i = min(i, n_samples - reach - 2 * LANES)
        early = late = splat(0)
        for k in range(len(gains)):
            early += gains[k] * load(envelope, i - reach + 1 + k)
            late += gains[k] * load(envelope, i - reach + 1 + k + LANES)
        store(smooth, i, early)
        store(smooth, i + LANES, late)

    at = np.empty(n_samples // refractory + 2, np.int64)
    height = np.empty(len(at), np.float32)
    n_peaks = 0
    for i in range(1, n_samples - 1):
        if (smooth[i] > 0.01) & (smooth[i] > smooth[i - 1]) & (smooth[i] >= smooth[i + 1]):
            if n_peaks and i - at[n_peaks - 1] < refractory:
                if smooth[i] <= height[n_peaks - 1]:
                    continue
                n_peaks -= 1
            at[n_peaks], height[n_peaks] = i, smooth[i]
            n_peaks += 1

    sure = np.empty(n_peaks, np.int64)
    intervals = np.empty(n_peaks, np.float32)
    n_sure = 0
    for peak in range(n_peaks):
        since = at[peak] - at[sure[n_sure - 1]] if n_sure else fs_hz
        is_t_wave = n_sure > 0 and since < 0.36 * fs_hz and height[peak] < 0.3 * height[sure[n_sure - 1]]
        if height[peak] > 0.14 and not is_t_wave:
            sure[n_sure], intervals[n_sure] = peak, since
            n_sure += 1

    beats = np.empty(n_peaks, np.int64)
    n_beats = 0
    for k in range(n_sure):
        peak = sure[k]
        usual = running_median(intervals[:n_sure], k, 5)
        if k and intervals[k] > 1.5 * usual:
            # A pause may hide a small beat.
            best = -1
            for other in range(sure[k - 1] + 1, peak):
                clearance = min(at[other] - at[sure[k - 1]], at[peak] - at[other])
                if clearance > max(0.5 * usual, 0.3 * fs_hz) and (best < 0 or height[other] > height[best]):
                    best = other
            if best >= 0 and height[best] > 0.02:
                beats[n_beats] = at[best]
                n_beats += 1
        if n_beats and k + 1 < n_sure:
            # A small peak that splits an ordinary interval is a P wave, a T wave or noise.
            span = at[sure[k + 1]] - beats[n_beats - 1]
            neighbour = min(height[sure[k - 1]], height[sure[k + 1]])
            if height[peak] < 0.35 * neighbour and (span < 1.25 * usual or intervals[k + 1] < 0.3 * fs_hz):
                continue
        beats[n_beats] = at[peak]
        n_beats += 1
    return beats[:n_beats]


@kernel
def are_t_waves(signal_uv: F32, peaks: I64, lag: int, reach: int) -> Bool:
    """Which peaks follow another within `reach` and are too blunt for any QRS, however tall they are."""
    blunt = np.zeros(len(peaks), np.bool_)
    for k in range(1, len(peaks)):
        at = peaks[k]
        if at - peaks[k - 1] > reach or blunt[k - 1] or at < 4 * lag or at + 4 * lag >= signal_uv.shape[1]:
            continue
        fine = coarse = 0.0
        for x in signal_uv:
            for i in range(at - lag, at + lag + 1, 2):
                near, far = 2 * x[i] - x[i - lag] - x[i + lag], 2 * x[i] - x[i - 3 * lag] - x[i + 3 * lag]
                if far == far and near == near:
                    fine, coarse = fine + near * near, coarse + far * far
        blunt[k] = fine < _BLUNT * coarse
    return blunt
