"""Sliding medians and absolute deviations along beats."""

import numpy as np

from twafast_kernels.compiler import F32, I64, Bool, kernel, subkernel
from twafast_kernels.sorting import Network, median_network, middle, rows_for
from twafast_kernels.spans import span_at
from twafast_kernels.vectors import (
    LANES,
    Vector,
    first_lanes,
    greater,
    if_less,
    lane_max,
    lane_sum,
    load,
    load_some,
    magnitude,
    median_in_registers,
    splat,
    store,
)

_LEAST_DEVIATION_UV = 0.01
"""Keeps a ratio finite on a signal without noise."""
_USUAL_SERIES = 12
_usual_median = median_in_registers(_USUAL_SERIES, median_network(_USUAL_SERIES).tolist())


@subkernel
def _median(rows: F32, network: Network) -> Vector:
    return _usual_median(rows) if len(rows) == _USUAL_SERIES else middle(rows, len(rows), network)


@kernel
def rank_estimates(
    wave_uv: F32, accepted: Bool, spans: I64, length: int, smooth: int, network: Network, out: F32
) -> None:
    """For each beat that ends `length` accepted ones: alternans and its ratio, into 2 x leads x beats.

    Here `spans` is leads x spans x 4, as each lead has its own T apex. A sample's alternans is the gap
    between the medians of the detrended even and odd series, less their mean MAD; its ratio is the gap over
    that MAD. A beat's value is the highest mean of `smooth` neighbouring samples.
    """
    half = length // 2
    even, odd = rows_for(network), rows_for(network)
    samples = np.zeros((2, wave_uv.shape[2] + 2 * LANES), np.float32)
    centre, per_moment = np.float32(half - 0.5), np.float32(12 / (length * (length * length - 1)))
    for lead in range(wave_uv.shape[1]):
        for span in range(spans.shape[1]):
            first, stop, start, end = span_at(spans[lead], span)
            for last in range(max(first, length - 1), stop):
                begin, count = last + 1 - length, 0
                for n in range(begin, last + 1):
                    count += accepted[n, lead]
                if count < length:
                    continue
                for i in range(start, end, LANES):
                    level, slope = load_some(wave_uv, (begin, lead, i), end - i), splat(0)
                    for k in range(half):
                        a = load_some(wave_uv, (begin + 2 * k, lead, i), end - i) - level
                        b = load_some(wave_uv, (begin + 2 * k + 1, lead, i), end - i) - level
                        slope += (np.float32(2 * k) - centre) * (a + b) + b
                        store(even, (k, 0), a)
                        store(odd, (k, 0), b)
                    slope *= per_moment
                    for k in range(half):
                        trend = np.float32(2 * k) * slope
                        store(even, (k, 0), load(even, (k, 0)) - trend)
                        store(odd, (k, 0), load(odd, (k, 0)) - trend - slope)
                    even_median, odd_median = _median(even, network), _median(odd, network)
                    for k in range(half):
                        store(even, (k, 0), magnitude(load(even, (k, 0)) - even_median))
                        store(odd, (k, 0), magnitude(load(odd, (k, 0)) - odd_median))
                    deviation = 0.5 * (_median(even, network) + _median(odd, network))
                    gap = magnitude(even_median - odd_median)
                    store(samples, (0, i - start), gap - deviation)
                    store(samples, (1, i - start), gap / greater(deviation, _LEAST_DEVIATION_UV))
                width = min(smooth, end - start)
                for kind in range(2):
                    highest, n_means = splat(-np.inf), end - start - width + 1
                    for i in range(0, n_means, LANES):
                        total = splat(0)
                        for k in range(width):
                            total += load(samples, (kind, i + k))
                        is_inside = first_lanes(splat(1), n_means - i)
                        highest = greater(highest, if_less(0, is_inside, total, -np.inf))
                    out[kind, lead, last] = lane_max(highest) / width


@kernel
def median_swings(
    wave_uv: F32, usable: Bool, spans: I64, network: Network, out_uv: F32, log_ratio: F32
) -> None:
    """The median of (-1)^n (beat n - beat n-1) in each span, and how much better than zero it fits.

    `log_ratio` is ln(sum |swing| / sum |swing - median|): the log likelihood ratio per value, for
    Laplacian noise of unknown size.
    """
    rows, swings = rows_for(network), rows_for(network)
    for span in range(len(spans)):
        first, stop, start, end = span_at(spans, span)
        for lead in range(wave_uv.shape[1]):
            plain, left, count = splat(0), splat(0), 0
            for i in range(start, end, LANES):
                count = 0
                for n in range(first + 1, stop):
                    if usable[n, lead] and usable[n - 1, lead]:
                        swing = load_some(wave_uv, (n, lead, i), end - i)
                        swing = (swing - load_some(wave_uv, (n - 1, lead, i), end - i)) * (1 - 2 * (n % 2))
                        store(rows, (count, 0), swing)
                        store(swings, (count, 0), swing)
                        count += 1
                if count:
                    median = middle(rows, count, network)
                    store(out_uv, (span, lead, i - start), median)
                    for k in range(count):
                        plain += magnitude(load(swings, (k, 0)))
                        left += magnitude(load(swings, (k, 0)) - median)
            floor = _LEAST_DEVIATION_UV * max(count * (end - start), 1)
            log_ratio[span, lead] = np.log((lane_sum(plain) + floor) / (lane_sum(left) + floor))
