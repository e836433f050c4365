"""Hotelling's test for alternation in the ST-T waves of all leads at once."""

import math

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, Bool, kernel, subkernel
from twafast_kernels.vectors import LANES, lane_sum, load, load_some, splat, store

LEAST_SWINGS = 24
_SCALES = (32, 64, 128, 1 << 30)

_DOF_PER_RESIDUAL = 0.57
"""Residuals overlap; this is the Welch-Satterthwaite count for white noise."""
_FLOOR_UV2 = 0.05**2
_DEPENDENT = 1e-4


@kernel
def cosine_swings(
    wave_uv: F32, usable: Bool, bounds: I64, st_start: I64, st_stop: I64, bases: F32, dither: F32
) -> F32:
    """Each beat less the one before, times (-1)^n, as cosine coefficients: beats x (coefficient, lead).

    bases[length] holds the cosines for an ST-T of that length. A swing with an unusable beat is zero;
    the others get `dither` added, which repeats along the output.
    """
    n_beats, n_leads, _ = wave_uv.shape
    n_terms = bases.shape[1]
    out = np.zeros((n_beats, n_terms * n_leads), np.float32)
    change = np.empty(wave_uv.shape[2] + LANES, np.float32)
    for step in range(len(st_start)):
        start, length = st_start[step], st_stop[step] - st_start[step]
        for n in range(max(bounds[step], 1), bounds[step + 1]):
            sign, offset = np.float32(1 - 2 * (n % 2)), n * out.shape[1] % len(dither)
            for lead in range(n_leads):
                if usable[n, lead] and usable[n - 1, lead]:
                    for i in range(0, length, LANES):
                        last = load_some(wave_uv, (n - 1, lead, start + i), length - i)
                        store(change, i, load_some(wave_uv, (n, lead, start + i), length - i) - last)
                    for term in range(n_terms):
                        total = splat(0)
                        for i in range(0, length, LANES):
                            total += load_some(bases, (length, term, i), length - i) * load(change, i)
                        at = offset + term * n_leads + lead
                        added = dither[at if at < len(dither) else at % len(dither)]
                        out[n, term * n_leads + lead] = sign * lane_sum(total) + added
    return out


@kernel
def weigh_swings(swings: F32, n_leads: int) -> tuple[F32, F32]:
    """Each swing's weight, and the weighted residuals: what is left near, but not at, 0.5 cycles/beat.

    The weight falls where the residuals round a swing exceed those of the minutes round it.
    """
    n_beats, width = swings.shape
    residuals = np.zeros((n_beats, width), np.float32)
    energy = np.zeros((n_beats, n_leads), np.float32)
    for n in range(2, n_beats):
        for j in range(width):
            both = swings[n, j] != 0 and swings[n - 2, j] != 0
            residuals[n, j] = np.float32(0.5) * (swings[n, j] - swings[n - 2, j]) if both else np.float32(0)
        for term in range(0, width, n_leads):
            for lead in range(n_leads):
                energy[n, lead] += residuals[n, term + lead] ** 2
    # A slow geometric mean of each lead's energy, which bursts hardly move.
    usual = np.zeros(n_leads, np.float32)
    excess = np.zeros(n_beats + 2, np.float32)
    seen = np.zeros(n_leads, np.int64)
    for n in range(n_beats):
        active = 0
        for lead in range(n_leads):
            if energy[n, lead] > 0:
                seen[lead] += 1
                usual[lead] = usual[lead] if seen[lead] > 1 else energy[n, lead]
                ratio = energy[n, lead] / usual[lead]
                usual[lead] *= 1 + 2 * (ratio - 1) / (ratio + 1) / min(seen[lead] + 2, 32)
                excess[n] += ratio
                active += 1
        excess[n] /= max(active, 1)
    weights = np.zeros(n_beats, np.float32)
    for n in range(n_beats):
        present = False
        for lead in range(n_leads):
            present |= swings[n, lead] != 0
        # Both residuals that hold this swing count; one with neither cannot be judged, and gets half.
        local = max(excess[n], excess[n + 2])
        weights[n] = 0 if not present else min(1.0, 2.5 / local) if local > 0 else 0.5
        for j in range(width):
            residuals[n, j] *= min(np.float32(1), np.sqrt(np.float32(2.5) / max(excess[n], np.float32(1))))
    return weights, residuals


@subkernel
def log_f_tail(ratio: float, dimensions: float, dof: float) -> float:
    """ln P(chi2(dimensions) / chi2(dof) > ratio), by the series of the incomplete beta function."""
    if ratio * dof <= dimensions:
        return 0.0  # under the mean, where the series is slow and the answer does not matter
    a, b, x = dof / 2, dimensions / 2, 1 / (1 + ratio)
    term = total = 1.0
    for k in range(2000):
        term *= x * (a + b + k) / (a + 1 + k)
        total += term
        if term < 1e-6 * total:
            break
    log_beta = math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)
    return a * math.log(x) + b * math.log(1 - x) + math.log(total / a) - log_beta


@subkernel
def _factor(covariance: F64, most: float, lower: F64) -> None:
    """Cholesky's factor, with a zero column for a feature that earlier ones determine, or past `most`."""
    kept = 0
    for j in range(len(lower)):
        for i in range(j, len(lower)):
            lower[j, i] = covariance[j, i]
        for k in range(j):
            gain = lower[k, j]
            for i in range(np.uint64(j), np.uint64(len(lower))):
                lower[j, i] -= gain * lower[k, i]
        independent = lower[j, j] > _DEPENDENT * covariance[j, j] and kept + 1 <= most
        kept += independent
        lower[j, j] += _FLOOR_UV2
        scale = 1 / math.sqrt(lower[j, j]) if independent else 0.0
        for i in range(j, len(lower)):
            lower[j, i] *= scale


@subkernel
def _whiten(lower: F64, vector: F64) -> None:
    for j in range(len(vector)):
        value = vector[j] / lower[j, j] if lower[j, j] > 0 else 0.0
        vector[j] = value
        for i in range(np.uint64(j + 1), np.uint64(len(vector))):
            vector[i] -= value * lower[j, i]


@subkernel
def _dot(first: F64, second: F64) -> float:
    total = 0.0
    for j in range(len(first)):
        total += first[j] * second[j]
    return total


@subkernel
def _whiten_bumps(shapes: F32, lower: F64, bumps: F64) -> None:
    """For each shape, an orthonormal basis of that shape in any mix of leads, after whitening."""
    n_shapes, n_leads, width = bumps.shape
    for shape in range(n_shapes):
        for lead in range(n_leads):
            vector = bumps[shape, lead]
            for j in range(width):
                vector[j] = shapes[shape, j // n_leads] if j % n_leads == lead else 0.0
            _whiten(lower, vector)
            for other in range(lead):
                overlap = _dot(vector, bumps[shape, other])
                for j in range(width):
                    vector[j] -= overlap * bumps[shape, other, j]
            norm = math.sqrt(_dot(vector, vector))
            for j in range(width):
                vector[j] = vector[j] / norm if norm > 1e-9 else 0.0


@subkernel
def _best_test(white: F64, lower: F64, bumps: F64, n_leads: int, dof: float, kept: F64) -> tuple[float, int]:
    """The lowest ln p and the number of tests. `kept` becomes the part of `white` that this test saw."""
    best, n_tests, squares, dimensions = 0.0, 0, 0.0, 0
    for j in range(len(white)):
        squares, dimensions = squares + white[j] ** 2, dimensions + (lower[j, j] > 0)
        if (j + 1) % n_leads == 0 and dimensions:
            n_tests += 1
            value = log_f_tail(squares, float(dimensions), dof - dimensions + 1)
            if value < best:
                best = value
                for i in range(len(white)):
                    kept[i] = white[i] if i <= j else 0.0
    for shape in range(len(bumps) if dimensions else 0):
        inside = 0.0
        for lead in range(n_leads):
            inside += _dot(bumps[shape, lead], white) ** 2
        # Kelly's statistic: the other dimensions only help to cancel noise.
        n_tests += 1
        value = log_f_tail(inside / (1 + squares - inside), float(n_leads), dof - dimensions + 1)
        if value < best:
            best = value
            for i in range(len(white)):
                kept[i] = 0.0
            for lead in range(n_leads):
                size = _dot(bumps[shape, lead], white)
                for i in range(len(white)):
                    kept[i] += size * bumps[shape, lead, i]
    return best, n_tests


@kernel
def scan_windows(
    swings: F32, weights: F32, residuals: F32, shapes: F32, n_leads: int, first: I64, stop: I64
) -> tuple[F64, I64, F64, F32, F32]:
    """Test each window over its last 32, 64, 128 and all beats, for alternans of any shape or of `shapes`.

    Returns the ln p of the best test, allowing for their number; the row where that test starts; its
    whitened matched filter; and each feature's mean and standard error over the last 128 beats.
    """
    n_windows, width = len(stop), swings.shape[1]
    log_p, best_first = np.zeros(n_windows), np.zeros(n_windows, np.int64)
    filters = np.zeros((n_windows, width))
    means, errors = np.zeros((n_windows, width), np.float32), np.zeros((n_windows, width), np.float32)
    scatter, covariance, lower = np.zeros((width, width)), np.zeros((width, width)), np.zeros((width, width))
    total, white, kept = np.zeros(width), np.zeros(width), np.zeros(width)
    bumps = np.zeros((len(shapes), n_leads, width))
    head = tail = n_residuals = 0
    for window in range(n_windows):
        if stop[window] - first[window] < LEAST_SWINGS:
            continue
        # The scatter slides: rows enter at the head and leave at the tail.
        while head < stop[window] or tail < first[window]:
            entering = head < stop[window]
            n, sign = (head, 1) if entering else (tail, -1)
            head, tail = head + entering, tail + (not entering)
            present = False
            for j in range(width):
                gain = sign * np.float64(residuals[n, j])
                present |= gain != 0
                # Only the upper triangle is read; whole vectors of it are updated.
                for i in range(np.uint64(j // 16 * 16), np.uint64(width)):
                    scatter[j, i] += gain * residuals[n, i]
            n_residuals += sign * present
        if n_residuals < LEAST_SWINGS // 2:
            continue
        dof = _DOF_PER_RESIDUAL * n_residuals
        for j in range(width):
            for i in range(width):
                covariance[j, i] = scatter[j, i] * (1 / n_residuals) if scatter[j, j] > 1e-6 else 0.0
            total[j] = 0
        _factor(covariance, dof / 2, lower)
        _whiten_bumps(shapes, lower, bumps)

        n, count, mass, spread, last_weight, n_tests, best = stop[window], 0, 0.0, 0.0, 0.0, 0, 0.0
        for scale in _SCALES:
            if n == first[window]:
                break
            while n > max(first[window], stop[window] - scale):
                n -= 1
                weight = np.float64(weights[n])
                for j in range(width):
                    total[j] += weight * swings[n, j]
                # A beat enters two swings, so its noise enters the sum with both their weights.
                spread += (weight + last_weight) ** 2
                count, mass, last_weight = count + int(weight > 0), mass + weight, weight
            if count < LEAST_SWINGS:
                continue
            variance = spread + last_weight**2
            if scale <= 128:
                for j in range(width):
                    means[window, j] = total[j] / mass
                    errors[window, j] = math.sqrt(max(covariance[j, j], 0.0) * variance) / mass
            for j in range(width):
                white[j] = total[j] / math.sqrt(variance * dof)
            _whiten(lower, white)
            value, tests_run = _best_test(white, lower, bumps, n_leads, dof, kept)
            n_tests += tests_run
            if value < best:
                best, best_first[window] = value, n
                for j in range(width - 1, -1, -1):
                    value = kept[j]
                    for i in range(j + 1, width):
                        value -= lower[j, i] * filters[window, i]
                    filters[window, j] = value / lower[j, j] if lower[j, j] > 0 else 0.0
        log_p[window] = min(0.0, best + math.log(max(n_tests, 1)))
    return log_p, best_first, filters, means, errors
