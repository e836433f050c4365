"""Seeded beats and spans for the kernels of the methods."""

import numpy as np

SPANS = np.array([[0, 45, 2, 13], [10, 61, 0, 19], [61, 61, 3, 9], [54, 61, 11, 19]])
"""Lengths that are no multiple of a vector, a wave that ends its row, and an empty span."""


def noisy(n_beats=61, bad=0.15):
    """Beats x 2 leads x 19 samples with heavy tails, and which are usable."""
    rng = np.random.default_rng(n_beats)
    return (50 + 10 * rng.standard_t(3, (n_beats, 2, 19))).astype("f4"), rng.random((n_beats, 2)) > bad


def each(spans=SPANS):
    """The number, lead, rows and columns of every span that holds beats."""
    for span, (first, stop, start, end) in enumerate(spans):
        for lead in range(2 * (stop > first)):
            yield span, lead, slice(first, stop), slice(start, end)
