"""The weighted mean difference between even and odd beats."""

import numpy as np

from twafast_kernels.compiler import F32, Bool, kernel
from twafast_kernels.vectors import LANES, greater, lane_max, load, load_some, magnitude, splat, store


@kernel
def mean_swing(values: F32, usable: Bool, signed_weights: F32) -> tuple[F32, F32]:
    """The mean of signed_weights[n] * (beat n - beat n-1), and its standard error: leads x columns.

    The error comes from how each swing differs from the one two beats before. A lead with too few
    swings to judge gives zero for both.
    """
    n_beats, n_leads, n_columns = values.shape
    mean, error = np.zeros((n_leads, n_columns), np.float32), np.zeros((n_leads, n_columns), np.float32)
    sums = np.empty((2, n_columns + LANES), np.float32)
    for lead in range(n_leads):
        for i in range(sums.shape[1]):
            sums[0, i] = sums[1, i] = 0
        mass = spread = residual_mass = last = second_last = 0.0
        n_residuals = 0
        for n in range(1, n_beats):
            weight = np.float64(signed_weights[n]) if usable[n, lead] and usable[n - 1, lead] else 0.0
            shared = min(abs(weight), abs(second_last)) if weight * second_last > 0 else 0.0
            for i in range(0, n_columns if weight else 0, LANES):
                left = n_columns - i
                swing = load_some(values, (n, lead, i), left) - load_some(values, (n - 1, lead, i), left)
                store(sums, (0, i), load(sums, (0, i)) + weight * swing)
                if shared:
                    swing -= load_some(values, (n - 2, lead, i), left) - load_some(
                        values, (n - 3, lead, i), left
                    )
                    store(sums, (1, i), load(sums, (1, i)) + 0.25 * shared**2 * swing * swing)
            mass, spread = mass + abs(weight), spread + (weight - last) ** 2
            residual_mass, n_residuals = residual_mass + shared**2, n_residuals + (shared > 0)
            last, second_last = weight, last
        enough = n_residuals >= max(6, n_beats // 8)
        for i in range(n_columns):
            mean[lead, i] = sums[0, i] / mass if enough else 0
            variance = sums[1, i] / residual_mass * (spread + last**2)
            error[lead, i] = np.sqrt(variance) / mass if enough else 0
    return mean, error


@kernel
def window_readings(means: F32, errors: F32, synthesis: F32, bump: F32) -> tuple[F32, F32]:
    """From coefficients as windows x terms x leads: the waveform's peak, and the error of a bump's height.

    Each coefficient is first shrunk by its own error. A lead with a term that has no error gives NaN.
    """
    n_windows, n_terms, n_leads = means.shape
    peak_uv, noise_uv = np.empty((n_windows, n_leads), np.float32), np.empty((n_windows, n_leads), np.float32)
    shrunk, n_points = np.empty(n_terms, np.float32), synthesis.shape[1]
    for window in range(n_windows):
        for lead in range(n_leads):
            information = 0.0
            for term in range(n_terms):
                mean, error = means[window, term, lead], errors[window, term, lead]
                shrunk[term] = mean * max(1 - 2 * error * error / (mean * mean + 1e-12), 0)
                information += (bump[term] / error) ** 2 if error > 0 else np.nan
            peak = splat(0)
            for i in range(0, n_points, LANES):
                wave = splat(0)
                for term in range(n_terms):
                    wave += shrunk[term] * load_some(synthesis, (term, i), n_points - i)
                peak = greater(peak, magnitude(wave))
            noise_uv[window, lead] = 1 / np.sqrt(information)
            peak_uv[window, lead] = np.nan if np.isnan(information) else lane_max(peak)
    return peak_uv, noise_uv
