"""The energy of each T wave, and the rank-sum test on it."""

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, kernel
from twafast_kernels.spans import span_at
from twafast_kernels.vectors import LANES, if_less, lane_sum, load, load_some, magnitude, splat, store

_TINY = float(np.finfo(np.float32).tiny)


@kernel
def band_energy(wave_uv: F32, spans: I64, bases: F32, out: F32) -> None:
    """The sum of each wave's squared projections, into spans x leads x beats.

    `bases` is spans x samples x projections, with a multiple of eight projections.
    """
    for span in range(len(spans)):
        first, stop, start, end = span_at(spans, span)
        for n in range(first, stop):
            for lead in range(wave_uv.shape[1]):
                energy = splat(0)
                for row in range(0, bases.shape[2], LANES):
                    projection = splat(0)
                    for i in range(np.uint64(end - start)):
                        projection += wave_uv[n, lead, np.uint64(start) + i] * load(bases, (span, i, row))
                    energy += projection * projection
                out[span, lead, n - stop] = lane_sum(energy)


@kernel
def rank_sum_z(values: F32, out: F64) -> None:
    """|z| of Wilcoxon's test of even against odd columns, corrected for ties and continuity. Skips NaN."""
    length = values.shape[1]
    places = np.empty((2, length + LANES), np.float32)
    for series in range(len(values)):
        for first in range(0, length, LANES):
            own, lower, same = load_some(values, (series, first), length - first), splat(0), splat(0)
            for other in range(length):
                value = values[series, other]
                lower += if_less(value, own, 1, 0)
                same += if_less(magnitude(own - value), _TINY, 1, 0)
            store(places, (0, first), lower)
            store(places, (1, first), same)
        count, evens, rank_sum, ties = 0, 0, 0.0, 0
        for beat in range(length):
            below, equal = int(places[0, beat]), int(places[1, beat])
            if equal:
                count += 1
                ties += equal * equal - 1
                if beat % 2 == 0:
                    evens += 1
                    rank_sum += below + (equal + 1) / 2
        variance = evens * (count - evens) / 12 * (count + 1 - ties / max(count * (count - 1), 1))
        excess = max(abs(rank_sum - evens * (count + 1) / 2) - 0.5, 0.0)
        out[series] = excess / np.sqrt(variance) if variance > 1e-9 else 0.0
