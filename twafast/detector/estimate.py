"""The alternans waveform of a run of beats, and an amplitude that noise does not inflate."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from twafast_kernels.swings import mean_swing

from twafast.detector.cosines import cosines

_BANDWIDTH_HZ = 16.0


@dataclass(frozen=True)
class Run:
    """Consecutive beats that alternate."""

    rows: slice
    signed_weights: NDArray[np.float32]
    """The weight of each beat less the one before, with the sign that makes it even minus odd."""
    usable: NDArray[np.bool_]
    """Beats x leads."""

    def mean_swing(self, values: NDArray[np.float32]) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """Even minus odd, and its standard error, of the run's beats x leads x anything."""
        return mean_swing(np.ascontiguousarray(values, np.float32), self.usable, self.signed_weights)

    def last(self, n_beats: int) -> "Run":
        rows = slice(max(self.rows.start, self.rows.stop - n_beats), self.rows.stop)
        return Run(rows, self.signed_weights[-n_beats:], self.usable[-n_beats:])


@dataclass(frozen=True)
class Estimate:
    waveform_uv: NDArray[np.float32]
    """Even minus odd: leads x ST-T samples."""
    lead: int
    twa_uv: float
    error_uv: float


def to_cosines(st_t_uv: NDArray[np.float32], fs_hz: float) -> NDArray[np.float32]:
    """The coefficients, along the last axis, of the band that holds alternans."""
    length = st_t_uv.shape[-1]
    n_terms = min(length, round(2 * _BANDWIDTH_HZ * length / fs_hz) + 1)
    # einsum keeps off BLAS, which would start threads of its own.
    return np.asarray(np.einsum("...s,ts->...t", st_t_uv, cosines(n_terms, length)[0]))


def estimate(mean: NDArray[np.float32], error: NDArray[np.float32], length: int) -> Estimate:
    """From the cosine coefficients of even minus odd, leads x terms, and their standard errors."""
    variance = error**2 + 1e-12
    # Wiener gains. All leads together say which terms hold signal; each lead then how much it has of them.
    term_gain = np.maximum(1 - (1 + 2 / np.sqrt(len(mean))) / ((mean**2 / variance).mean(axis=0) + 1e-9), 0)
    term_gain = np.maximum(term_gain, 0.1 * (term_gain.max() == 0))
    power = (term_gain * mean**2).sum(axis=1) + 1e-12
    lead_gain = np.sqrt(np.maximum(1 - (term_gain * variance).sum(axis=1) / power, 0.05))
    synthesis = cosines(mean.shape[1], length)[1] * np.sqrt(term_gain)[:, None]
    waveform_uv = np.einsum("lt,ts->ls", mean * lead_gain[:, None], synthesis).astype(np.float32)
    peak = np.abs(waveform_uv).argmax(axis=1)
    peak_uv = np.abs(waveform_uv).max(axis=1)
    error_uv = np.sqrt((variance * synthesis.T[peak] ** 2).sum(axis=1))
    lead = int(np.argmax(np.where(peak_uv > 0, peak_uv - error_uv, -np.inf)))
    # The highest of many noisy values is too high by about its own error.
    kept = np.sqrt(np.maximum(1 - 2 * (error_uv / (peak_uv + 1e-9)) ** 2, 0.1)).astype(np.float32)
    return Estimate(
        waveform_uv * kept[:, None], lead, float(peak_uv[lead] * kept[lead]), float(error_uv[lead])
    )
