"""Take from a run of beats what the intervals before and after each beat explain."""

import numpy as np
from numpy.typing import NDArray

from twafast.detector.estimate import Run

_BEATS_PER_COVARIATE = 12


def regress_out_rr(
    run: Run, block_rr_ms: NDArray[np.float32], t_shifts: NDArray[np.float32], values: NDArray[np.float32]
) -> NDArray[np.float32] | None:
    """`values`, beats x leads x anything, less their dependence on RR.

    The dependence is learnt from changes over two beats, in which alternans has no part. None if RR's
    alternation is so much larger than those changes that the fit would be an extrapolation.
    """
    rows = np.arange(run.rows.start, run.rows.stop)
    intervals = block_rr_ms[np.minimum([rows, rows + 1, rows + 2], len(block_rr_ms) - 1)].astype(np.float64)
    before, after, later = np.nan_to_num(intervals - np.nanmedian(intervals)) / 50
    # The T wave moves with RR by more than its slope stays straight, hence the powers.
    # The measured shift enters by even powers only, so that alternans of timing is not taken away.
    # Alternans of shape reads as a shift too; that part must not explain the alternans itself.
    signs = np.sign(run.signed_weights)
    t_shifts = t_shifts - signs * (signs[1:] * np.diff(t_shifts)).sum() / (2 * np.abs(signs[1:]).sum() + 1)
    near = (before + 2 * after) / 3
    covariates = np.stack(
        [before, after, t_shifts**2, near**2, near**3, t_shifts**4, later, near * (after - before)], axis=1
    )
    covariates = covariates[:, : max(2, len(rows) // _BEATS_PER_COVARIATE)]

    weights = np.abs(run.signed_weights)
    complete = run.usable.sum(axis=1) >= np.median(run.usable.sum(axis=1))
    pairs = np.minimum(weights[3:], weights[1:-2]) * (
        complete[3:] & complete[2:-1] & complete[1:-2] & complete[:-3]
    )
    pairs = pairs * (run.signed_weights[3:] * run.signed_weights[1:-2] > 0)

    def residuals(series: np.ndarray) -> np.ndarray:
        swings = np.diff(series, axis=0)
        return np.asarray((swings[2:] - swings[:-2]) * pairs[:, None])

    design = residuals(covariates)
    scatter = np.einsum("na,nb->ab", design, design)
    inverse = np.linalg.inv(scatter + np.diag(1e-3 * np.diag(scatter) + 1e-3))
    swing = np.einsum("n,na->a", run.signed_weights[1:], np.diff(covariates, axis=0)) / weights[1:].sum()
    if np.count_nonzero(pairs) < _BEATS_PER_COVARIATE or len(rows) * (swing @ inverse @ swing) > 2:
        return None
    flat = values.reshape(len(rows), -1)
    slopes = np.einsum(
        "na,nf->af", np.einsum("ab,nb->na", inverse, design).astype(np.float32), residuals(flat)
    )
    return np.asarray(flat - np.einsum("na,af->nf", covariates.astype(np.float32), slopes)).reshape(
        values.shape
    )
