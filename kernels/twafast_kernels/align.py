"""Align beats to a running QRS template between samples, and tell which do not match it."""

import numpy as np

from twafast_kernels.compiler import F32, F64, U8, Bool, kernel, subkernel
from twafast_kernels.rhythm import ABNORMAL_SHAPE, MISSING_SAMPLES

_SEED_BEATS = 12
_SEARCH = 3
_TEMPLATE_STEP = 1 / 16
_SMALLEST_SLOPE_ENERGY = 50.0
_LEAD_CORRELATION = 0.5


@subkernel
def resample(signal_uv: F32, position: float, out: F32) -> None:
    """out[lead, i] = the signal at position + i, by six-point Lagrange interpolation."""
    whole = int(position)
    t = position - whole
    a, b, c, d, e, f = t + 2, t + 1, t, t - 1, t - 2, t - 3
    h0, h1 = np.float32(-b * c * d * e * f / 120), np.float32(a * c * d * e * f / 24)
    h2, h3 = np.float32(-a * b * d * e * f / 12), np.float32(a * b * c * e * f / 12)
    h4, h5 = np.float32(-a * b * c * d * f / 24), np.float32(a * b * c * d * e / 120)
    flat, flat_out = signal_uv.reshape(signal_uv.size), out.reshape(out.size)
    one = np.uint64(1)
    for lead in range(out.shape[0]):
        # Unsigned indices spare the wrap-around checks that would stop vectorisation.
        source, target = np.uint64(lead * signal_uv.shape[1] + whole - 2), np.uint64(lead * out.shape[1])
        for i in range(np.uint64(out.shape[1])):
            i0 = source + i
            i2 = i0 + one + one
            i4 = i2 + one + one
            flat_out[target + i] = (h0 * flat[i0] + h1 * flat[i0 + one] + h2 * flat[i2]) + (
                h3 * flat[i2 + one] + h4 * flat[i4] + h5 * flat[i4 + one]
            )


@subkernel
def _slopes(signal_uv: F32, position: float, scratch: F32, out: F32) -> None:
    """The slopes round a position, which ignore the baseline, as samples x leads. Missing ones are zero."""
    resample(signal_uv, position - (len(out) + 2) // 2, scratch)
    for lead in range(out.shape[1]):
        for i in range(out.shape[0]):
            slope = scratch[lead, i + 2] - scratch[lead, i]
            out[i, lead] = slope if slope == slope else np.float32(0)


@subkernel
def _dot(first: F32, second: F32) -> float:
    total = np.float32(0)
    for i in range(len(first)):
        total += first[i] * second[i]
    return float(total)


@subkernel
def _seed(signal_uv: F32, positions: F64, scratch: F32, template: F32) -> None:
    """Start the template as the mean of the beats that are like the most typical one."""
    count = len(positions)
    beats = np.empty((count, template.shape[0], template.shape[1]), np.float32)
    flat = beats.reshape((count, template.size))
    for i in range(count):
        _slopes(signal_uv, positions[i], scratch, beats[i])
    likeness = np.empty((count, count))
    best, best_score = 0, -np.inf
    for i in range(count):
        score = 0.0
        for j in range(count):
            scale = np.sqrt(_dot(flat[i], flat[i]) * _dot(flat[j], flat[j])) + 1
            likeness[i, j] = _dot(flat[i], flat[j]) / scale
            # Late beats vote more, so that bigeminy seeds with its sinus beats.
            score += max(likeness[i, j], 0.0) ** 2 * (positions[j] - positions[j - 1] if j else 0.0)
        if score > best_score:
            best, best_score = i, score
    members = 0
    mean = template.reshape(template.size)
    for j in range(count):
        if j == best or likeness[best, j] > 0.8:
            members += 1
            for k in range(len(mean)):
                mean[k] = flat[j, k] if members == 1 else mean[k] + (flat[j, k] - mean[k]) / members


@kernel
def align_beats(signal_uv: F32, positions: F64, width: int, least_correlation: float, reason: U8) -> Bool:
    """Move `positions` onto the template and mark misfits in `reason`. Returns beats x leads: the lead fits.

    Every position must lie at least `width` + 8 samples inside the signal.
    """
    n_beats, n_leads = len(positions), len(signal_uv)
    fits = np.zeros((n_beats, n_leads), np.bool_)
    template = np.zeros((width, n_leads), np.float32)
    weighted, beat = np.zeros((width, n_leads), np.float32), np.zeros((width, n_leads), np.float32)
    wide = np.zeros((width + 2 * _SEARCH, n_leads), np.float32)
    scratch = np.empty((n_leads, (len(wide) + 9) // 8 * 8), np.float32)
    sums = np.zeros((5, n_leads), np.float32)
    weight, misfit = np.zeros(n_leads, np.float32), np.zeros(n_leads, np.float32)
    scores = np.zeros(2 * _SEARCH + 1)
    flat_weighted, flat_wide = weighted.reshape(weighted.size), wide.reshape(wide.size)
    miss_rate = 1.0
    for n in range(n_beats):
        if miss_rate > 0.7:
            first = max(0, min(n, n_beats - _SEED_BEATS))
            _seed(signal_uv, positions[first : first + _SEED_BEATS], scratch, template)
            miss_rate = 0.0
            for lead in range(n_leads):
                weight[lead], misfit[lead] = 1, 0
        for i in range(width):
            for lead in range(n_leads):
                weighted[i, lead] = weight[lead] * template[i, lead]

        _slopes(signal_uv, positions[n], scratch, wide)
        best = 0
        for lag in range(len(scores)):
            scores[lag] = _dot(flat_weighted, flat_wide[lag * n_leads :])
            if scores[lag] > scores[best]:
                best = lag
        position = positions[n] + best - _SEARCH
        if 0 < best < 2 * _SEARCH:
            bend = 2 * scores[best] - scores[best - 1] - scores[best + 1]
            position += 0.5 * (scores[best + 1] - scores[best - 1]) / (bend + 1e-20)

        _slopes(signal_uv, position, scratch, beat)
        for lead in range(n_leads):
            cross = own = usual = pull = stiffness = np.float32(0)
            for i in range(1, width - 1):
                x, t = beat[i, lead], template[i, lead]
                turn = np.float32(0.5) * (template[i + 1, lead] - template[i - 1, lead])
                cross, own, usual = cross + x * t, own + x * x, usual + t * t
                pull, stiffness = pull + (x - t) * turn, stiffness + turn * turn
            sums[0, lead], sums[1, lead], sums[2, lead] = cross, own, usual
            sums[3, lead], sums[4, lead] = pull, stiffness

        agreement = votes = pulls = stiffnesses = 0.0
        for lead in range(n_leads):
            cross, own, usual = sums[0, lead], sums[1, lead], sums[2, lead]
            if own < _SMALLEST_SLOPE_ENERGY:
                continue
            # Dice's coefficient: a correlation that a change of size lowers too.
            likeness = 2 * cross / (own + usual)
            fits[n, lead] = likeness > _LEAD_CORRELATION
            weight[lead] = 1 / ((own + usual) * (0.01 + misfit[lead]))
            vote = 1 / (0.01 + misfit[lead])
            agreement, votes = agreement + vote * likeness, votes + vote
            misfit[lead] += (1 - likeness - misfit[lead]) / 8
            pulls += weight[lead] * sums[3, lead]
            stiffnesses += weight[lead] * sums[4, lead]

        matches = agreement > least_correlation * votes
        miss_rate += (int(not matches) - miss_rate) / 8
        if not matches:
            reason[n] = ABNORMAL_SHAPE if votes else MISSING_SAMPLES
            continue
        # One Gauss-Newton step removes the bias of the parabola, which depends on the sampling phase.
        positions[n] = position - min(max(pulls / (stiffnesses + 1e-20), -0.5), 0.5)
        for i in range(width):
            for lead in range(n_leads):
                template[i, lead] += np.float32(_TEMPLATE_STEP) * (beat[i, lead] - template[i, lead])
    return fits
