"""Linear sums over spans.

A span is a row of four numbers: the first and stop beat, and the start and end sample, of a window in
`wave_uv`, which is beats x leads x samples. In arrays of spans x leads x beats a span's last beat is the last
entry; in arrays of spans x leads x samples its start is the first, and the length is a multiple of eight.
"""

from twafast_kernels.compiler import F32, I64, kernel, subkernel
from twafast_kernels.vectors import LANES, lane_sum, load, load_some, splat, store


@subkernel
def span_at(spans: I64, span: int) -> tuple[int, int, int, int]:
    return spans[span, 0], spans[span, 1], spans[span, 2], spans[span, 3]


@kernel
def combine_beats(wave_uv: F32, spans: I64, weights: F32, out_uv: F32) -> None:
    """The sum of each span's waves, with a weight for each beat."""
    for span in range(len(spans)):
        first, stop, start, end = span_at(spans, span)
        for lead in range(wave_uv.shape[1]):
            for i in range(start, end, LANES):
                total = splat(0)
                for n in range(first, stop):
                    total += weights[span, lead, n - stop] * load_some(wave_uv, (n, lead, i), end - i)
                store(out_uv, (span, lead, i - start), total)


@kernel
def project_beats(wave_uv: F32, spans: I64, weights: F32, out: F32) -> None:
    """The sum of each beat's samples, with a weight for each sample."""
    for span in range(len(spans)):
        first, stop, start, end = span_at(spans, span)
        for n in range(first, stop):
            for lead in range(wave_uv.shape[1]):
                total = splat(0)
                for i in range(start, end, LANES):
                    total += load(weights, (span, lead, i - start)) * load_some(
                        wave_uv, (n, lead, i), end - i
                    )
                out[span, lead, n - stop] = lane_sum(total)
