"""Weaken a window's p-value where its noise is not what the test assumed."""

import numpy as np

from twafast.detector.scan import Scan

_PART_BEATS = 16
_CHANCE_EXCESS = 1.5
_OWN_SHARE = 0.03
"""True alternans changes shape a little as the rate does; this much of its power may show in other shapes."""


def confirmed_log_p(tested: Scan, window: int, first: int, stop: int) -> float:
    rows = slice(first, stop)
    best = slice(tested.best_first[window] - first, None)
    matched = tested.filters[window]
    return float(
        tested.log_p[window]
        / max(1.0, _burst(tested, rows, best, matched), _drift(tested, rows, best, matched))
    )


def _burst(tested: Scan, rows: slice, best: slice, matched: np.ndarray) -> float:
    """How much noisier the beats that the test rests on are than the whole window."""
    residuals = np.einsum("nf,f->n", tested.residuals[rows], matched)
    local = (residuals[best] ** 2).sum() / max(np.count_nonzero(residuals[best]), 1)
    return float(local * np.count_nonzero(residuals) / ((residuals**2).sum() + 1e-30))


def _drift(tested: Scan, rows: slice, best: slice, matched: np.ndarray) -> float:
    """How much more than noise would, the window alternates in the same shape a little earlier or later.

    Alternans is locked to the beat. Rhythmic motion near half the heart rate is not: it slides through the
    ST-T wave, so it alternates as much in the slope of the shape that was found as in the shape itself.
    """
    swings, weights, residuals = tested.swings[rows], tested.weights[rows], tested.residuals[rows]
    covariance = np.einsum("nf,ng->fg", residuals, residuals).astype(float) / np.count_nonzero(
        residuals.any(axis=1)
    )
    covariance += np.diag(1e-3 * np.diag(covariance) + 1e-3)
    shape = np.einsum("n,nf->f", weights[best], swings[best])
    slope = np.einsum(
        "ts,sl->tl", tested.slope_of_terms, shape.reshape(len(tested.slope_of_terms), -1)
    ).ravel()
    probe = np.linalg.solve(covariance, slope)
    along = np.linalg.solve(covariance, shape)
    probe -= along * (probe @ shape) / (along @ shape)

    starts = np.arange(len(weights) % _PART_BEATS, len(weights), _PART_BEATS)
    spread = 4 * np.add.reduceat(weights**2, starts).sum()

    def power(direction: np.ndarray) -> float:
        parts = np.add.reduceat(weights * np.einsum("nf,f->n", swings, direction), starts)
        return float((parts**2).sum() / (spread * (direction @ covariance @ direction) + 1e-30))

    return (power(probe) - _OWN_SHARE * power(matched)) / _CHANCE_EXCESS
