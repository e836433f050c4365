"""The cosine series in which ST-T waves are tested and smoothed."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


@lru_cache(maxsize=512)
def cosines(n_terms: int, length: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Analysis and synthesis matrices, both terms x samples. A coefficient is its cosine's amplitude."""
    synthesis = np.cos(np.pi * np.outer(np.arange(n_terms), np.arange(length) + 0.5) / length)
    analysis = synthesis / np.maximum((synthesis**2).sum(axis=1, keepdims=True), 1)
    return analysis.astype(np.float32), synthesis.astype(np.float32)


@lru_cache(maxsize=16)
def bases_by_length(terms: tuple[int, ...], longest: int) -> NDArray[np.float32]:
    """The analysis rows of `terms` for every length up to `longest`, padded with zeros."""
    bases = np.zeros((longest + 1, len(terms), longest), np.float32)
    for length in range(1, longest + 1):
        bases[length, :, :length] = cosines(max(terms) + 1, length)[0][list(terms)]
    return bases
