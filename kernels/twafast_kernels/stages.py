"""The loops of the optional stages of preparation."""

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, Bool, kernel, subkernel
from twafast_kernels.spans import span_at
from twafast_kernels.vectors import LANES, lane_sum, load, load_some, splat, store


@kernel
def cancel_hum(signal_uv: F32, cosine: F64, sine: F64, step: float) -> None:
    """Take from each lead the sinusoid whose two weights least mean squares tracks. NaN stays NaN."""
    for lead in range(signal_uv.shape[0]):
        in_phase = quadrature = 0.0
        last = np.nan
        for i in range(signal_uv.shape[1]):
            left = signal_uv[lead, i] - in_phase * cosine[i] - quadrature * sine[i]
            signal_uv[lead, i] = left
            # Adapting to the change, not the level, keeps the ECG's slow waves out of the weights.
            change = left - last
            last = left
            if change == change:
                in_phase += step * change * (cosine[i] - cosine[i - 1])
                quadrature += step * change * (sine[i] - sine[i - 1])


@subkernel
def _extend(wave_uv: F32, n: int, lead: int, start: int, first: int, count: int, out: F32) -> None:
    """`count` samples from `first`. Those before `start` repeat the one before it, to keep the QRS out."""
    for i in range(np.uint64(count)):
        out[i] = wave_uv[n, lead, np.uint64(min(max(first + np.int64(i), start - 1), wave_uv.shape[2] - 1))]


@kernel
def correlate_shifts(wave_uv: F32, usable: Bool, spans: I64, template_uv: F32, scores: F64) -> None:
    """Each wave's correlation with its span's template, over all leads, at each of the lags in `scores`.

    `scores` is beats x lags, with no lag in the middle. It lacks the factor that is the template's norm.
    """
    n_lags = scores.shape[1]
    row = np.empty(wave_uv.shape[2] + n_lags, np.float32)
    sums = np.empty((n_lags, 2))
    for span in range(len(spans)):
        first, stop, start, end = span_at(spans, span)
        length = end - start
        for n in range(first, stop):
            for lag in range(n_lags):
                sums[lag, 0], sums[lag, 1] = 0.0, 1e-6
            for lead in range(wave_uv.shape[1]):
                if not usable[n, lead]:
                    continue
                _extend(wave_uv, n, lead, start, start - n_lags // 2, length + n_lags - 1, row)
                level = splat(0)
                for i in range(0, length, LANES):
                    level += load(template_uv, (span, lead, i))
                mean = lane_sum(level) / length
                for lag in range(n_lags):
                    total = product = squares = splat(0)
                    for i in range(0, length, LANES):
                        wave = load_some(row, lag + i, length - i)
                        total += wave
                        product += wave * (load(template_uv, (span, lead, i)) - mean)
                        squares += wave * wave
                    sums[lag, 0] += lane_sum(product)
                    sums[lag, 1] += max(lane_sum(squares) - lane_sum(total) ** 2 / length, 0.0)
            for lag in range(n_lags):
                scores[n, lag] = sums[lag, 0] / np.sqrt(sums[lag, 1])


@kernel
def shift_waves(wave_uv: F32, spans: I64, shifts: F64, out_uv: F32) -> None:
    """From its span's start on, beat n takes the values shifts[n] samples later, by cubic interpolation."""
    n_samples = wave_uv.shape[2]
    row, shifted = np.empty(n_samples + 2 * LANES, np.float32), np.empty(n_samples + LANES, np.float32)
    for span in range(len(spans)):
        first, stop, start, _ = span_at(spans, span)
        length = n_samples - start
        for n in range(first, stop):
            whole = int(np.floor(shifts[n]))
            t = shifts[n] - whole
            h0, h1 = -t * (t - 1) * (t - 2) / 6, (t + 1) * (t - 1) * (t - 2) / 2
            h2, h3 = -(t + 1) * t * (t - 2) / 2, (t + 1) * t * (t - 1) / 6
            for lead in range(wave_uv.shape[1]):
                _extend(wave_uv, n, lead, start, start + whole - 1, length + LANES + 2, row)
                for i in range(0, length, LANES):
                    near = h0 * load(row, i) + h1 * load(row, i + 1)
                    store(shifted, i, near + h2 * load(row, i + 2) + h3 * load(row, i + 3))
                for k in range(np.uint64(length)):
                    out_uv[n, lead, np.uint64(start) + k] = shifted[k]
