"""Medians along beats, eight columns at a time. A sorting network has no branch to mispredict."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from twafast_kernels.compiler import F32, I64, Bool, kernel, subkernel
from twafast_kernels.spans import span_at
from twafast_kernels.vectors import LANES, Vector, greater, lesser, load, load_some, splat, store

Network = NDArray[np.uint16]


@lru_cache(maxsize=64)
def median_network(most_values: int) -> Network:
    """Pairs of rows whose exchange brings the two middle ones into place: Batcher's network, pruned."""
    n_rows = max(most_values + most_values % 2, 2)
    pairs = []
    merged = 1
    while merged < n_rows:
        gap = merged
        while gap:
            for first in range(gap % merged, n_rows - gap, 2 * gap):
                rows = range(first, min(first + gap, n_rows - gap))
                pairs += [(row, row + gap) for row in rows if row ^ (row + gap) < 2 * merged]
            gap //= 2
        merged *= 2
    needed, kept = {(n_rows - 1) // 2, n_rows // 2}, []
    for pair in reversed(pairs):
        if not needed.isdisjoint(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.uint16).reshape(-1, 2)


@subkernel
def rows_for(network: Network) -> F32:
    """Scratch space for `middle`."""
    last = 0
    for pair in range(len(network)):
        last = max(last, int(network[pair, 1]))
    return np.empty((last + 1, LANES), np.float32)


@subkernel
def middle(rows: F32, count: int, network: Network) -> Vector:
    """The median of rows[:count], which it reorders."""
    n_rows = len(rows)
    # As many infinities below as above leave the median in the middle.
    for row in range(count, n_rows):
        store(rows, (row, 0), splat(np.inf if (row - count) % 2 else -np.inf))
    for pair in range(len(network)):
        low, high = network[pair, 0], network[pair, 1]
        a, b = load(rows, (low, 0)), load(rows, (high, 0))
        store(rows, (low, 0), lesser(a, b))
        store(rows, (high, 0), greater(a, b))
    if count % 2:
        return load(rows, (n_rows // 2, 0))
    return 0.5 * (load(rows, (n_rows // 2 - 1, 0)) + load(rows, (n_rows // 2, 0)))


@kernel
def median_waves(wave_uv: F32, usable: Bool, spans: I64, network: Network, out_uv: F32) -> None:
    """The median usable wave, into spans x leads x samples of zeros."""
    rows = rows_for(network)
    for span in range(len(spans)):
        first, stop, start, end = span_at(spans, span)
        for lead in range(wave_uv.shape[1]):
            for i in range(start, end, LANES):
                count = 0
                for n in range(first, stop):
                    if usable[n, lead]:
                        store(rows, (count, 0), load_some(wave_uv, (n, lead, i), end - i))
                        count += 1
                if count:
                    store(out_uv, (span, lead, i - start), middle(rows, count, network))
